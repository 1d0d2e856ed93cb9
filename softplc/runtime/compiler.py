"""Compiles programs in another process, so that no file can hold up the servers."""

from __future__ import annotations

import asyncio
import contextlib
import gc
import os
import pickle
import signal
import socket
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, Self

from softplc.files.errors import InputError
from softplc.hmi.loader import Compiled
from softplc.hmi.outlines import draw_outlines
from softplc.machine.machine import Machine
from softplc.runtime import children

MAX_COMPILE_S = 300
_NICENESS = 10
_MAX_ORDER_BYTES = 2**17


class Compiler:
    """Enter before any thread or socket: it forks a worker that has this very machine.

    The worker only forks. Each program gets a process and a socket of its own, so its memory is
    returned, and nothing that it leaves half done can reach the next.
    """

    def __init__(self, machine: Machine) -> None:
        self._machine = machine

    def __enter__(self) -> Self:
        self._orders, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        with theirs:
            self.worker = children.fork("compiler", lambda: self._work(theirs), [self._orders])
        self._orders.setblocking(False)
        # A group of its own, so that ending the worker ends a compilation too.
        assert self.worker.pid
        self._group = self.worker.pid
        os.setpgid(self._group, self._group)
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self.worker.join()
        self._orders.close()

    def stop(self) -> None:
        """Gives up any compilation, which releases whoever waits for it."""
        self._signal(signal.SIGKILL)

    def _signal(self, number: int) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._group, number)

    async def compile(self, path: Path, options: dict[str, Any]) -> Compiled:
        """One call at a time. A ValueError says what is wrong with the program."""
        # The service has threads by now and can fork no other worker, so a stopped one is woken.
        self._signal(signal.SIGCONT)
        ours, theirs = socket.socketpair()
        with ours:
            try:
                with theirs:
                    order = pickle.dumps((path, options))
                    socket.send_fds(self._orders, [order], [theirs.fileno()])
            except OSError:
                raise ValueError("the compiler has ended; restart the controller") from None
            try:
                result = await asyncio.wait_for(asyncio.to_thread(_result, ours), MAX_COMPILE_S)
            except (TimeoutError, EOFError, OSError, pickle.UnpicklingError):
                result = (
                    f"{path.name}:1: compiling took more than {MAX_COMPILE_S} s or more memory "
                    "than there is; split the program"
                )
            finally:
                ours.shutdown(socket.SHUT_RDWR)
        if isinstance(result, str):
            raise ValueError(result)
        return result

    def _work(self, orders: socket.socket) -> None:
        os.nice(_NICENESS)
        gc.freeze()
        with contextlib.suppress(ConnectionError):
            while (order := socket.recv_fds(orders, _MAX_ORDER_BYTES, 1))[0]:
                with socket.socket(fileno=order[1][0]) as service:
                    self._attempt(service, orders, *pickle.loads(order[0]))

    def _attempt(
        self, service: socket.socket, orders: socket.socket, path: Path, options: dict[str, Any]
    ) -> None:
        def compile_once() -> None:
            with contextlib.suppress(ConnectionError), service.makefile("wb") as file:
                pickle.dump(self._compile(path, options), file, pickle.HIGHEST_PROTOCOL)

        process = children.fork("compilation", compile_once, [orders])
        # The service says nothing here: it hangs up when it has its answer, gives up or dies.
        wait([process.sentinel, service])
        process.kill()
        process.join()
        process.close()

    def _compile(self, path: Path, options: dict[str, Any]) -> Compiled | str:
        try:
            program = self._machine.load_program(path, **options)
            return Compiled(program, draw_outlines(self._machine, program))
        except InputError as error:
            return str(error).replace(f"{path.parent}{os.sep}", "")
        except Exception as error:
            return (
                f"{path.name}:1: a plugin failed on this file ({type(error).__name__}: {error}); "
                "tell its author"
            )


def _result(end: socket.socket) -> Compiled | str:
    """Read piece by piece, which lets the servers run meanwhile and makes no second copy."""
    with end.makefile("rb") as file:
        result: Compiled | str = pickle.load(file)
    return result
