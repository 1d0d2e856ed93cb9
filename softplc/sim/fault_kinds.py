"""Every kind of fault that one simulated machine has, and what each acts on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from softplc.core.plant_model import Bench, Fault, PlantModel
from softplc.files.errors import nearest, suggest
from softplc.sim.faults import Injection, parse_number
from softplc.sim.input_faults import KINDS, InputFaults
from softplc.sim.switches import Amount, Effect, Flag, Impulse, Supply, Switch
from softplc.sim.virtual_device import VirtualDevice

_OF_DEVICES = {
    "connected": Fault("link_loss", "A device, or every one, stops answering"),
    "powered": Fault("power_loss", "A device, or the whole machine, loses its power"),
}


@dataclass
class _Target:
    fault: Fault[Any]
    """Of several declarations of one kind, the one that takes a value."""
    switches: list[Switch] = field(default_factory=list)

    @property
    def value_form(self) -> str:
        fault = self.fault
        if fault.values is None:
            return ""
        return f"a number from {fault.values[0]:g} to {fault.values[1]:g} {fault.unit}".strip()


class FaultKinds:
    """Bad input is a ValueError that says what to write instead."""

    def __init__(
        self, devices: Mapping[str, VirtualDevice], models: Mapping[str, PlantModel], bench: Bench
    ) -> None:
        self.inputs = InputFaults(devices.values())
        self.impulses: set[Impulse] = set()
        """Those that act in the coming scan."""
        self._kinds = {
            fault.kind: {name: _Target(fault, [Supply(d, key)]) for name, d in devices.items()}
            for key, fault in _OF_DEVICES.items()
        }
        controller = _Target(_OF_DEVICES["powered"], [Supply(bench, "powered")])
        self._kinds["power_loss"]["controller"] = controller
        for name, model in models.items():
            own: dict[str, _Target] = {}
            for key, fault in model.declared(Fault):
                target = own.setdefault(fault.kind, _Target(fault))
                target.fault = fault if fault.values else target.fault
                target.switches.append(self._switch(model, key, fault))
            for kind, target in own.items():
                self._kinds.setdefault(kind, {})[name.rpartition(".")[2]] = target

    def _switch(self, model: PlantModel, key: str, fault: Fault[Any]) -> Switch:
        if fault.values is None:
            return Flag(model, key)
        return Impulse(model, key, self.impulses) if fault.momentary else Amount(model, key)

    def effects(self, injection: Injection) -> tuple[list[Effect], bool]:
        """What the fault does, and whether it is momentary."""
        kind, name, text = injection[:3]
        if self._of_input(kind, name):
            return self.inputs.effects(kind, name, text), False
        targets, value = self._targets(kind, name), parse_number(text)
        written = f"{kind}:{name}" if name else kind
        for target in targets:
            if (values := target.fault.values) is None:
                if text is not None:
                    raise ValueError(f"the fault '{kind}' takes no value; write {written}")
            elif not values[0] <= value <= values[1]:
                raise ValueError(f"write {written}=VALUE, with VALUE {target.value_form}")
        given = None if text is None else value
        effects = [Effect(kind, switch, given) for t in targets for switch in t.switches]
        return effects, targets[-1].fault.momentary

    def in_force(self, injection: Injection) -> list[tuple[Switch, list[Effect]]]:
        """Each switch that a fault acts on, and its effects there: of any value, if it has none."""
        kind, name, text = injection[:3]
        if text is not None:
            wanted = [(effect.switch, effect.value) for effect in self.effects(injection)[0]]
        elif self._of_input(kind, name):
            readings = self.inputs.find(kind, name)
            wanted = [(s, None) for r in readings for s in (r.bounce, r.noise, r.held)]
        else:
            wanted = [(s, None) for target in self._targets(kind, name) for s in target.switches]
        return [
            (switch, [e for e in switch.effects if e.kind == kind and value in (None, e.value)])
            for switch, value in wanted
        ]

    def keys(self) -> list[dict[str, Any]]:
        """Each `KIND` and `KIND:TARGET` that needs no value and names no input."""
        found = []
        for kind, targets in self._kinds.items():
            if not targets or (fault := _last(targets)).values:
                continue
            names = [] if fault.targeted else [kind]
            if fault.targeted or len(targets) > 1:
                names += [f"{kind}:{target}" for target in targets]
            found += [{"fault": n, "doc": fault.doc, "momentary": fault.momentary} for n in names]
        return found

    def forms(self) -> list[dict[str, Any]]:
        """The other kinds: their targets, each with the value that it takes, in words."""
        return self.inputs.forms() + [
            {
                "kind": kind,
                "doc": _last(targets).doc,
                "targets": {name: target.value_form for name, target in targets.items()},
            }
            for kind, targets in self._kinds.items()
            if targets and _last(targets).values
        ]

    def _of_input(self, kind: str, name: str) -> bool:
        """A plugin may have a kind of the same name, which keeps its own targets."""
        own = self._kinds.get(kind)
        return kind in KINDS and not (own and (not name or name in own))

    def _targets(self, kind: str, name: str) -> list[_Target]:
        if not (targets := self._kinds.get(kind)):
            known = {*KINDS, *(kind for kind, targets in self._kinds.items() if targets)}
            raise ValueError(f"this machine has no fault '{kind}'; {suggest(kind, known)}")
        if (name or _last(targets).targeted) and name not in targets:
            choices = ", ".join(nearest(name, targets))
            raise ValueError(f"write {kind}:NAME, with NAME one of {choices}")
        return [targets[name]] if name else list(targets.values())


def _last(targets: dict[str, _Target]) -> Fault[Any]:
    return next(reversed(targets.values())).fault
