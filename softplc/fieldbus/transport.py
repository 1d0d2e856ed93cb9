"""What a link needs from the medium under it."""

from __future__ import annotations

from typing import Protocol


class TransportError(Exception):
    """The request under way has failed; the text says how."""


class Transport(Protocol):
    """Carries one request at a time. No method blocks."""

    def send(self, unit: int, pdu: bytes) -> bool:
        """False if the medium is not ready yet. Nothing is queued for later."""

    def receive(self) -> bytes | None:
        """The PDU that answers the last request, once it is whole."""

    def abandon(self) -> None:
        """Gives up the last request. Its reply, if it still comes, is never returned."""

    def close(self) -> None: ...
