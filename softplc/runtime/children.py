"""Starts and ends the scan and plant processes."""

from __future__ import annotations

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterable
from multiprocessing.process import BaseProcess
from typing import Any

from softplc.files.errors import InputError


def fork(name: str, work: Callable[[], None], foreign: Iterable[Any]) -> BaseProcess:
    """Runs `work` in a child that closes the `foreign` sockets and locks that it inherits."""

    def child() -> None:
        # Ctrl-C reaches the whole group; the service ends its children in a safe order.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        for end in foreign:
            end.close()
        try:
            work()
        except InputError as error:
            sys.exit(str(error))

    process = multiprocessing.get_context("fork").Process(target=child, name=name)
    process.start()
    return process


def end(process: BaseProcess, patience_s: float) -> None:
    process.join(patience_s)
    if process.is_alive():
        process.kill()
        process.join()
