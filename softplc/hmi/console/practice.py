"""The keys of a simulated machine, for practice. The controller sees none of them."""

from __future__ import annotations

from typing import Any, Protocol

from softplc.hmi.events import Events


class PracticePlant(Protocol):
    """Each of its keys raises a ValueError that says why it is refused."""

    @property
    def holds_work(self) -> bool: ...
    def faults(self) -> list[dict[str, Any]]: ...
    def fault_forms(self) -> list[dict[str, Any]]: ...
    def pending(self) -> list[dict[str, Any]]: ...
    def new_workpiece(self) -> None: ...
    def inject(self, text: str) -> None: ...
    def clear(self, text: str = "") -> None: ...


def press(plant: PracticePlant, body: dict[str, Any], events: Events) -> None:
    """The history keeps each key, so that a practised fault is not taken for a real one."""
    try:
        match body:
            case {"key": "new_workpiece"}:
                plant.new_workpiece()
                done = "A new workpiece was clamped"
            case {"key": "inject", "fault": str(fault)}:
                plant.inject(fault)
                done = f"Injected {fault}"
            case {"key": "clear", "fault": str(fault)}:
                plant.clear(fault)
                done = f"Cleared {fault or 'every fault'}"
            case _:
                raise ValueError('the "key" is new_workpiece, or inject or clear with a "fault"')
    except ValueError as error:
        events.refuse("practice", str(error))
        raise
    events.tell("note", "practice", done)
