"""A pseudo-terminal that stands in for a serial port."""

from __future__ import annotations

import contextlib
import errno
import os
import tty
from pathlib import Path


class PseudoTerminal:
    """The devices' end. Masters open `name`, or the symbolic link made at `alias`."""

    def __init__(self, alias: str | None) -> None:
        self._alias = Path(alias) if alias else None
        if self._alias:
            _make_room(self._alias)
        # The far end is held open too, or this one would fail whenever no master has it.
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.name = os.ttyname(self._ends[1])
        self._open = True
        if self._alias:
            try:
                self._alias.symlink_to(self.name)
            except OSError:
                self._alias = None
                self.close()
                raise

    def fileno(self) -> int:
        return self._ends[0]

    def sendall(self, data: bytes) -> None:
        os.write(self._ends[0], data)

    def close(self) -> None:
        if self._open:
            self._open = False
            if self._alias:
                with contextlib.suppress(OSError):
                    self._alias.unlink()
            for end in self._ends:
                os.close(end)


def _make_room(alias: Path) -> None:
    """Removes a link left by a plant that was killed. Anything else stays, and is refused."""
    if alias.parent.resolve().is_relative_to("/dev"):
        raise OSError(errno.EPERM, "real ports live under /dev")
    if not (alias.is_symlink() and os.readlink(alias).startswith("/dev/pts/")):
        return
    # Its terminal has gone, or its number has since been given to a newer one.
    if not alias.exists() or alias.stat().st_ctime_ns > alias.lstat().st_mtime_ns:
        alias.unlink()
