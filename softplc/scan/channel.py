"""Messages between the service and scan processes: whole, ordered, bounded and never blocking."""

from __future__ import annotations

import marshal
import mmap
import os
import socket
from typing import Any

import numpy as np

from softplc.core.program import Program

MAX_MESSAGE_BYTES = 65536


class Channel:
    """One end of a socket pair. Both ends are this program's own, so marshal is safe here."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self.socket = end

    @classmethod
    def pair(cls) -> tuple[Channel, Channel]:
        first, second = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        return cls(first), cls(second)

    def send(self, kind: str, body: Any = None, descriptor: int | None = None) -> bool:
        """False if the queue is full or the other process has gone."""
        data = marshal.dumps((kind, body))
        if len(data) > MAX_MESSAGE_BYTES:
            raise ValueError(f"a message is limited to {MAX_MESSAGE_BYTES} bytes")
        try:
            socket.send_fds(self.socket, [data], [] if descriptor is None else [descriptor])
        except (BlockingIOError, ConnectionError):
            return False
        return True

    def receive(self) -> tuple[str, Any, list[int]] | None:
        """The next message with its file descriptors. Its kind is `closed` if the peer has gone."""
        try:
            data, descriptors, _, _ = socket.recv_fds(self.socket, MAX_MESSAGE_BYTES, 1)
        except BlockingIOError:
            return None
        except ConnectionError:
            data, descriptors = b"", []
        kind, body = marshal.loads(data) if data else ("closed", None)
        return kind, body, descriptors


def share_program(program: Program) -> tuple[int, int]:
    """Writes a program to anonymous memory. Returns its descriptor and where its index starts."""
    descriptor = os.memfd_create("softplc-program")
    with open(descriptor, "wb", closefd=False) as file:
        index = {}
        for name, array in program.arrays.items():
            index[name] = array.dtype.str, array.shape, file.tell()
            file.write(np.ascontiguousarray(array).data)
            file.write(bytes(-file.tell() % 64))
        start = file.tell()
        file.write(marshal.dumps((program.file, program.digest, program.data, index)))
    return descriptor, start


def map_program(descriptor: int, start: int) -> Program:
    """The shared program, with its arrays mapped and not copied. Closes the descriptor."""
    memory = mmap.mmap(descriptor, 0, prot=mmap.PROT_READ)
    os.close(descriptor)
    file, digest, data, index = marshal.loads(memory[start:])
    arrays = {
        name: np.ndarray(shape, dtype, memory, offset)
        for name, (dtype, shape, offset) in index.items()
    }
    return Program(file, digest, arrays, data)
