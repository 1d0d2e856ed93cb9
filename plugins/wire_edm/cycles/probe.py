"""The probe of a wire machine, which also squares the wire and centres a ring."""

from __future__ import annotations

import cmath
import math
from typing import Any

from softplc import HOLD, Command, Event, Input, Machine, Output, Parameter, Variable

from ...discharge import Probe
from ...motion import SHIFT_C, SHIFT_U, SHIFT_V, TURNING
from ...nc import Programs
from ..taper import Taper
from . import routines


class WireProbe(Probe):
    """Finds edges and centres with the wire, sets the wire upright, and centres a ring.

    The wire stays square for later jobs. A ring's centre is followed for the rest of its job.
    """

    threaded = True
    actions = (*Probe.actions, "square_wire")
    cycles = Probe.cycles | {"square": routines.square, "ring": routines.ring}

    whole = Input(bool, source="wire.whole", delayed=True)
    table_deg = Input(float, unit="deg", source="path.c", delayed=True)

    lean_mm = Parameter(0.5, unit="mm", low=0.01, high=20, doc="How far squaring moves U and V")
    square_wire = Command("Set the wire upright against a reference block or a gauge hole")
    centre_ring = Command("Measure how far a ring lies from the table's centre")

    square_u = Output(float, unit="mm", safe=HOLD, retain=True, doc="U with the wire upright")
    square_v = Output(float, unit="mm", safe=HOLD, retain=True, doc="V with the wire upright")
    ring_x = Output(float, unit="mm", safe=HOLD, doc="From the table's centre to the ring's")
    ring_y = Output(float, unit="mm", safe=HOLD, doc="From the table's centre to the ring's")
    shift_u = Output(float, unit="mm", safe=HOLD, pool=SHIFT_U, doc="Squaring's share of U")
    shift_v = Output(float, unit="mm", safe=HOLD, pool=SHIFT_V, doc="Squaring's share of V")
    shift_c = Output(float, unit="deg", safe=HOLD, pool=SHIFT_C, doc="Centring's share of C")
    turning = Output(bool, pool=TURNING, doc="It is turning the table")

    centred_at_deg: Variable[float | None] = Variable(None)
    """The program's C when this job measured its ring."""
    followed_deg = Variable(0.0)

    pivot: float

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        spans = [(t.lower_guide_mm, t.upper_guide_mm) for t in machine.blocks(Taper)]
        self.pivot = next((below / (below + above) for below, above in spans), 0.0)
        if not self.tool_diameter_mm:
            wire_mm = machine.section(Programs).wire_diameter_mm
            setattr(self, "tool_diameter_mm", wire_mm or 0.0)  # noqa: B010

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.centred_at_deg = None
        super().changed(event)

    def scan(self, dt: float) -> None:
        super().scan(dt)
        if self.centred_at_deg is not None and self.table_deg != self.followed_deg:
            self._publish()

    def _buttons(self) -> list[str]:
        if self.square_wire or self.centre_ring:
            return ["square"] * self.square_wire + ["ring"] * self.centre_ring + super()._buttons()
        return super()._buttons()

    def _senses(self) -> bool:
        return self.ready and self.whole

    def _task(self, action: dict[str, Any]) -> dict[str, Any]:
        if action["name"] == "square_wire":
            action = action | {"name": "find", "cycle": "square"}
        if action.get("cycle") == "square":
            action = {"lean_mm": self.lean_mm, "pivot": self.pivot} | action
        return super()._task(action)

    def _objection(self, task: dict[str, Any]) -> str:
        needed = {"square": "uv", "ring": "xyc"}.get(task.get("order", {}).get("cycle"), "")
        return self._lacking(needed) or super()._objection(task)

    def _keep(self, found: dict[str, float]) -> None:
        if "square_u" in found:
            found = {key: getattr(self, key) + value for key, value in found.items()}
            x, y, z, _, _, c = self._shift
            self.base, self.travel = [x, y, z, 0.0, 0.0, c], 0.0
        elif "ring_x" in found:
            # What an earlier centring still adds must stay where it is.
            self.base[0] += self._swing.real
            self.base[1] += self._swing.imag
            self.centred_at_deg = self.table_deg
        super()._keep(found)

    @property
    def _swing(self) -> complex:
        """How far the ring's centre has moved since it was measured."""
        if self.centred_at_deg is None:
            return 0j
        turn = cmath.rect(1, math.radians(self.table_deg - self.centred_at_deg))
        return complex(self.ring_x, self.ring_y) * (turn - 1)

    def _publish(self) -> None:
        x, y, self.shift_z, u, v, self.shift_c = self._shift
        swing, self.followed_deg = self._swing, self.table_deg
        self.shift_x, self.shift_y = x + swing.real, y + swing.imag
        if not self.plc.in_job:
            u = v = 0.0  # The lean of an aborted squaring is no part of what is upright.
        self.shift_u, self.shift_v = self.square_u + u, self.square_v + v
        self.turning = bool(self.task and self.began_at and self.along[-1])
