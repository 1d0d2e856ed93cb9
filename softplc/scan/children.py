"""Starts and ends the scan and plant processes."""

from __future__ import annotations

import multiprocessing
import signal
import socket
from collections.abc import Callable, Iterable
from multiprocessing.process import BaseProcess


def fork(name: str, work: Callable[[], None], foreign: Iterable[socket.socket]) -> BaseProcess:
    """Runs `work` in a child without the `foreign` sockets, so that closing is seen."""

    def child() -> None:
        # Ctrl-C reaches the whole group; the service ends its children in a safe order.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        for end in foreign:
            end.close()
        work()

    process = multiprocessing.get_context("fork").Process(target=child, name=name)
    process.start()
    return process


def end(process: BaseProcess, patience_s: float) -> None:
    process.join(patience_s)
    if process.is_alive():
        process.kill()
        process.join()
