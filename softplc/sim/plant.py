"""The simulated machine: virtual devices in front, the plugins' models behind them."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

from softplc.core.engine import Engine
from softplc.core.image import Tag
from softplc.core.instance import Instance
from softplc.core.plant_model import Bench, Fault, PlantModel
from softplc.core.values import WrongValueError
from softplc.fieldbus.codec import ENCODING_ERRORS, fits, value_range
from softplc.fieldbus.device import Device
from softplc.files.errors import InputError, Origin, nearest, suggest
from softplc.machine.machine import Machine
from softplc.machine.plugins import blaming
from softplc.sim.faults import (
    MAX_PENDING,
    Injection,
    Switch,
    Window,
    is_named,
    parse_fault,
    watch_reads,
)
from softplc.sim.virtual_device import VirtualDevice

_OF_DEVICES = {
    "connected": Fault("link_loss", "A device, or every one, stops answering"),
    "powered": Fault("power_loss", "A device, or the whole machine, loses its power"),
}


class Plant:
    def __init__(
        self,
        machine: Machine,
        setup: Mapping[str, Any],
        seed: int = 0,
        attended: bool = True,
        stock: bool = True,
    ) -> None:
        self.machine, self.period_s = machine, machine.period_s
        self.bench = Bench(setup, attended, stock)
        self.devices = {name: self.make_device(device) for name, device in machine.devices.items()}
        instances = machine.instantiate("plant")
        self.models: dict[str, PlantModel] = {i.node.name: i.node for i in instances}
        self._set_up(setup)
        for name, model in self.models.items():
            model.bench, model.random = self.bench, random.Random(f"{seed}:{name}")
            with _blamed(model):
                model.setup()
        self._devices = list(self.devices.values())
        terminals = [tag for device in self._devices for tag in device.points.values()]
        self.engine = Engine(instances, terminals, self.period_s, _model_failed)
        self.tags = self.engine.tags
        self.steps = 0
        self.stuck: dict[Tag, Any] = {}
        """Device inputs that report a fixed value, whatever the models say."""
        self.injected: list[Window] = []
        self.cancelled_s: float | None = None
        """When the faults that had not begun were last dropped."""
        self._windows: list[Window] = []
        # One step before any master looks, so that the registers show the machine at rest.
        self.step()

    def make_device(self, device: Device) -> VirtualDevice:
        return VirtualDevice(device)

    def step(self) -> None:
        """Lets one scan period pass."""
        if self._windows:
            self._switch_faults()
        for device in self._devices:
            device.apply(self.period_s)
        self.engine.run(self.steps)
        self.engine.drive()
        for tag, value in self.stuck.items():
            tag.write(value)
        try:
            for device in self._devices:
                device.publish()
        except ENCODING_ERRORS:
            self._refuse_misfits()
            raise
        self.steps += 1
        self.bench.time_s = self.steps * self.period_s

    def _refuse_misfits(self) -> None:
        for tag, output in self.engine.wiring.drivers.items():
            _, device, name = tag.name.split(".", 2)
            if not fits(tag, point := self.machine.devices[device].points[name]):
                low, high = value_range(point)
                raise InputError(
                    output.owner.origin,
                    f"the plant model {output.owner.name} set {output.name} to {tag.read()!r}, but "
                    f"{tag.name} holds {tag.type.__name__} values from {low:g} to {high:g}; "
                    "correct the model, or the profile's type or scale",
                )

    def restock(self, setup: Mapping[str, Any] | None = None) -> None:
        """The "new workpiece" key. Without `setup`, it is that of the program last loaded."""
        self._set_up(self._offered if setup is None else setup)
        for model in self.models.values():
            with _blamed(model):
                model.restock()

    def offer(self, setup: Mapping[str, Any]) -> None:
        """A program has been loaded. It chooses the stock, unless that has been cut or touched."""
        self._offered = setup
        if not self.holds_work:
            self.restock(setup)
            return
        for model in self.models.values():
            with _blamed(model):
                model.retool(setup)

    @property
    def holds_work(self) -> bool:
        return any(model.holds_work() for model in self.models.values())

    def close(self) -> None:
        """Its process is about to end."""

    def _set_up(self, setup: Mapping[str, Any]) -> None:
        self._offered = self._stocked = setup
        for model in self.models.values():
            with _blamed(model):
                setup = model.amend_setup(setup)
        self.bench.setup = setup

    def inject(self, fault: str, origin: Origin | None = None) -> None:
        """Schedules `KIND[:TARGET]@START[+DURATION]`, in seconds after the process begins."""
        origin = origin or Origin("--fault")
        window = self._window(fault, parse_fault(fault, origin), origin)
        for switch in window.switches:
            if isinstance(switch[0], PlantModel):
                watch_reads(switch, self._felt)
                window.felt = False
        self.injected.append(window)
        self._windows.append(window)

    def inject_now(self, fault: str) -> None:
        """As `inject`, but the start counts from now, and may be left out."""
        self._windows = self._pending()
        self._windows.append(self.plan_fault(fault, len(self._windows)))

    def plan_fault(self, fault: str, pending: int) -> Window:
        """What `inject_now` would schedule. It changes nothing."""
        origin = Origin("fault")
        if pending >= MAX_PENDING:
            raise InputError(origin, f"{MAX_PENDING} faults are pending already; clear some")
        window = self._window(fault, parse_fault(fault, origin, needs_start=False), origin)
        window.since_s = self.bench.time_s
        return window

    def clear_faults(self, name: str = "") -> None:
        """Ends the faults of that text or kind, or all, and drops those still to come."""
        for window in self._windows:
            if not name or is_named(window.text, name):
                window.end_s = -math.inf

    def known_faults(self) -> list[dict[str, Any]]:
        """Each `KIND` and `KIND:TARGET` that makes a difference on this machine."""
        found = []
        for kind, (fault, targets) in self._faults().items():
            names = [] if fault.targeted else [kind]
            if fault.targeted or len(targets) > 1:
                names += [f"{kind}:{target}" for target in targets]
            found += [{"fault": n, "doc": fault.doc, "momentary": fault.momentary} for n in names]
        return found

    def status(self) -> dict[str, Any]:
        """What someone who stands at the machine knows, as plain data."""
        pending = [{"fault": window.text, "in_force": window.open} for window in self._pending()]
        return {"holds_work": self.holds_work, "pending": pending}

    def _pending(self) -> list[Window]:
        return [w for w in self._windows if w.open or w.elapsed_s(self.bench) < w.end_s]

    def _window(self, text: str, injection: Injection, origin: Origin) -> Window:
        kind, target, start_s, duration_s = injection
        switches, momentary = self._switches(kind, target, origin)
        if duration_s is None:
            duration_s = 0.0 if momentary else math.inf
        end_s = start_s + max(duration_s, self.period_s)
        stretched = duration_s < self.period_s and not momentary
        return Window(text, switches, start_s, end_s, stretched, felt=True)

    def _felt(self, switch: Switch) -> None:
        for window in self._windows:
            if window.open and not window.felt:
                window.felt = switch in window.switches

    def set_fault(self, name: str, active: bool = True) -> None:
        """Switches `KIND[:TARGET]` on or off at once."""
        kind, _, target = name.partition(":")
        _set(self._switches(kind, target, Origin("--fault"))[0], active)

    def cancel_faults(self) -> None:
        """Drops the scheduled faults that have not begun."""
        self._windows = [window for window in self._windows if window.open]
        self.cancelled_s = self.bench.time_s

    @property
    def disturbed(self) -> bool:
        """An injected fault is in force, and will end."""
        return any(window.open and window.end_s < math.inf for window in self._windows)

    def trace(self) -> dict[str, float]:
        row = {"t": self.bench.time_s}
        for model in self.models.values():
            try:
                row |= model.trace()
            except Exception:
                with _blamed(model):
                    raise
        return row

    def measure(self) -> dict[str, Any]:
        """What the models find on the stock."""
        found: dict[str, Any] = {}
        for model in self.models.values():
            with _blamed(model):
                found |= model.summary()
        return found

    def draw(self, axes: Any) -> None:
        """Draws the stock on matplotlib axes."""
        for model in self.models.values():
            with _blamed(model):
                model.draw(axes)

    def _faults(self) -> dict[str, tuple[Fault, dict[str, Switch]]]:
        """By kind: its declaration, and what it switches on each target."""
        known: dict[str, tuple[Fault, dict[str, Switch]]] = {
            fault.kind: (fault, {name: (d, key, False) for name, d in self.devices.items()})
            for key, fault in _OF_DEVICES.items()
        }
        known["power_loss"][1]["controller"] = self.bench, "powered", False
        for name, model in self.models.items():
            for key, fault in model.declared(Fault):
                targets = known[fault.kind][1] if fault.kind in known else {}
                known[fault.kind] = fault, targets | {name.rpartition(".")[2]: (model, key, True)}
        return known

    def _switches(self, kind: str, target: str, origin: Origin) -> tuple[list[Switch], bool]:
        known = self._faults()
        if kind not in known:
            raise InputError(origin, f"this machine has no fault '{kind}'; {suggest(kind, known)}")
        fault, targets = known[kind]
        if (target or fault.targeted) and target not in targets:
            choices = ", ".join(nearest(target, targets))
            raise InputError(origin, f"write {kind}:NAME, with NAME one of {choices}")
        switches = [targets[target]] if target else list(targets.values())
        return switches, fault.momentary

    def _switch_faults(self) -> None:
        bench, slack_s = self.bench, self.period_s / 1000
        changed = [
            window
            for window in self._windows
            if window.open != (window.start_s <= window.elapsed_s(bench) + slack_s < window.end_s)
        ]
        if changed:
            for window in changed:
                window.open, window.fired = not window.open, True
                _set(window.switches, False)
            # Windows may overlap, so those still open have the last word.
            for window in self._windows:
                if window.open:
                    _set(window.switches, True)


def _set(switches: list[Switch], active: bool) -> None:
    for owner, attribute, value in switches:
        setattr(owner, attribute, value == active)


def _blamed(model: PlantModel) -> AbstractContextManager[None]:
    return blaming(model.origin, f"the plant model {model.name} failed", type(model))


def _model_failed(instance: Instance, error: Exception) -> None:
    model = instance.node
    if isinstance(error, WrongValueError):
        author = f"the author of {type(model).__module__}"
        raise InputError(model.origin, f"the plant model {model.name} {error}; tell {author}")
    with _blamed(model):
        raise error
