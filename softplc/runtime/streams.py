"""Standard output and standard error that can neither end a process nor hold it up."""

from __future__ import annotations

import contextlib
import io
import os
import select
import stat
import sys
import threading
import time

MAX_UNWRITTEN_BYTES = 2**20
UNREAD_S = 2.0
"""A reader that takes nothing for this long is more than slow."""


class SteadyStream(io.TextIOBase):
    """Keeps what cannot be written for the next `flush`, and past a limit counts the lost lines."""

    encoding, errors = "utf-8", "backslashreplace"

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._outlet = descriptor, _without_blocking(descriptor)
        self._begin()
        os.register_at_fork(after_in_child=self._begin)

    def _begin(self) -> None:
        self.problem = ""
        """Why lines are not being written; empty while they are."""
        self._lock, self._unwritten = threading.RLock(), bytearray()
        self._lost = 0
        self._full_since_s: float | None = None

    def fileno(self) -> int:
        return self._descriptor

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        data = str.encode(text, self.encoding, self.errors)
        with self._lock:
            if self._lost or len(self._unwritten) > MAX_UNWRITTEN_BYTES:
                self._lost += text.count("\n")
            else:
                self._unwritten += data
        if "\n" in text:
            self.flush()
        return len(text)

    def flush(self) -> None:
        with self._lock:
            try:
                while self._unwritten:
                    self._write_some()
            except BlockingIOError:
                self._full_since_s = self._full_since_s or time.monotonic()
                if time.monotonic() - self._full_since_s >= UNREAD_S:
                    self.problem = "nothing reads it"
            except OSError as error:
                self.problem = str(error.strerror)
            else:
                self.problem = ""

    def _write_some(self) -> None:
        room = select.poll()
        room.register(self._outlet, select.POLLOUT)
        if not room.poll(0):
            raise BlockingIOError
        del self._unwritten[: os.write(self._outlet, self._unwritten[: select.PIPE_BUF])]
        self._full_since_s = None
        if self._lost and not self._unwritten:
            self._unwritten += b"\n%d lines could not be written, and are lost\n" % self._lost
            self._lost = 0


def _without_blocking(descriptor: int) -> int:
    """Opens a pipe or a terminal anew, since its flags are shared with whoever else has it."""
    with contextlib.suppress(OSError):
        if os.isatty(descriptor) or stat.S_ISFIFO(os.fstat(descriptor).st_mode):
            flags = os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY
            return os.open(f"/proc/self/fd/{descriptor}", flags)
    return descriptor


def steady_streams() -> None:
    """For this process and those that it forks. A stream that a caller has replaced is left."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = SteadyStream(1)
    if sys.stderr is sys.__stderr__:
        sys.stderr = SteadyStream(2)


def retry_streams() -> str:
    """Writes what has had to wait. Returns why the log cannot be written, if it cannot."""
    sys.stdout.flush()
    sys.stderr.flush()
    problem = getattr(sys.stderr, "problem", "")
    return problem and f"the log on standard error cannot be written ({problem})"
