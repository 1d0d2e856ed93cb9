"""The HTTP server, with a bound on its connections."""

from __future__ import annotations

import contextlib
import logging
import time
from collections.abc import Iterator
from typing import Any, cast

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from softplc.hmi.console.guard import Guard
from softplc.hmi.console.practice import PracticePlant
from softplc.hmi.console.routes import Routes
from softplc.hmi.tag_server import TagServer

MAX_CONNECTIONS = 64
MAX_HEADER_BYTES = 16 * 1024


class _Connection(H11Protocol):
    """When the server is full, a client that never spoke makes room, or else the longest silent."""

    spoke, heard_s = False, 0.0

    def connection_made(self, transport: Any) -> None:
        others = [c for c in self.connections if not c.transport.is_closing()]
        if len(others) >= MAX_CONNECTIONS:
            known = cast(list[_Connection], others)
            min(known, key=lambda other: (other.spoke, other.heard_s)).transport.abort()
        self.heard_s = time.monotonic()
        super().connection_made(transport)

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        self.spoke, self.heard_s = self.cycle is not None, time.monotonic()


class _NoShutdownNoise(logging.Filter):
    """Requests that are cut short when the controller stops are no news."""

    def filter(self, record: logging.LogRecord) -> bool:
        return not record.exc_info or isinstance(record.exc_info[1], Exception)


class ConsoleServer(uvicorn.Server):
    def __init__(
        self, tag_server: TagServer, token: str | None, plant: PracticePlant | None
    ) -> None:
        config = uvicorn.Config(
            Guard(Routes(tag_server, plant).app, tag_server, token),
            http=_Connection,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            h11_max_incomplete_event_size=MAX_HEADER_BYTES,
        )
        logging.getLogger("uvicorn.error").addFilter(_NoShutdownNoise())
        super().__init__(config)

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The service handles signals: the machine stops first."""
        yield
