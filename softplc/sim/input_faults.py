"""The kinds of fault that make a device's input lie, and the values that each can take."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Mapping
from typing import Any

from softplc.files.errors import suggest
from softplc.sim.faults import parse_number
from softplc.sim.readings import Held, Reading
from softplc.sim.switches import Effect
from softplc.sim.virtual_device import VirtualDevice

KINDS = {
    "stuck": "An input freezes, or reads the value given",
    "noise": "Gaussian noise of that deviation; for a bit, the share of wrong readings",
    "bounce": "A switch chatters for that many milliseconds at each edge",
    "nan": "A float32 input reads not-a-number",
}
MAX_BOUNCE_MS = 10_000
_BITS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


class InputFaults:
    """Bad input is a ValueError that says what to write instead."""

    def __init__(self, devices: Iterable[VirtualDevice]) -> None:
        self.readings: dict[str, Reading] = {}
        self._groups: dict[str, list[Reading]] = {}
        """The inputs of each device, and of each of its channels."""
        self._outputs: set[str] = set()
        for device in devices:
            inputs = device.readings.inputs
            self._outputs |= {f"{device.spec.name}.{n}" for n in device.points if n not in inputs}
            for reading in inputs.values():
                self.readings[reading.name] = reading
                for group in dict.fromkeys([device.spec.name, reading.name.rpartition(".")[0]]):
                    self._groups.setdefault(group, []).append(reading)

    def effects(self, kind: str, target: str, value: str | None) -> list[Effect]:
        readings = self.find(kind, target)
        if readings[0].name not in (target, target.removeprefix("device.")):
            if kind != "stuck" or value is not None:
                raise ValueError(
                    f"'{target}' is a whole device or channel, which can only freeze; write "
                    f"stuck:{target}, or name one input, such as {readings[0].name}"
                )
            return [Effect(kind, reading.held) for reading in readings]
        (reading,) = readings
        if kind == "noise":
            return [Effect(kind, reading.noise, _sigma(reading, value))]
        if kind == "bounce":
            return [Effect(kind, reading.bounce, _bounce_ms(reading, value))]
        if kind == "stuck":
            return [Effect(kind, reading.held, None if value is None else _value(reading, value))]
        if value is not None:
            raise ValueError(f"the fault 'nan' takes no value; write nan:{reading.name}")
        return [Effect(kind, reading.held, holdable(reading, math.nan))]

    def find(self, kind: str, target: str) -> list[Reading]:
        """One input, or all those of a device or channel."""
        for name in (target, short := target.removeprefix("device.")):
            if name in self.readings:
                return [self.readings[name]]
            if name in self._groups:
                return self._groups[name]
            if name in self._outputs:
                inputs = (r.name for r in self._groups.get(name.partition(".")[0], ()))
                raise ValueError(
                    f"{name} is an output, and only an input can lie; {suggest('', inputs)}"
                )
        choices = [*self.readings, *(self._groups if kind == "stuck" else ())]
        if not target:
            raise ValueError(f"write {kind}:POINT, and for POINT {suggest('', choices)}")
        raise ValueError(f"no device has the input '{target}'; {suggest(short, choices)}")

    def forms(self) -> list[dict[str, Any]]:
        """For each kind that this machine can have: its targets, and the value that each takes."""
        readings = self.readings.values()
        bits = (r for r in readings if r.type is bool)
        targets = {
            "stuck": dict.fromkeys(self._groups, "")
            | {r.name: f"{_holds(r)}; or nothing, to freeze it" for r in readings},
            "noise": {r.name: _noise_form(r) for r in readings},
            "bounce": {r.name: _BOUNCE_FORM for r in bits},
            "nan": {r.name: "" for r in readings if r.point.type == "float32"},
        }
        return [{"kind": k, "doc": KINDS[k], "targets": t} for k, t in targets.items() if t]


def holdable(reading: Reading, value: Any) -> Any:
    """The value in the input's own type, if its register can hold it."""
    if isinstance(value, float) and not math.isfinite(value):
        if reading.point.type != "float32":
            sent = "a bit" if reading.type is bool else reading.point.type
            raise ValueError(
                f"{reading.name} is sent as {sent}, which cannot hold {value}; only a float32 "
                "point can, so give the point 'type: float32' and two free registers in a "
                "profile of your own, which may extend the device's"
            )
        return value
    value = reading.type(value)
    # The ends of the range are products, which may be a rounding error short of the figure shown.
    slack = 1e-12 * (reading.high - reading.low)
    if reading.type is not bool and not reading.low - slack <= value <= reading.high + slack:
        raise ValueError(f"{reading.name} cannot read {value:.10g}; give {_holds(reading)}")
    return reading.type(min(max(value, reading.low), reading.high))


def frozen_values(effects: list[Effect]) -> dict[str, Any]:
    """What a fault in force holds its inputs at, by their names."""
    held = ((e.switch, e.value) for e in effects)
    return {s.reading.name: v for s, v in held if isinstance(s, Held) and math.isfinite(v)}


def freeze_at(effects: list[Effect], values: Mapping[str, Any]) -> None:
    """Makes a fault that has not begun hold them there again, if the registers still can."""
    for effect in effects:
        if isinstance(held := effect.switch, Held) and held.reading.name in values:
            with contextlib.suppress(ValueError):
                effect.value = holdable(held.reading, values[held.reading.name])


def _value(reading: Reading, text: str) -> Any:
    if text == "nan":
        return holdable(reading, math.nan)
    if reading.type is bool:
        if text in _BITS:
            return _BITS[text]
    elif not math.isnan(n := parse_number(text)) and (reading.type is float or n.is_integer()):
        return holdable(reading, n)
    raise ValueError(f"{reading.name} cannot read '{text}'; give {_holds(reading)}")


def _holds(reading: Reading) -> str:
    if reading.type is bool:
        return "true or false"
    number = "a whole number" if reading.type is int else "a number"
    return f"{number} from {reading.low:.10g} to {reading.high:.10g} {reading.point.unit}".strip()


def _sigma(reading: Reading, text: str | None) -> float:
    if not 0 <= (sigma := parse_number(text)) <= _most_noise(reading):
        raise ValueError(f"write noise:{reading.name}=SIGMA, with SIGMA {_noise_form(reading)}")
    return sigma


def _most_noise(reading: Reading) -> float:
    return 1 if reading.type is bool else reading.high - reading.low


def _noise_form(reading: Reading) -> str:
    what = "the share of wrong readings" if reading.type is bool else "the standard deviation"
    return f"{what}, from 0 to {_most_noise(reading):.10g} {reading.point.unit}".strip()


_BOUNCE_FORM = f"the time that it chatters, from 0 to {MAX_BOUNCE_MS} ms"


def _bounce_ms(reading: Reading, text: str | None) -> float:
    if reading.type is not bool:
        raise ValueError(f"{reading.name} is a number, and only a bit bounces; give it noise")
    if not 0 <= (ms := parse_number(text)) <= MAX_BOUNCE_MS:
        raise ValueError(f"write bounce:{reading.name}=MS, with MS {_BOUNCE_FORM}")
    return ms
