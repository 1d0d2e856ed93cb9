"""The controller's tags, and its alarms and interlocks."""

from collections.abc import Iterator
from typing import Any

from softplc import Alarm, Command, Input, Interlock, Parameter
from softplc.core.checks import Amount, Check, InRange, MustAnswer, MustChange, Never
from softplc.core.declarations import Pin

from .markdown import NOTE, table
from .shipped import BLOCKS


def tags() -> Iterator[str]:
    yield "# Tag reference"
    yield (
        f"{NOTE} A tag is its block's name and then the name here: a block `axis.x` of the type "
        "`axis` has `axis.x.position`, and a block `path` of the type `follower` has `path.line`. "
        "The [usual names of blocks](pins.md#fixed-names) are listed with the pins. "
        "[Alarms and interlocks](alarms.md) are tags too, and so is "
        "each `device.DEVICE.POINT`. `softplc tags MACHINE --csv` gives one machine's addresses."
    )
    for name, kind in BLOCKS.owners.items():
        rows = [
            [f"`{key}`", f"{pin.type.__name__} {pin.unit}".strip(), _access(pin), pin.doc]
            for key, pin in kind.declared(Pin)
            if not isinstance(pin, Input | Interlock)
        ]
        if rows:
            yield f"## `{name}`"
            yield table("Tag|Type|Access|Meaning", rows)


def _access(pin: Any) -> str:
    access = {Command: "command", Parameter: "write"}.get(type(pin), "read")
    return access + ", retained" * getattr(pin, "retain", False)


def alarms() -> Iterator[str]:
    yield "# Alarm reference"
    yield (
        f"{NOTE} Names begin with the block's type, in place of which a tag has the block's name. "
        "A fault or an emergency stops the machine until a reset finds its cause gone."
    )
    owners = BLOCKS.owners.items()
    latched, interlocks = (
        [(f"`{name}.{key}`", d) for name, kind in owners for key, d in kind.declared(sort)]
        for sort in (Alarm, Interlock)
    )
    yield table(
        "Alarm|Severity|Message|Remedy", ([n, a.severity, a.message, a.remedy] for n, a in latched)
    )
    yield "## Checks on sensors"
    yield (
        "These are the alarms above that a [declared check](../sensors.md) trips, and that "
        "`checks_off` can name. The rules name the block's [pins](pins.md) and settings."
    )
    yield table(
        "Check|Rule|While|Time allowed, s",
        (
            [name, _rule(a), _code(a.when) if a.when else "Always", _code(a.allowed_s)]
            for name, a in latched
            if isinstance(a, Check)
        ),
    )
    yield "## Interlocks"
    yield table(
        "Interlock|Withholds|While|Remedy",
        ([name, ", ".join(pin.pools), pin.message, pin.remedy] for name, pin in interlocks),
    )


def _rule(check: Check) -> str:
    readings = " or ".join(map(_code, check.readings))
    if isinstance(check, InRange):
        ends = zip(("at least", "at most"), check.limits, strict=True)
        return f"{readings} is " + " and ".join(f"{w} {_code(e)}" for w, e in ends if e is not None)
    words = {Never: "is false", MustChange: "changes", MustAnswer: "is true"}
    return f"{readings} {words.get(type(check), 'does not rattle')}"


def _code(amount: Amount) -> str:
    return f"`{amount}`" if isinstance(amount, str) else f"{amount:g}"
