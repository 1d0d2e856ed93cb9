"""The routes. `/api` and `/metrics` are for anyone's scripts; `/console` is the page's own."""

from __future__ import annotations

import asyncio
import json
import math
import os
import time
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import click
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from softplc.core.program import MAX_PROGRAM_BYTES
from softplc.files.errors import suggest
from softplc.hmi.console import bodies, layout, practice
from softplc.hmi.console.metrics import SERVER_COUNTERS, Metrics
from softplc.hmi.console.raw_registers import raw_registers
from softplc.hmi.programs import TooLargeError
from softplc.hmi.registers.register import TEXT_REGISTERS
from softplc.hmi.tables import as_csv
from softplc.hmi.tag_server import TagServer

STATIC = Path(__file__).with_name("static")
MAX_TRENDS = 6
HISTORY_ROWS = 200
MAX_MDI_LENGTH = 2 * TEXT_REGISTERS
_STATUSES = {
    TooLargeError: 413,
    ValueError: 400,
    ClientDisconnect: 400,
    TimeoutError: 408,
    FileNotFoundError: 404,
    BlockingIOError: 503,
    OSError: 507,
}


class _Json(Response):
    """All ASCII, so that a file name in another encoding cannot break an answer."""

    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return json.dumps(content, separators=(",", ":")).encode()


async def _explain(request: Request, error: Exception) -> Response:
    status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
    reason = getattr(error, "strerror", None) or str(error) or "the request was not completed"
    return _Json({"error": reason}, status)


