import asyncio
import os
import signal
import time

import pytest

from softplc import Program, load_machine
from softplc.runtime import compiler as module
from softplc.runtime.compiler import Compiler


@pytest.fixture
def machine(write, monkeypatch):
    def load_program(path):
        if path.name == "hang":
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
            time.sleep(1000)
        elif path.name == "freeze":
            os.kill(os.getpid(), signal.SIGSTOP)
        return Program(path.name)

    machine = load_machine(str(write("bare.yaml", "blocks: {}")))
    monkeypatch.setattr(machine, "load_program", load_program)
    return machine


@pytest.mark.parametrize("name", ["hang", "freeze"])
def test_a_hung_compile_is_given_up_and_the_next_is_served(machine, name, tmp_path, monkeypatch):
    with Compiler(machine) as compiler:
        monkeypatch.setattr(module, "MAX_COMPILE_S", 0.2)
        with pytest.raises(ValueError, match="took more than"):
            asyncio.run(compiler.compile(tmp_path / name, {}))
        monkeypatch.setattr(module, "MAX_COMPILE_S", 90)
        assert asyncio.run(compiler.compile(tmp_path / "next", {})).program.file == "next"


def test_a_frozen_worker_holds_up_neither_a_load_nor_the_end(machine, tmp_path):
    with Compiler(machine) as compiler:
        os.kill(compiler.worker.pid, signal.SIGSTOP)
        assert asyncio.run(compiler.compile(tmp_path / "next", {})).program.file == "next"
        os.kill(compiler.worker.pid, signal.SIGSTOP)
    assert compiler.worker.exitcode == -signal.SIGKILL
