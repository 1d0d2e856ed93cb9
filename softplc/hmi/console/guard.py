"""Checks every HTTP request's Host, Origin, token and rate before a route sees it."""

from __future__ import annotations

import asyncio
import functools
import hmac
import ipaddress
import re

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from softplc.hmi.access import RateLimit, is_loopback
from softplc.hmi.tag_server import TagServer

MAX_REQUESTS_A_SECOND = 200
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?")
_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; frame-ancestors 'none'; base-uri 'none'"),
    (b"x-content-type-options", b"nosniff"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


@functools.lru_cache(1024)
def _rate_limit(client: str, reading: bool) -> RateLimit:
    """Reads and commands are counted apart, so that a flood of reads cannot delay a stop."""
    return RateLimit(MAX_REQUESTS_A_SECOND, burst=MAX_REQUESTS_A_SECOND)


class Guard:
    def __init__(self, app: ASGIApp, tag_server: TagServer, token: str | None) -> None:
        self._app, self._counters, self._token = app, tag_server.counters, token
        settings = tag_server.machine.description.hmi.console
        self._names = {name.lower() for name in ("localhost", settings.host, *settings.names)}
        self._local = is_loopback(settings.host)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answered = False

        async def send_with_headers(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                message["headers"], answered = [*message["headers"], *_HEADERS], True
            await send(message)

        try:
            await self._serve(scope, receive, send_with_headers)
        except asyncio.CancelledError:
            # Only the controller's end cancels a request, such as one that waits for a scan.
            if not answered:
                stopping = JSONResponse({"error": "the controller is shutting down"}, 503)
                await stopping(scope, receive, send_with_headers)
            raise

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._counters["http_requests"] += 1
        limit = _rate_limit((scope["client"] or ("",))[0], scope["method"] == "GET")
        while not limit.allows():
            await asyncio.sleep(1 / MAX_REQUESTS_A_SECOND)
        app = self._app
        if objection := self._objection(scope["path"], Headers(scope=scope)):
            self._counters["access_denied"] += 1
            status, reason = objection
            challenge = {"www-authenticate": "Bearer"} if status == 401 else None
            app = JSONResponse({"error": reason}, status, challenge)
        await app(scope, receive, send)

    def _objection(self, path: str, headers: Headers) -> tuple[int, str] | None:
        host = headers.get("host", "").lower()
        if not self._known(host):
            return 403, "this host name is not the console's; add it to hmi.console.names"
        origins = {origin.lower() for origin in headers.getlist("origin")}
        if origins - {f"http://{host}", f"https://{host}"}:
            return 403, "pages from other sites may not use the console"
        # The page itself holds nothing of the machine, and has to load to ask for the token.
        if path == "/" or path.startswith("/static/"):
            return None
        if headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            return 403, "pages from other sites may not use the console"
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if self._token and not (
            scheme.lower() == "bearer" and hmac.compare_digest(given.encode(), self._token.encode())
        ):
            return 401, "the console needs its token, as 'Authorization: Bearer TOKEN'"
        return None

    def _known(self, host: str) -> bool:
        """Any other name could be an attacker's, made to resolve to this computer."""
        if not (found := _HOST.fullmatch(host)):
            return False
        name = found[1] or found[2]
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            return name in self._names
        return address.is_loopback or not self._local or name in self._names