class Routes:
    def __init__(self, tag_server: TagServer, plant: practice.PracticePlant | None) -> None:
        self._tag_server, self._folder, self._metrics = (
            tag_server,
            tag_server.loader.folder,
            Metrics(tag_server),
        )
        self._started = time.time()
        self._layout = layout.describe(tag_server)
        self._layout |= {"simulated": bool(plant), "started": self._started}
        self._saving, self._typing = asyncio.Lock(), asyncio.Lock()
        routes = [
            Route("/", self._page),
            Mount("/static", StaticFiles(directory=STATIC)),
            Route("/metrics", self._serve_metrics),
            Route("/api/tags", self._tags, methods=["GET", "POST"]),
            Route("/api/programs", self._programs),
            Route("/api/programs/{name:path}", self._program, methods=["PUT", "DELETE"]),
            Route("/api/load", self._load, methods=["POST"]),
            Route("/api/mdi", self._mdi, methods=["POST"]),
            Route("/api/history.csv", self._history_csv),
            Route("/api/recording", self._recording),
            Route("/console/layout", self._describe),
            Route("/console/status", self._status),
            Route("/console/loaded", self._loaded),
            Route("/console/history", self._history),
            Route("/console/trend", self._trend),
            Route("/console/registers", self._registers),
            Route("/console/force", self._force, methods=["POST"]),
        ]
        if plant:
            self._layout |= {"faults": plant.faults(), "fault_forms": plant.fault_forms()}
            keys = partial(self._practice, plant)
            routes.append(Route("/console/practice", keys, methods=["GET", "POST"]))
        self.app = Starlette(routes=routes, exception_handlers=dict.fromkeys(_STATUSES, _explain))

    def _values(self) -> dict[str, Any]:
        """JSON has no NaN or infinity, so those are null."""
        tags = self._tag_server.tags
        return {
            tag.name: tag.type(value) if tag.type is str or math.isfinite(value) else None
            for tag, value in zip(tags.values(), self._tag_server.read(list(tags)), strict=True)
        }

    async def _page(self, request: Request) -> Response:
        return FileResponse(STATIC / "index.html")

    async def _serve_metrics(self, request: Request) -> Response:
        return Response(self._metrics.text(), media_type="text/plain; version=0.0.4")

    async def _tags(self, request: Request) -> Response:
        if request.method != "POST":
            return _Json(self._values())
        tag_server, values = self._tag_server, await bodies.json_object(request)
        refusals = tag_server.own.refusals
        await tag_server.command(values, _client(request))
        refusal = tag_server.events.last_refusal if tag_server.own.refusals > refusals else ""
        return _Json({"refusal": refusal})

    async def _mdi(self, request: Request) -> Response:
        tag_server, text = self._tag_server, (await bodies.json_object(request)).get("text")
        if "mdi.run" not in tag_server.tags:
            raise FileNotFoundError("this machine has no MDI")
        if not isinstance(text, str) or any("\ud800" <= letter <= "\udfff" for letter in text):
            raise ValueError('send a line of text, such as {"text": "G90 G00 X5."}')
        if len(text) > MAX_MDI_LENGTH:
            raise ValueError(f"a line has at most {MAX_MDI_LENGTH} characters; split it")
        # One at a time: two lines in one scan would be taken as one.
        async with self._typing:
            heard = await tag_server.command({"mdi.text": text, "mdi.run": True}, _client(request))
        if refusals := [n.text for n in heard if (n.kind, n.source) == ("refused", "mdi.run")]:
            return _Json({"error": refusals[0], "refusal": f"mdi.run: {refusals[0]}"}, 409)
        return _Json({"refusal": "", "message": tag_server.scan.texts.get("mdi.message", "")})

    async def _practice(self, plant: practice.PracticePlant, request: Request) -> Response:
        if request.method == "POST":
            practice.press(plant, await bodies.json_object(request), self._tag_server.events)
        return _Json({"pending": plant.pending(), "holds_work": plant.holds_work})

    async def _programs(self, request: Request) -> Response:
        return _Json(self._folder.listing())

    async def _program(self, request: Request) -> Response:
        name = request.path_params["name"]
        if request.method == "PUT":
            await self._folder.store(name, bodies.chunks(request, MAX_PROGRAM_BYTES))
        else:
            self._folder.named(name).unlink()
        self._tag_server.events.tell(
            "program", name, "Uploaded" if request.method == "PUT" else "Deleted"
        )
        return _Json({})

    async def _load(self, request: Request) -> Response:
        body, loader = await bodies.json_object(request), self._tag_server.loader
        name, given = body.get("name"), body.get("options", {})
        if not (isinstance(name, str) and isinstance(given, dict)):
            raise ValueError('send {"name": "part.iso"}, and any "options" as an object')
        options = loader.options | {key: self._option(key, text) for key, text in given.items()}
        chosen = {key: value for key, value in options.items() if value is not None}
        refusal = await asyncio.shield(loader.start(name, chosen))
        return _Json({"error": refusal}, 409) if refusal else await self._loaded(request)

    def _option(self, key: str, text: Any) -> Any:
        offered = [option["name"] for option in self._layout["options"]]
        if key not in offered:
            raise ValueError(f"there is no option {key!r}; {suggest(key, offered)}")
        option = layout.program_options(self._tag_server.machine)[key]
        try:
            return option.type.convert(str(text), option, None) if text != "" else None
        except click.BadParameter as error:
            raise ValueError(f"{key}: {error.message}") from None

    async def _loaded(self, request: Request) -> Response:
        loaded = self._tag_server.loader.loaded
        return _Json(
            {
                "outlines": loaded.outlines if loaded and request.method == "GET" else {},
                "notes": loaded.program.notes[:100] if loaded else [],
                "warnings": [str(w) for w in loaded.program.warnings[:100]] if loaded else [],
            }
        )

    async def _describe(self, request: Request) -> Response:
        return _Json(self._layout)

    async def _status(self, request: Request) -> Response:
        tag_server, values = self._tag_server, self._values()
        forces = tag_server.scan.memory()["plc.forces"] if values["plc.forced"] else {}
        return _Json(
            {
                "started": self._started,
                "values": values,
                "refusal": tag_server.events.last_refusal,
                "alarms": [alarm._asdict() for alarm in tag_server.diagnosis.alarms()],
                "blockers": [
                    b._asdict() for b in tag_server.diagnosis.blockers(tag_server.own.loading)
                ],
                "wait_remedies": tag_server.diagnosis.wait_remedies(),
                "forces": {name: value for name, (value, _) in forces.items()},
                "loads": tag_server.loader.loads,
                "counters": {doc: tag_server.counters[key] for key, doc in SERVER_COUNTERS.items()},
                "history_problem": tag_server.events.history.problem,
            }
        )

    async def _history(self, request: Request) -> Response:
        kinds = request.query_params.getlist("kind")[:20]
        return _Json(await self._tag_server.events.history.recent(kinds, HISTORY_ROWS))

    async def _history_csv(self, request: Request) -> Response:
        events = await self._tag_server.events.history.recent([], -1)
        rows = ((_local_time(e["time"]), e["kind"], e["source"], e["text"]) for e in events)
        text = await asyncio.to_thread(as_csv, ("time", "kind", "source", "text"), rows)
        return Response(text, media_type="text/csv")

    async def _recording(self, request: Request) -> Response:
        async with self._saving:
            with open(os.memfd_create("softplc-recording"), "rb") as file:
                path = Path(f"/proc/self/fd/{file.fileno()}")
                await asyncio.to_thread(self._tag_server.scan.save_recording, path)
                return Response(file.read(), media_type="application/zip")

    async def _trend(self, request: Request) -> Response:
        snapshots, names = self._tag_server.scan.snapshots, request.query_params.getlist("tag")
        if len(names) > MAX_TRENDS or not set(names) <= snapshots.columns.keys():
            raise ValueError(f"name at most {MAX_TRENDS} of the scan's numeric tags")
        first, rows = snapshots.since(max(0, int(request.query_params.get("from", 0))))
        columns = rows[:, [snapshots.columns[name] for name in names]].T
        series = [[v if math.isfinite(v) else None for v in c] for c in columns.round(7).tolist()]
        return _Json({"first": first, "next": first + len(rows), "series": series})

    async def _registers(self, request: Request) -> Response:
        device = self._tag_server.machine.devices.get(request.query_params.get("device", ""))
        if not device:
            raise FileNotFoundError("there is no such device")
        return _Json(raw_registers(device, self._tag_server.scan.memory()))

    async def _force(self, request: Request) -> Response:
        body = await bodies.json_object(request)
        await self._tag_server.force(str(body.get("tag"))[:200], body.get("value"))
        return _Json({})


def _client(request: Request) -> str:
    return f"HTTP {request.client.host if request.client else ''}"


def _local_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="milliseconds")
