"""Runs wired blocks in their fixed order. The controller and the plant each have one."""

from __future__ import annotations

import time
from collections.abc import Callable

from softplc.core.codegen import Function
from softplc.core.declarations import HOLD, Output, Pool
from softplc.core.image import Tag, tags_of
from softplc.core.instance import Instance
from softplc.core.ordering import run_order
from softplc.core.wiring import Feed, Wiring
from softplc.files.errors import InputError


class Engine:
    """`run(n)` runs the blocks due in scan n; `drive()` then copies outputs to device points."""

    def __init__(
        self,
        instances: list[Instance],
        terminals: list[Tag],
        period_s: float,
        failed: Callable[[Instance, Exception], None],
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
        self.halted = [False] * len(self.order)
        """Blocks that have raised are left out until `leave_out` lets them back."""
        self._period_s = period_s
        self._failed = failed
        self.run: Callable[[int], None] = self.compile_run()
        self.drive: Callable[[], None] = self._compile_drive(lambda pin: True)
        self.drive_in_fault: Callable[[], None] = self._compile_drive(lambda pin: pin.live)
        self.drive_safe: Callable[[], None] = self._compile_drive(lambda pin: False)

    def halt(self, index: int, error: Exception) -> None:
        """Takes the block at `index` out of the scan, with its outputs safe."""
        instance = self.order[index]
        self.halted[index] = True
        for key, pin in instance.node.declared(Output):
            if pin.safe is not HOLD:
                setattr(instance.node, key, pin.safe)
        self._failed(instance, error)

    def leave_out(self, names: list[str]) -> None:
        """Halts just the named blocks, and lets all others run."""
        self.halted[:] = [instance.node.name in names for instance in self.order]

    def compile_run(self, stamps: list[int] | None = None) -> Callable[[int], None]:
        """With `stamps`, the function also notes the time before each block and after the last."""
        code = Function("run", "n")
        for instance in self.order:
            code.add(*self._copies(code, instance, delayed=True))
        stamp = f"{code.bind(stamps)}[%d] = {code.bind(time.perf_counter_ns)}()"
        for index, instance in enumerate(self.order):
            if stamps:
                code.add(stamp % index)
            every = instance.every
            due = f" and n % {every} == {index % every}" if every > 1 else ""
            code.add(f"if not {code.bind(self.halted)}[{index}]{due}:", "    try:")
            code.add(*self._copies(code, instance, delayed=False), indent=2)
            code.add(f"{code.bind(instance.node)}.scan({self._period_s * every!r})", indent=2)
            code.add("except Exception as error:", indent=1)
            code.add(f"{code.bind(self)}.halt({index}, error)", indent=2)
        if stamps:
            code.add(stamp % len(self.order))
        return code.compile()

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
