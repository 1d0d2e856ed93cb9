"""The service process: starts the controller, and serves it until told to stop."""

from __future__ import annotations

import asyncio
import contextlib
import signal
import socket
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import structlog

from softplc.core.machine import Machine
from softplc.core.program import Program
from softplc.hmi import access
from softplc.hmi.compiler import Compiled, Compiler
from softplc.hmi.desk import Desk
from softplc.hmi.modbus.register_map import RegisterMap
from softplc.hmi.modbus.rtu import SerialServer
from softplc.hmi.modbus.tcp import TcpClients
from softplc.hmi.outlines import draw_outlines
from softplc.hmi.programs import ProgramFolder
from softplc.scan.runtime import Runtime

TICK_S = 0.1


@dataclass(frozen=True)
class Launch:
    """What `run` was given."""

    machine: Machine
    program: Program | None
    sim: bool
    state: Path | None
    modbus_port: int | None
    http_port: int | None


def serve(launch: Launch, ready: Callable[[str], None]) -> None:
    """Returns after SIGINT or SIGTERM, with outputs safe. Raises ProcessLostError."""
    machine = launch.machine
    runtime = Runtime(machine, launch.program, launch.sim, state=launch.state)
    register_map = RegisterMap(machine, runtime.tags)
    for warning in register_map.warnings:
        structlog.get_logger().warning("register map", text=warning)
    with contextlib.ExitStack() as stack:
        folder = ProgramFolder(_programs_path(launch, stack))
        desk = Desk(runtime, register_map, stack.enter_context(Compiler(machine)), folder)
        stack.enter_context(runtime)
        if program := runtime.program:
            desk.note_loaded(Compiled(program, draw_outlines(machine, program)))
        modbus = stack.enter_context(_listen(machine, "modbus", launch.modbus_port))
        http = stack.enter_context(_listen(machine, "console", launch.http_port))
        asyncio.run(_serve(desk, modbus, http, ready))


def _programs_path(launch: Launch, stack: contextlib.ExitStack) -> Path:
    if name := launch.machine.description.hmi.programs:
        return access.described_path(launch.machine, name, "programs")
    if launch.state:
        return launch.state / "programs"
    memory = "/dev/shm" if Path("/dev/shm").is_dir() else None
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="softplc-", dir=memory)))


def _listen(machine: Machine, server: str, port: int | None) -> socket.socket:
    settings = getattr(machine.description.hmi, server)
    flag = "--modbus-port" if server == "modbus" else "--http-port"
    origin = machine.document.locate("hmi", server, "port")
    return access.listen(settings.host, settings.port if port is None else port, origin, flag)


def _address(server: socket.socket) -> str:
    host, port = server.getsockname()[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


async def _serve(
    desk: Desk, modbus: socket.socket, http: socket.socket, ready: Callable[[str], None]
) -> None:
    import uvicorn
    from starlette.applications import Starlette
    from starlette.responses import JSONResponse
    from starlette.routing import Route

    async def tags(_: object) -> JSONResponse:
        return JSONResponse(desk.values())

    loop, stop, wake = asyncio.get_running_loop(), asyncio.Event(), asyncio.Event()
    app = Starlette(routes=[Route("/api/tags", tags)])
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="off"))
    tasks = [asyncio.create_task(server._serve([http]))]
    if line := desk.machine.description.hmi.modbus.serial:
        tasks.append(asyncio.create_task(SerialServer(desk, line).serve()))
    await loop.create_server(TcpClients(desk), sock=modbus)
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    loop.add_reader(desk.runtime.channel.socket, wake.set)
    ready(f"ready {desk.machine.name} modbus={_address(modbus)} console=http://{_address(http)}/")
    while not stop.is_set():
        loop.call_later(TICK_S, wake.set)
        await wake.wait()
        wake.clear()
        desk.runtime.poll(0)
