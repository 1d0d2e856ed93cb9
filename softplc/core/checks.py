"""Checks on sensors: alarms that the core trips by itself, from a rule that a block declares.

Rules, conditions, limits and times are expressions of the machine logic, over the block's own
names. `logic/checks.py` compiles them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from softplc.core.alarms import Alarm, Annunciator, Latch, Severity

Amount = float | str
"""A number, or an expression that gives one."""

SETTLE_S = 0.3
"""Long enough for noise and for readings that arrive apart; short enough to stop within 1 s."""
RATTLE_SHARE = 0.3
"""Of samples that differ from the one before. It is reached when 18 % of them are wrong."""
RATTLE_SAMPLES = 200
_SLACK_S = 1e-9


class Watch(Latch):
    """What a check is inside a running block: a latch with a timer."""

    __slots__ = ("armed", "describe", "elapsed_s", "last", "links", "memory", "poll_s")
    remembers = (*Latch.remembers, "elapsed_s", "last", "memory")

    armed: bool
    """Its inputs are sensors, and the description has not switched it off."""
    links: Sequence[Any]
    """The links of the devices whose points it reads."""
    poll_s: float
    """The longest time between two of their samples."""
    describe: Callable[[], str]

    def __init__(self, declared: Alarm, name: str, plc: Annunciator) -> None:
        super().__init__(declared, name, plc)
        self.armed, self.elapsed_s = False, 0.0
        self.last: Any = None
        self.memory: list[float] = []
        """For the timers in its expressions."""

    def wrong(self, dt: float, allowed_s: float) -> None:
        if self._lasts(dt, allowed_s):
            self.trip("" if self.active else self.describe())

    def right(self, dt: float) -> None:
        """The timer runs back, so that one false good reading does not start it afresh."""
        if self.elapsed_s > dt + _SLACK_S:
            self.elapsed_s -= dt
        else:
            self.rest()

    def rest(self) -> None:
        self.elapsed_s = 0.0
        self.clear()

    def _lasts(self, dt: float, allowed_s: float) -> bool:
        """True once a sample that was taken after `allowed_s` still shows it."""
        self.elapsed_s = min(self.elapsed_s + dt, allowed_s + dt + self.poll_s)
        age_s = 0.0
        for link in self.links:
            age_s = max(age_s, link.age_ms / 1000)
        return self.elapsed_s - dt - age_s >= allowed_s - _SLACK_S


class Switch(Watch):
    """What a Debounced declaration is inside a running block. Read its `value`."""

    __slots__ = ("edges", "value")
    remembers = (*Watch.remembers, "edges", "value")

    def __init__(self, declared: Debounced, name: str, plc: Annunciator) -> None:
        super().__init__(declared, name, plc)
        self.value = self.last = declared.initially
        self.edges = 0.0
        """Changes of the reading, which fade over `RATTLE_SAMPLES`."""

    def follow(self, reading: bool, dt: float, for_s: float) -> None:
        """Needed only while the reading differs from `value`, or `edges` is not 0."""
        for link in self.links:
            if not link.fresh:
                return
        if reading == self.value:
            self.elapsed_s = max(self.elapsed_s - dt, 0.0)
        elif self._lasts(dt, for_s):
            self.value, self.elapsed_s = reading, 0.0
        self.edges *= 1 - dt / max(self.poll_s, dt) / RATTLE_SAMPLES
        self.edges += reading != self.last
        self.last = reading
        if self.edges > RATTLE_SHARE * RATTLE_SAMPLES and self.armed:
            self.trip("" if self.active else self.describe())
        elif self.edges < 0.5 and not self.elapsed_s:
            self.edges = 0.0
            self.clear()


class Check(Alarm):
    """An alarm that trips when its rule has been broken for `allowed_s`, while `when` is true."""

    latch: ClassVar[Callable[..., Latch]] = Watch
    key: ClassVar[str]
    """That of its rule in a `sensor_check` entry."""

    def __init__(
        self,
        message: str,
        readings: Sequence[str],
        allowed_s: Amount,
        when: str,
        remedy: str,
        severity: Severity,
    ) -> None:
        super().__init__(message, remedy=remedy, severity=severity)
        self.readings, self.allowed_s, self.when = readings, allowed_s, when

    if TYPE_CHECKING:

        def __get__(self, block: object, owner: type | None = None) -> Watch: ...


class InRange(Check):
    """A reading must lie from `low` to `high`."""

    key = "in_range"

    def __init__(
        self,
        message: str,
        reading: str,
        *,
        low: Amount | None = None,
        high: Amount | None = None,
        for_s: Amount = SETTLE_S,
        when: str = "",
        remedy: str,
        severity: Severity = "fault",
    ) -> None:
        if low is None and high is None:
            raise TypeError("InRange needs 'low', 'high' or both")
        super().__init__(message, [reading], for_s, when, remedy, severity)
        self.limits = low, high


class Never(Check):
    """A condition cannot be true, as two readings that contradict each other cannot."""

    key = "never"

    def __init__(
        self,
        message: str,
        condition: str,
        *,
        for_s: Amount = SETTLE_S,
        when: str = "",
        remedy: str,
        severity: Severity = "fault",
    ) -> None:
        super().__init__(message, [condition], for_s, when, remedy, severity)


class MustChange(Check):
    """At least one of the readings must change every `within_s`."""

    key = "must_change"

    def __init__(
        self,
        message: str,
        reading: str,
        *more: str,
        within_s: Amount,
        when: str = "",
        remedy: str,
        severity: Severity = "fault",
    ) -> None:
        super().__init__(message, [reading, *more], within_s, when, remedy, severity)


class MustAnswer(Check):
    """The answer must come within `within_s` of `when`, and stay. The order gets one poll more."""

    key = "must_answer"

    def __init__(
        self,
        message: str,
        answer: str,
        *,
        within_s: Amount,
        when: str = "",
        remedy: str,
        severity: Severity = "fault",
    ) -> None:
        super().__init__(message, [answer], within_s, when, remedy, severity)


class Debounced(Check):
    """A switch whose `value` follows a reading that has held for `for_s`, and for three samples.

    It is `initially` until then. As an alarm, it trips when the reading rattles.
    """

    latch = Switch

    def __init__(
        self,
        reading: str,
        *,
        for_s: Amount = 0.01,
        initially: bool = False,
        message: str = "A switch rattles",
        remedy: str = "Check the switch, its lead and its screening, then reset",
        severity: Severity = "fault",
    ) -> None:
        super().__init__(message, [reading], for_s, "", remedy, severity)
        self.initially = initially

    if TYPE_CHECKING:

        def __get__(self, block: object, owner: type | None = None) -> Switch: ...
