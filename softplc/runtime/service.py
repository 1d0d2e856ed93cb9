"""The service process: starts the controller, and serves it until told to stop."""

from __future__ import annotations

import asyncio
import contextlib
import ctypes
import gc
import shutil
import signal
import socket
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import structlog

from softplc.core.program import Program
from softplc.hmi import access
from softplc.hmi.history import History
from softplc.hmi.loader import Compiled, ProgramSource
from softplc.hmi.modbus.rtu import SerialServer
from softplc.hmi.modbus.tcp import TcpClients
from softplc.hmi.outlines import draw_outlines
from softplc.hmi.programs import ProgramFolder
from softplc.hmi.registers.register_map import RegisterMap
from softplc.hmi.tag_server import TagServer
from softplc.machine.machine import Machine
from softplc.runtime import systemd
from softplc.runtime.compiler import Compiler
from softplc.runtime.runtime import Runtime
from softplc.runtime.streams import retry_streams

TICK_S = 0.1
GC_THRESHOLD = 700
M_MMAP_THRESHOLD = -3
NOTHING_KEPT = (
    "without --state nothing is kept: a restart loses the job, latched alarms, work zeros, "
    "retained values and the history"
)


@dataclass(frozen=True)
class Launch:
    """What `run` was given."""

    machine: Machine
    program: Program | None
    options: dict[str, Any]
    sim: bool
    state: Path | None
    modbus_port: int | None
    http_port: int | None
    faults: tuple[str, ...] = ()


def serve(launch: Launch, ready: Callable[[str], None]) -> None:
    """Returns after SIGINT or SIGTERM, with outputs safe. Raises ProcessLostError."""
    machine, state = launch.machine, launch.state
    token = access.console_token(machine)
    with contextlib.ExitStack() as stack:
        # The forks come first, so that no child holds a lock, a port or half a thread.
        compiler = stack.enter_context(Compiler(machine))
        runtime = Runtime(machine, launch.program, launch.sim, state, launch.faults)
        register_map = RegisterMap(machine, runtime.tags)
        folder = ProgramFolder(_programs_path(launch, stack))
        history = History(state / "history.sqlite" if state else None)
        stack.callback(history.close)
        tag_server = TagServer(
            runtime, register_map, history, ProgramSource(folder, compiler.compile, launch.options)
        )
        if program := runtime.program:
            tag_server.loader.note(Compiled(program, draw_outlines(machine, program)))
        if not state:
            tag_server.own.nothing_kept = True
            structlog.get_logger().warning("no state", text=NOTHING_KEPT)
        stack.enter_context(runtime)
        _return_freed_arrays()
        modbus = stack.enter_context(_listen(machine, "modbus", launch.modbus_port))
        http = stack.enter_context(_listen(machine, "console", launch.http_port))
        line = f"ready {machine.name} modbus={_address(modbus)} console=http://{_address(http)}/"
        from softplc.hmi.console.server import ConsoleServer

        console = ConsoleServer(tag_server, token, runtime.plant)
        asyncio.run(
            _serve(
                runtime,
                compiler,
                tag_server,
                modbus,
                lambda: console.serve([http]),
                lambda: ready(line),
            )
        )


def _return_freed_arrays() -> None:
    """Left to itself, glibc soon takes even large arrays from its heap, and keeps their memory."""
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 2**20)


def _programs_path(launch: Launch, stack: contextlib.ExitStack) -> Path:
    if name := launch.machine.description.hmi.programs:
        path = access.described_path(launch.machine, name, "programs")
        path.mkdir(parents=True, exist_ok=True)
    elif launch.state:
        path = launch.state / "programs"
        # A full disk has its alarm, and an upload tries again.
        with contextlib.suppress(OSError):
            path.mkdir(exist_ok=True)
    else:
        # In memory, and made only by the first upload.
        path = Path("/dev/shm", f"softplc-{uuid.uuid4()}")
        stack.callback(shutil.rmtree, path, ignore_errors=True)
    return path


def _listen(machine: Machine, server: str, port: int | None) -> socket.socket:
    settings = getattr(machine.description.hmi, server)
    flag = "--modbus-port" if server == "modbus" else "--http-port"
    origin = machine.document.locate("hmi", server, "port")
    return access.listen(settings.host, settings.port if port is None else port, origin, flag)


def _address(server: socket.socket) -> str:
    host, port = server.getsockname()[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


async def _serve(
    runtime: Runtime,
    compiler: Compiler,
    tag_server: TagServer,
    modbus: socket.socket,
    console: Callable[[], Any],
    ready: Callable[[], None],
) -> None:
    """Ends when a signal comes or any part fails. The caller then stops the scan."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    line = tag_server.machine.description.hmi.modbus.serial
    serial = [SerialServer(tag_server, line).serve()] if line else []
    clients = TcpClients(tag_server)
    server = await loop.create_server(clients, sock=modbus, backlog=access.BACKLOG)
    work = (
        stop.wait(),
        _listen_to_scan(runtime),
        _keep_time(runtime, tag_server),
        console(),
        *serial,
    )
    tasks = [asyncio.create_task(part) for part in work]
    await asyncio.sleep(0)
    gc.freeze()
    # Start-up put collection off; from here on each request leaves a few cycles behind.
    gc.set_threshold(GC_THRESHOLD)
    ready()
    systemd.notify("READY=1")
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        await asyncio.gather(*done)
    finally:
        systemd.notify("STOPPING=1")
        # Waiting for clients must not keep the machine moving.
        runtime.processes["scan"].terminate()
        compiler.stop()
        server.close()
        clients.close()
        tag_server.tick()


async def _listen_to_scan(runtime: Runtime) -> None:
    loop, end = asyncio.get_running_loop(), runtime.channel.socket
    failure = loop.create_future()

    def take() -> None:
        try:
            runtime.poll(0)
        except Exception as error:
            loop.remove_reader(end)
            if not failure.done():
                failure.set_exception(error)

    loop.add_reader(end, take)
    try:
        await failure
    finally:
        loop.remove_reader(end)


async def _keep_time(runtime: Runtime, tag_server: TagServer) -> None:
    snapshots, seen = runtime.snapshots, 0
    while True:
        runtime.poll(0)
        runtime.attendance.beat()
        tag_server.tick()
        problems = retry_streams(), tag_server.events.history.problem
        runtime.warn("log_failing", "; ".join(filter(None, problems)))
        await asyncio.sleep(TICK_S)
        if snapshots.count != seen:
            seen = snapshots.count
            systemd.notify("WATCHDOG=1")
