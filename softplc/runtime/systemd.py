"""Tells systemd that the controller is up, and that its scan is still alive."""

from __future__ import annotations

import contextlib
import os
import socket


def notify(state: str) -> None:
    """Does nothing outside a unit of `Type=notify`, and never waits."""
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        return
    kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, kind) as sender:
        sender.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)
