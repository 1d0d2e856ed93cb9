"""Reads request bodies within limits of size and time."""

from __future__ import annotations

import asyncio
import json
from collections.abc import AsyncIterator
from typing import Any

from starlette.requests import Request

from softplc.hmi.programs import TooLargeError

MAX_JSON_BYTES = 16 * 1024
MAX_SILENCE_S = 10


async def chunks(request: Request, limit_bytes: int) -> AsyncIterator[bytes]:
    too_large = TooLargeError(f"this request is limited to {limit_bytes // 1024} KiB; split it")
    if int(request.headers.get("content-length", 0)) > limit_bytes:
        raise too_large
    stream = request.stream()
    while chunk := await asyncio.wait_for(anext(stream, b""), MAX_SILENCE_S):
        if (limit_bytes := limit_bytes - len(chunk)) < 0:
            raise too_large
        yield chunk


async def json_object(request: Request) -> dict[str, Any]:
    data = b"".join([chunk async for chunk in chunks(request, MAX_JSON_BYTES)])
    try:
        body = json.loads(data)
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise ValueError('send a JSON object, such as {"cmd.home": true}')
    return body
