"""Runs wired blocks in their fixed order. The controller and the plant each have one."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from softplc.core.codegen import Function
from softplc.core.declarations import HOLD, Output, Pool
from softplc.core.image import Tag, tags_of
from softplc.core.instance import Instance
from softplc.core.ordering import run_order
from softplc.core.values import WrongValueError, checked_pins, plain, suspicion, vet
from softplc.core.wiring import Feed, Wiring
from softplc.files.errors import InputError, Problems


class Escort(NamedTuple):
    """Functions of a block and `dt`, which run just before and just after each of its scans."""

    before: Callable[[Any, float], None] | None = None
    after: Callable[[Any, float], None] | None = None


class Engine:
    """`run(n)` runs the blocks due in scan n; `drive()` then copies outputs to device points."""

    def __init__(
        self,
        instances: list[Instance],
        terminals: list[Tag],
        period_s: float,
        failed: Callable[[Instance, Exception], None],
        escort: Callable[[Instance, list[Feed]], Escort] = lambda *_: Escort(),
    ) -> None:
        self.tags = {tag.name: tag for tag in terminals}
        for instance in instances:
            for tag in tags_of(instance.node):
                if self.tags.setdefault(tag.name, tag) is not tag:
                    raise InputError(
                        instance.locate(), f"the tag {tag.name} exists; rename the block"
                    )
        self.wiring = Wiring(instances, self.tags)
        self.order = run_order(self.wiring.feeds)
        problems, self._escorts = Problems(), []
        for instance in self.order:
            with problems.gathering():
                self._escorts.append(escort(instance, self.wiring.feeds[instance]))
        problems.raise_any()
        self.halted = [False] * len(self.order)
        """Blocks that have raised are left out until `leave_out` lets them back."""
        # The core's own blocks make their values from checked ones, so they need no check.
        self._pins = [{} if i.plugin == "softplc" else checked_pins(i.node) for i in self.order]
        self._held = [
            [key for key, pin in pins.items() if getattr(pin, "safe", None) is HOLD]
            for pins in self._pins
        ]
        self.warnings: list[str] = []
        self._check_first_values()
        self._period_s = period_s
        self._failed = failed
        self.run: Callable[[int], None] = self.compile_run()
        self.drive: Callable[[], None] = self._compile_drive(lambda pin: True)
        self.drive_in_fault: Callable[[], None] = self._compile_drive(lambda pin: pin.live)
        self.drive_safe: Callable[[], None] = self._compile_drive(lambda pin: False)

    def _check_first_values(self) -> None:
        problems, driving = Problems(), {tag.name for tag in self.wiring.drivers.values()}
        for instance, pins in zip(self.order, self._pins, strict=True):
            node = instance.node
            for key, pin in pins.items():
                blame = f"the plugin '{instance.plugin}'"
                try:
                    if pin.type is not str:
                        plain(pin.initial, pin.type)
                except WrongValueError as error:
                    said = f"{blame} declares {node.name}.{key} with {error}; tell its author"
                    # The first scan can set it in time, but a device would get it in a fault.
                    if instance.every > 1 or f"{node.name}.{key}" in driving:
                        problems.add(node.origin, said)
                    self.warnings.append(f"{node.origin}: {said}")
                    continue
                try:
                    vet(node, key, pin)
                except WrongValueError as error:
                    problems.add(node.origin, f"{blame} {error}; tell its author")
        problems.raise_any()

    def call(self, index: int, action: Callable[[Any], None]) -> None:
        """Does something to the block at `index` other than a scan, under the same guard."""
        node = self.order[index].node
        before = [getattr(node, key) for key in self._held[index]]
        pins = self._pins[index]
        unset = {key for key, pin in pins.items() if getattr(node, key, None) is pin.initial}
        try:
            action(node)
            for key, pin in pins.items():
                if not (key in unset and getattr(node, key) is pin.initial):
                    vet(node, key, pin)
        except Exception as error:
            self.halt(index, error, before)

    def vet(self, index: int) -> None:
        """Raises a WrongValueError for the first pin of a block whose value will not do."""
        for key, pin in self._pins[index].items():
            vet(self.order[index].node, key, pin)

    def halt(self, index: int, error: Exception, before: Sequence[Any]) -> None:
        """Takes the block at `index` out of the scan, with its outputs safe.

        `before` has the last good values of the pins that have no safe one.
        """
        instance = self.order[index]
        self.halted[index] = True
        good = dict(zip(self._held[index], before, strict=True))
        for key, pin in instance.node.declared(Output):
            if pin.safe is not HOLD:
                setattr(instance.node, key, pin.safe)
        for key, checked in self._pins[index].items():
            last = getattr(instance.node, key, None)
            for value in (last, good.get(key, checked.initial), checked.type()):
                setattr(instance.node, key, value)
                with contextlib.suppress(WrongValueError):
                    vet(instance.node, key, checked)
                    break
        self._failed(instance, error)

    def leave_out(self, names: list[str]) -> None:
        """Halts just the named blocks, and lets all others run."""
        self.halted[:] = [instance.node.name in names for instance in self.order]

    def compile_run(self, stamps: list[int] | None = None) -> Callable[[int], None]:
        """With `stamps`, the function also notes the time before each block and after the last."""
        # Locals are quicker than built-ins, and the checks of values name these very often.
        code = Function("run", "n, type=type, bool=bool, int=int, float=float, str=str")
        for instance in self.order:
            code.add(*self._copies(code, instance, delayed=True))
        stamp = f"{code.bind(stamps)}[%d] = {code.bind(time.perf_counter_ns)}()"
        turn = 0
        for index, instance in enumerate(self.order):
            if stamps:
                code.add(stamp % index)
            every = instance.every
            due = f" and n % {every} == {turn % every}" if every > 1 else ""
            # Slow blocks take turns, which a block that a release adds must not shift.
            turn += not instance.companion
            code.add(f"if not {code.bind(self.halted)}[{index}]{due}:")
            code.add(*self._guarded_scan(code, index), indent=1)
        if stamps:
            code.add(stamp % len(self.order))
        return code.compile()

    def _guarded_scan(self, code: Function, index: int) -> list[str]:
        instance, held = self.order[index], self._held[index]
        body = self._copies(code, instance, delayed=False)
        dt, escort = repr(self._period_s * instance.every), self._escorts[index]
        if escort.before:
            body.append(f"{code.bind(escort.before)}(node, {dt})")
        body.append(f"node.scan({dt})")
        if escort.after:
            body.append(f"{code.bind(escort.after)}(node, {dt})")
        if doubts := [suspicion(f"node.{key}", pin) for key, pin in self._pins[index].items()]:
            body.append(f"if {' or '.join(doubts)}: {code.bind(self)}.vet({index})")
        before = ", ".join(f"held{number}" for number in range(len(held)))
        return [
            f"node = {code.bind(instance.node)}",
            *(f"held{number} = node.{key}" for number, key in enumerate(held)),
            "try:",
            *(f"    {line}" for line in body),
            "except Exception as error:",
            f"    {code.bind(self)}.halt({index}, error, [{before}])",
        ]

    def _copies(self, code: Function, instance: Instance, delayed: bool) -> list[str]:
        return [
            f"{code.bind(instance.node)}.{feed.key} = {_expression(code, feed)}"
            for feed in self.wiring.feeds[instance]
            if feed.pin.delayed == delayed
        ]

    def _compile_drive(self, follows: Callable[[Output[object]], bool]) -> Callable[[], None]:
        code = Function("drive")
        for point, output in self.wiring.drivers.items():
            if follows(output.declared):
                code.add(f"{code.tag(point)} = {code.tag(output)}")
            elif output.declared.safe is not HOLD:
                code.add(f"{code.tag(point)} = {code.bind(output.declared.safe)}")
        return code.compile()


def _expression(code: Function, feed: Feed) -> str:
    values = [code.tag(tag) for tag in feed.sources]
    if not isinstance(feed.pin, Pool):
        return values[0]
    values.insert(0, code.bind(feed.pin.initial))
    for combine, operator in ((all, " and "), (any, " or "), (sum, " + ")):
        if feed.pin.combine is combine:
            return operator.join(values)
    return f"{code.bind(feed.pin.combine)}(({', '.join(values)}))"
