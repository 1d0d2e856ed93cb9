"""What a block declares at the top of its class.

At run time each declaration becomes a plain attribute of the same name.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from enum import Enum
from typing import TYPE_CHECKING, Any, Generic, Never, Self, TypeVar

from softplc.files.errors import Origin

if TYPE_CHECKING:
    from typing_extensions import TypeForm

T = TypeVar("T")


class _Marker(Enum):
    HOLD = "hold"
    UNSET = "unset"


HOLD = _Marker.HOLD
"""As a safe value: keep the last one."""
UNSET = _Marker.UNSET


class Declaration(Generic[T]):
    """An attribute that the block reads and the core fills."""

    def __init__(self, initial: Any, doc: str = "") -> None:
        self.initial = initial
        self.doc = doc

    if TYPE_CHECKING:

        def __get__(self, block: object, owner: type | None = None) -> T: ...
        def __set__(self, block: object, value: Never) -> None: ...


class Variable(Declaration[T]):
    """Memory from one scan to the next. Plain data only, so that it can be recorded."""

    def __init__(self, initial: T) -> None:
        super().__init__(initial)

    if TYPE_CHECKING:

        def __set__(self, block: object, value: T) -> None: ...


class Setting(Declaration[T]):
    """A YAML key of any type that pydantic can check. It is fixed once the machine has started."""

    def __init__(
        self,
        type: TypeForm[T],
        default: T | _Marker = UNSET,
        *,
        unit: str = "",
        low: float | None = None,
        high: float | None = None,
        doc: str = "",
    ) -> None:
        super().__init__(default, doc)
        self.type, self.unit, self.low, self.high = type, unit, low, high


class Pin(Declaration[T]):
    """A declaration with a type and a unit."""

    def __init__(self, type: type[T], initial: Any, unit: str, doc: str) -> None:
        super().__init__(type() if initial is UNSET else initial, doc)
        self.type, self.unit = type, unit


class Parameter(Pin[T]):
    """A YAML key that is also a tag, which an HMI may write within its bounds."""

    def __init__(
        self,
        default: T,
        *,
        unit: str = "",
        low: float | None = None,
        high: float | None = None,
        retain: bool = False,
        doc: str = "",
    ) -> None:
        super().__init__(type(default), default, unit, doc)
        self.low, self.high, self.retain = low, high, retain


class Command(Pin[bool]):
    """A button: true for one run of the block, or until it has not been written for `hold_s`."""

    def __init__(self, doc: str, *, hold_s: float = 0.0) -> None:
        super().__init__(bool, False, "", doc)
        self.hold_s = hold_s


class Input(Pin[T]):
    """A value copied in before the block runs.

    It comes from the block's `wire:` entry; else from `source`, a tag name in which `{name}` is the
    last part of the block's name and `{link}` its device's link; else from the point of the same
    name on the block's device; else it is `default`. With none of these, start-up fails.
    A `delayed` input holds the last scan's value, which is how a loop of blocks is closed.
    The device point behind a `safety` pin cannot be forced.
    """

    def __init__(
        self,
        type: type[T],
        *,
        unit: str = "",
        source: str | None = None,
        default: T | _Marker = UNSET,
        delayed: bool = False,
        safety: bool = False,
        doc: str = "",
    ) -> None:
        super().__init__(type, default, unit, doc)
        self.source, self.delayed, self.safety = source, delayed, safety
        self.optional = default is not UNSET


class Operand(Input[Any]):
    """A tag of any type, which an expression at `origin` names."""

    def __init__(self, tag: str, origin: Origin, *, delayed: bool, safety: bool) -> None:
        super().__init__(int, source=tag, delayed=delayed, safety=safety)
        self.origin = origin


class Pool(Input[T]):
    """An input that combines `default` with every output that joins the pool called `name`.

    Declare it once, at the top of a module, and let each block that reads or joins it name that.
    """

    def __init__(
        self,
        name: str,
        combine: Callable[[Sequence[T]], Any],
        default: T,
        *,
        unit: str = "",
        delayed: bool = False,
        doc: str = "",
    ) -> None:
        super().__init__(type(default), unit=unit, default=default, delayed=delayed, doc=doc)
        self.pool, self.combine = name, combine

    def previous(self) -> Self:
        """The same pool as a `delayed` input, which holds the last scan's value."""
        late = copy.copy(self)
        late.delayed = True
        return late


class Permit(Pool[bool]):
    """True while every interlock that guards `name` is met."""

    def __init__(self, name: str, *, delayed: bool = False, doc: str = "") -> None:
        super().__init__(name, all, True, delayed=delayed, doc=doc)


def _pool_name(pool: Pool[Any] | str) -> str:
    return pool if isinstance(pool, str) else pool.pool


class Output(Pin[T]):
    """A tag that only this block writes. It starts at `safe`, and returns to it if the block fails.

    An `io` output goes to the point of the same name on the block's device. The device gets `safe`
    during a fault as well, unless the output is `live`, as a lamp or a stopping axis must be.
    A `retain` output, such as a counter, keeps its value across restarts. An `optional` one
    stays unwired if the device has no such point.
    """

    def __init__(
        self,
        type: type[T],
        *,
        unit: str = "",
        safe: T | _Marker = UNSET,
        io: bool = False,
        live: bool = False,
        safety: bool = False,
        retain: bool = False,
        optional: bool = False,
        pool: Pool[Any] | str | None = None,
        doc: str = "",
    ) -> None:
        super().__init__(type, UNSET if safe is HOLD else safe, unit, doc)
        self.safe = HOLD if safe is HOLD else self.initial
        self.io, self.live, self.safety, self.retain = io, live, safety, retain
        self.optional = optional
        self.pools: tuple[str, ...] = (_pool_name(pool),) if pool else ()

    if TYPE_CHECKING:

        def __set__(self, block: object, value: T) -> None: ...


class Interlock(Output[bool]):
    """A condition that the block sets true while it is met. `message` says why it is not.

    The core's permits are `home`, `start` (asked on resuming too) and `homed`; plugins add theirs.
    `detail` names a text output of the block, which a refusal adds to the message.
    """

    def __init__(
        self, message: str, *, guards: Sequence[Permit | str], remedy: str, detail: str = ""
    ) -> None:
        super().__init__(bool, doc=f"False when: {message}")
        self.message, self.remedy, self.detail = message, remedy, detail
        self.pools = tuple(map(_pool_name, guards))


class Diagnostic(Pin[T]):
    """A tag for people. It depends on real time, so no block may read it."""

    def __init__(self, type: type[T], *, unit: str = "", doc: str = "") -> None:
        super().__init__(type, UNSET, unit, doc)

    if TYPE_CHECKING:

        def __set__(self, block: object, value: T) -> None: ...
