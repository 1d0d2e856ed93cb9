"""What a tag may hold. A block's tags are checked as soon as it has run, before any is read."""

from __future__ import annotations

import math
import reprlib
from numbers import Integral
from typing import Any

from softplc.core.declarations import Diagnostic, Output, Pin
from softplc.core.node import Node

_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class WrongValueError(Exception):
    """A tag was given a value that it cannot hold."""


def plain(value: Any, kind: type) -> Any:
    """`value` as data that every reader of a tag of this kind can take, or a WrongValueError.

    Numbers pass for one another. Those of other classes, such as numpy's, become Python's own,
    because a recording cannot hold them.
    """
    if isinstance(value, str):
        if kind is str:
            return str(value)
    elif kind is not str and _is_number(value, finite=kind is int):
        if type(value) in (bool, int, float):
            return value
        return kind(value) if kind is bool or isinstance(value, Integral) else float(value)
    raise WrongValueError(f"{_shown(value)}, which is not {_WANTED[kind]}")


def _is_number(value: Any, finite: bool) -> bool:
    try:
        # This takes just what a snapshot takes; float() would read text as well.
        return math.isfinite(value) or not finite
    except OverflowError:
        raise WrongValueError("a number too large for a tag") from None
    except (TypeError, ValueError):
        return False


def _shown(value: Any) -> str:
    try:
        return " ".join(reprlib.repr(value).split())
    except ValueError:
        return f"a very large {type(value).__name__}"


def checked_pins(node: Node) -> dict[str, Pin[Any]]:
    """The pins that a block writes, if of a type that the HMI and the devices take."""
    pins = node.declared(Output | Diagnostic)
    return {key: pin for key, pin in pins if pin.type in _WANTED}


def suspicion(value: str, pin: Pin[Any]) -> str:
    """The source of a quick test, which is false for nearly every value that is right."""
    if _is_pooled_number(pin):
        return f"type(v := {value}) is not float or v != v"
    if pin.type is int:
        return f"type(v := {value}) is not int or not {-(2**63)} < v < {2**63}"
    return f"type({value}) is not {pin.type.__name__}"


def _is_pooled_number(pin: Pin[Any]) -> bool:
    """These may not be NaN, which `min` and `max` pass over, so that it would limit nothing."""
    return pin.type is float and isinstance(pin, Output) and bool(pin.pools)


def vet(node: Node, key: str, pin: Pin[Any]) -> None:
    """Makes a pin's value plain, or raises a WrongValueError that names both."""
    value = getattr(node, key, None)
    if pin.type is str and value is pin.initial:
        return  # A text that is declared to start as None is shown as such.
    try:
        value = plain(value, pin.type)
        if _is_pooled_number(pin) and math.isnan(value):
            raise WrongValueError("nan, which is not a number")
        setattr(node, key, value)
    except WrongValueError as error:
        raise WrongValueError(f"set {node.name}.{key} to {error}") from None
