"""Compiles programs in another process, so that no file can hold up the servers."""

from __future__ import annotations

import asyncio
import gc
import os
import pickle
import signal
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import Any, Self

from softplc.files.errors import InputError
from softplc.hmi.loader import Compiled
from softplc.hmi.outlines import draw_outlines
from softplc.machine.machine import Machine
from softplc.runtime import children

MAX_COMPILE_S = 300
_NICENESS = 10


class Compiler:
    """Enter before any thread or socket: it forks a worker that has this very machine."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine

    def __enter__(self) -> Self:
        self._pipe, theirs = Pipe()
        self._worker = children.fork("compiler", lambda: self._work(theirs), [])
        theirs.close()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._worker.join()

    def stop(self) -> None:
        """Gives up any compilation, which releases whoever waits for it."""
        self._worker.terminate()

    async def compile(self, path: Path, options: dict[str, Any]) -> Compiled:
        """One call at a time. A ValueError says what is wrong with the program."""
        try:
            self._pipe.send((path, options))
            result: Compiled | str = await asyncio.to_thread(self._pipe.recv)
        except (EOFError, OSError):
            result = "the compiler has ended; restart the controller"
        if isinstance(result, str):
            raise ValueError(result)
        return result

    def _work(self, pipe: Connection) -> None:
        self._pipe.close()
        os.nice(_NICENESS)
        gc.freeze()
        # A group of its own, so that ending the worker ends a compilation too.
        os.setpgid(0, 0)
        signal.signal(signal.SIGTERM, lambda *_: os.killpg(0, signal.SIGKILL))
        try:
            while True:
                pipe.send_bytes(self._attempt(pipe, *pipe.recv()))
        except (EOFError, OSError):
            return

    def _attempt(self, service: Connection, path: Path, options: dict[str, Any]) -> bytes:
        """Each program gets a process of its own, whose memory is returned and whose time ends."""
        ours, theirs = Pipe(duplex=False)

        def compile_once() -> None:
            signal.alarm(MAX_COMPILE_S)
            theirs.send(self._compile(path, options))

        process = children.fork("compilation", compile_once, [])
        theirs.close()
        try:
            # The service says nothing while it waits, so this means that it has gone.
            if service in wait([ours, service]):
                process.kill()
            return ours.recv_bytes()
        except (EOFError, OSError):
            return pickle.dumps(
                f"{path.name}:1: compiling took more than {MAX_COMPILE_S} s or more memory "
                "than there is; split the program"
            )
        finally:
            ours.close()
            process.join()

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
