"""Messages between the service and scan processes: whole, ordered, bounded and never blocking."""

from __future__ import annotations

import marshal
import mmap
import os
import socket
import sys
from collections import deque
from typing import Any

import numpy as np

from softplc.core.program import Program

MAX_MESSAGE_BYTES = 200_000
_FD_BYTES = 4


class Channel:
    """One end of a socket pair. Both ends are this program's own, so marshal is safe here."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self.socket = end
        self._buffer = bytearray(MAX_MESSAGE_BYTES)

    @classmethod
    def pair(cls, queue_bytes: int = 0) -> tuple[Channel, Channel]:
        """`queue_bytes` asks for a longer queue from the second end to the first."""
        first, second = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        if queue_bytes:
            second.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, queue_bytes)
        return cls(first), cls(second)

    def send(self, kind: str, body: Any = None, descriptor: int | None = None) -> bool:
        """False if the queue is full, the message too long, or the other process gone."""
        data = marshal.dumps((kind, body))
        return len(data) <= MAX_MESSAGE_BYTES and self.send_bytes(data, descriptor)

    def send_bytes(self, data: bytes, descriptor: int | None = None) -> bool:
        try:
            if descriptor is None:
                self.socket.send(data)
            else:
                socket.send_fds(self.socket, [data], [descriptor])
        except (BlockingIOError, ConnectionError):
            return False
        return True

    def receive(self) -> tuple[str, Any, list[int]] | None:
        """The next message with its file descriptors. Its kind is `closed` if the peer has gone."""
        try:
            size, extras, _, _ = self.socket.recvmsg_into(
                [self._buffer], socket.CMSG_LEN(_FD_BYTES)
            )
        except BlockingIOError:
            return None
        except ConnectionError:
            size, extras = 0, []
        kind, body = marshal.loads(memoryview(self._buffer)[:size]) if size else ("closed", None)
        return kind, body, [int.from_bytes(data, sys.byteorder) for _, _, data in extras]


class Backlog:
    """Messages that wait for room in a channel. Past `limit_bytes` the oldest are dropped."""

    def __init__(self, channel: Channel, limit_bytes: int) -> None:
        self._channel, self._limit_bytes = channel, limit_bytes
        self._messages: deque[bytes] = deque()
        self.size_bytes = 0

    def add(self, kind: str, body: Any) -> bool:
        """False if the message is too long ever to be sent."""
        if len(data := marshal.dumps((kind, body))) > MAX_MESSAGE_BYTES:
            return False
        self._messages.append(data)
        self.size_bytes += len(data)
        while self.size_bytes > self._limit_bytes:
            self.size_bytes -= len(self._messages.popleft())
        return True

    def send(self, most: int) -> None:
        for _ in range(min(most, len(self._messages))):
            if not self._channel.send_bytes(self._messages[0]):
                return
            self.size_bytes -= len(self._messages.popleft())

    def send_last(self) -> None:
        """Sends the newest message, if there is room, and gives up all others."""
        if self._messages:
            self._channel.send_bytes(self._messages[-1])
        self._messages.clear()
        self.size_bytes = 0


def share_program(program: Program) -> tuple[int, int]:
    """Writes a program to anonymous memory. Returns its descriptor and where its index starts."""
    descriptor = os.memfd_create("softplc-program")
    try:
        return descriptor, _write_program(descriptor, program)
    except OSError as error:
        os.close(descriptor)
        raise OSError(f"there is no room for the program in memory ({error.strerror})") from None


def _write_program(descriptor: int, program: Program) -> int:
    with open(descriptor, "wb", closefd=False) as file:
        index = {}
        for name, array in program.arrays.items():
            index[name] = array.dtype.str, array.shape, file.tell()
            file.write(np.ascontiguousarray(array).data)
            file.write(bytes(-file.tell() % 64))
        start = file.tell()
        about = program.file, program.digest, program.fingerprint, program.data, program.setup
        file.write(marshal.dumps((*about, index)))
    return start


def map_program(descriptor: int, start: int) -> Program:
    """The shared program, with its arrays mapped and not copied. Closes the descriptor."""
    memory = mmap.mmap(descriptor, 0, prot=mmap.PROT_READ)
    os.close(descriptor)
    file, digest, fingerprint, data, setup, index = marshal.loads(memory[start:])
    arrays = {
        name: np.ndarray(shape, dtype, memory, offset)
        for name, (dtype, shape, offset) in index.items()
    }
    program = Program(file, digest, arrays, data, setup)
    program.fingerprint = fingerprint
    return program
