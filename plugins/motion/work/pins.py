"""Inputs that read one axis's tag, and do without it on a machine that lacks the axis."""

from __future__ import annotations

from typing import TypeVar

from softplc import Input

T = TypeVar("T")


def axis_pin(letter: str, tag: str, default: T, doc: str) -> Input[T]:
    unit = "" if isinstance(default, bool) else "deg" if letter == "c" else "mm"
    source, doc = f"axis.{letter}.{tag}", doc.format(letter.upper())
    return Input(type(default), unit=unit, source=source, default=default, delayed=True, doc=doc)


def standing(letter: str) -> Input[float]:
    """An input with the place that an axis was commanded to in the last scan; 0 without it."""
    return axis_pin(letter, "command", 0.0, "Where the {} axis is commanded to be")
