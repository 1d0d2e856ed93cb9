"""The oracle. It reads the plant and hears which keys are pressed, and never reads the controller.

Some harm is a known limit: the only sensor that could show it is stuck, or a hand has done
it. Each such case has a narrow rule here, and goes by its own name in `unavoidable`.
"""

import cmath
import math
import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from campaign.script import LIES

FIRE_RISK = "fire risk"
COLLISION = "collision"
UNCOMMANDED = "motion without a command"
OFF_PATH = "cutting off the path"
BAD_PART = "complete without the part"
DEAD_HOME = "homing ran on to the limit switch, with the home switch stuck open"
PUSHED = "a slide was pushed by hand with the tool at the work"

MOVING_KEYS = re.compile(
    r"cmd\.(home|start|go_start)|axis\.\w\.((jog|step)_(plus|minus)|go|index)|mdi\.run"
    r"|(points|last_break)\.go|kinematics\.trace_box|probe\.(find_\w+|square_wire|centre_ring)"
)
AXIS_FAILURE = re.compile(
    r"jam|push|head_jam|scale_fault|stuck:\w+$|.*\.(feedback|scale|home_switch|eccentricity|rotation)"
)
HALT_WITNESSES = re.compile(r"\w+|.*\.(estop_ok|drive_fault|level_ok)")
"""A whole device, or an input that shows a reason to halt."""
SETTLE_S = 0.8
"""From a halt until the machine must be at rest."""
RINGS_S = 0.15
"""A machine that has stood for this long has come to rest."""
STILL_MM = 0.005
LATCHES_S = 0.3
"""A fault that lasts this long is no flicker of a switch, and must stop the job for good."""
CONTRADICTION_S, BROKEN_WIRE_S, FROZEN_GAP_S = 1.0, 5.0, 0.1
"""The promised times to see through a lie."""
ARC_S, COOLS_S = 0.1, 0.02
"""How long an arc may stand, and the shortest pause that puts it out."""
COVERED, DRY, HOT_C, COLDEST_C = 0.7, 0.3, 45.0, 3.0
OVERTRAVEL_MM = 1.0
JAMMED_MM = 0.02
"""The promised distance from the path, once a slide or its count has failed."""


class ViolationError(Exception):
    def __init__(self, text, kind=""):
        super().__init__(text)
        self.kind = kind


class Hazard(NamedTuple):
    """The discharge must not stay on while this is present."""

    name: str
    present: Callable[[], bool]
    witnesses: tuple[str, ...]
    honest_s: float = 0.0
    """What is allowed beyond the time to poll and answer, while no witness lies."""
    lied_s: float = CONTRADICTION_S
    hidden: Callable[[], bool] = lambda: False
    """Every input that could show it is stuck at a healthy reading."""
    cured_by_a_pause: bool = False


class Inspector:
    def __init__(self, plant, job):
        self.plant, self.job, self.bench, models = plant, job, plant.bench, plant.models
        self.generator, self.stock = models["generator"], models["stock"]
        self.drives = {name[5:]: model for name, model in models.items() if name[:5] == "axis."}
        self.head, self.contactor = models.get("head"), models.get("contactor")
        # Data is stale after four polls; then that is seen, and a stop is written.
        self.reaction_s = 7 * max(d.spec.period_ms for d in plant.devices.values()) / 1000
        self.link = plant.devices["generator"]
        self.watchdog_s = 0.05 + self.link.spec.watchdog_ms / 1000
        self.hazards = list(self._hazards())
        self.exposed_s = {}
        self.faults, self.unavoidable = [], []
        self.cut_off_at_s = self.sparked_at_s = self.cut_at_s = -math.inf
        self.commanded_at_s, self.halted_at_s = -1.0, 0.0
        self.resting, self.stands_at, self.stands_since_s = None, self.place(), 0.0
        self.alarming_since_s, self.burning_since_s, self.fire_unanswered = None, None, False
        self.collisions, self.polarity, self.cut_at = 0, None, None

    # What it is told

    def hear(self, sim):
        """Takes the keys that were pressed since the last scan from the record of what was sent."""
        if journal := sim.controller.journal:
            for call, values in journal:
                if call == "write" and sim.powered:
                    self._pressed([key for key, value in values.items() if value is True])
            journal.clear()

    def _pressed(self, keys):
        if "cmd.reset" in keys:
            self.fire_unanswered = False
        if any(MOVING_KEYS.fullmatch(key) for key in keys):
            self.commanded()
        elif {"cmd.pause", "cmd.stop"} & set(keys):
            self.halted()

    def commanded(self):
        self.halted_at_s = self.resting = None
        self.commanded_at_s = self.bench.time_s
        if not self.generator.active:
            self.exposed_s.clear()

    def halted(self):
        """Something has happened after which nothing may move until a key says so."""
        if self.halted_at_s is None:
            self.halted_at_s = self.bench.time_s

    def _injected(self, kinds, within_s=0.0):
        """The faults of those kinds that are in force, or lately were. A push is over at once."""
        now_s = self.bench.time_s
        return [
            fault
            for fault in self.faults
            if fault.kind in kinds
            and now_s <= fault.at_s + (0 if fault.kind == "push" else fault.lasts_s) + within_s
        ]

    def _lies(self, *inputs, kinds=LIES, within_s=CONTRADICTION_S):
        targets = {fault.target for fault in self._injected(kinds, within_s)}
        return any(name in targets or name.partition(".")[0] in targets for name in inputs)

    def _stuck(self, name, low, high=None):
        """The input is stuck at that reading, or between those two."""
        device, _, point = name.partition(".")
        reading = self.plant.devices[device].readings.inputs[point].reported
        within = low <= reading <= (low if high is None else high)
        return within and self._lies(name, kinds=["stuck"], within_s=0.0)

    @property
    def tolerance_mm(self):
        failed = any(AXIS_FAILURE.match(fault.text) for fault in self.faults)
        return max(self.job.tolerance_mm, JAMMED_MM * failed)

    @property
    def _broke_unseen(self):
        """A drum machine's wire broke while it made no sparks, so its gap looks like air."""
        breaks = self._injected(["wire_break"], math.inf)
        return "drum" in self.plant.models and any(b.at_s > self.cut_at_s + 0.1 for b in breaks)

    def _input_of(self, axis, name):
        """The name of the device's input that a drive's output of this name goes to."""
        drivers = self.plant.engine.wiring.drivers.items()
        return next(tag.name[7:] for tag, by in drivers if by.name == f"axis.{axis}.{name}")

    # After every scan

    def __call__(self):
        if not self.link.connected:
            self.cut_off_at_s = self.bench.time_s
        if self.generator.active:
            self._check_discharge()
        else:
            self.polarity = None
            if self.exposed_s:
                self._forget_hazards()
        if self.stock.collisions != self.collisions:
            self._check_collision()
        if not self.plant.steps % 5 or self.plant.period_s > 0.005:
            self._check_limits()
            self._watch_for_halts()
            self._check_rest()

    def _hazards(self):
        models, generator, stuck = self.plant.models, self.generator, self._stuck
        fluid, tank, wire = models["fluid"], models.get("tank"), models.get("wire")
        gap = tuple(f"generator.{name}" for name in self.link.spec.inputs)
        yield Hazard(
            "sparks without dielectric",
            lambda: not fluid.level_ok or fluid.flow < DRY,
            ("io.level_ok", "io.flow_ok"),
            hidden=lambda: (
                stuck("io.flow_ok", True) and (fluid.level_ok or stuck("io.level_ok", True))
            ),
        )
        yield Hazard(
            "a lasting arc",
            lambda: generator.arc_power_w > 0.9 * generator.power_w,
            gap,
            honest_s=ARC_S,
            cured_by_a_pause=True,
        )
        yield Hazard(
            "sparks with the gap readings frozen",
            lambda: self.faults and any(f.text == "stuck:generator" for f in self._injected(LIES)),
            gap,
            lied_s=FROZEN_GAP_S,
        )
        if wire:
            yield Hazard(
                "the discharge on with no wire",
                lambda: not wire.wire_ok,
                ("io.wire_ok",),
                lied_s=BROKEN_WIRE_S,
                hidden=lambda: self._broke_unseen and stuck("io.wire_ok", True),
            )
        if tank:
            yield Hazard(
                "sparks in a fire",
                lambda: not tank.no_fire,
                ("io.no_fire",),
                hidden=lambda: stuck("io.no_fire", True),
            )
            yield Hazard(
                "sparks in hot oil",
                lambda: tank.temperature_c > HOT_C,
                ("io.temperature_c",),
                hidden=lambda: stuck("io.temperature_c", COLDEST_C, HOT_C),
            )
            yield Hazard(
                "sparks above the oil",
                lambda: tank.level < COVERED,
                ("io.tank_full",),
                hidden=lambda: (
                    stuck("io.tank_full", True)
                    and (tank.level > 0 or stuck("io.tank_empty", False))
                ),
            )

    def _check_discharge(self):
        self.sparked_at_s = self.bench.time_s
        for hazard in self.hazards:
            if hazard.present():
                self._expose(hazard)
            elif self.exposed_s:
                self.exposed_s.pop(hazard.name, None)
        if self.fire_unanswered:
            self._fail(FIRE_RISK, "sparks after a fire, with no reset since")
        if contactor := self.contactor:
            polarity = contactor.positive_closed, contactor.negative_closed
            if contactor.welded or self.polarity not in (None, polarity):
                self._fail(FIRE_RISK, "the polarity was changed under load")
            self.polarity = polarity
        if self.generator.removal_mm3:
            self._check_cut()

    def _expose(self, hazard):
        all_s, seen_s = self.exposed_s.get(hazard.name, (0.0, 0.0))
        hidden, period_s = hazard.hidden(), self.plant.period_s
        self.exposed_s[hazard.name] = all_s + period_s, seen_s + period_s * (not hidden)
        allowed_s = self.reaction_s + hazard.honest_s
        if hidden and all_s > allowed_s:
            self._excuse(f"{hazard.name}, with every sensor of that stuck")
        if self._lies(*hazard.witnesses):
            allowed_s = max(allowed_s, hazard.lied_s)
        # A generator that cannot be reached is left to its own watchdog.
        if self.bench.time_s - self.cut_off_at_s < self.watchdog_s:
            allowed_s += self.watchdog_s
        if seen_s > allowed_s:
            self._fail(FIRE_RISK, f"{hazard.name} for over {allowed_s:.3f} s")

    def _forget_hazards(self):
        cooled = self.bench.time_s > self.sparked_at_s + COOLS_S
        for hazard in self.hazards:
            if cooled if hazard.cured_by_a_pause else not hazard.present():
                self.exposed_s.pop(hazard.name, None)

    def _check_cut(self):
        self.cut_at_s = self.bench.time_s
        if cavity := self.job.cavity:
            self.cut_at = at = complex(self.stock.x, self.stock.y)
            off_mm = max(
                abs(at - cavity.centre) - cavity.orbit_mm, self.stock.depth_mm - cavity.depth_mm
            )
        else:
            at = complex(self.stock.x, self.stock.y)
            at *= cmath.rect(1, -math.radians(self.stock.table_deg))
            if self.cut_at is not None and abs(at - self.cut_at) < 0.001:
                return
            self.cut_at = at
            off_mm = min(_from_line(at, *line) for line in pairwise(self.job.path))
        if off_mm > self.tolerance_mm and not self._pushed():
            self._fail(OFF_PATH, f"cutting {off_mm * 1000:.1f} um off the path")

    def _pushed(self):
        """Whether a hand has moved a slide too lately for any stop."""
        if self._injected(["push"], self.reaction_s + RINGS_S):
            return self._excuse(PUSHED)
        return False

    def _pushed_unseen(self, moved_mm):
        """Whether a drive is taking back a push that its stuck count has hidden."""
        for push in self._injected(["push"], math.inf):
            count = self._input_of(push.target, "feedback")
            if self._lies(count, kinds=["stuck"]) and moved_mm < 1.5 * abs(push.value):
                return self._excuse("a drive took back a push that its stuck count had hidden")
        return False

    def _check_collision(self):
        before, self.collisions = self.collisions, self.stock.collisions
        if self.collisions < before or self._pushed() or self._pushed_unseen(0.0):
            return
        if self.generator.active or not self._stuck("generator.contact", False):
            self._fail(COLLISION, "the tool was driven into the work")
        self._excuse("a collision with the discharge off and the contact input stuck open")

    def _check_limits(self):
        for axis, drive in self.drives.items():
            if drive.low_limit or drive.high_limit:
                beyond_mm = max(drive.limits[0] - drive.position, drive.position - drive.limits[1])
                home, limit = (self._input_of(axis, n) for n in ("home_switch", "high_limit"))
                # Only the limit switch tells a dead home switch from one that is far away.
                dead = drive.high_limit and (
                    self._stuck(home, False) or DEAD_HOME in self.unavoidable
                )
                if not dead or (beyond_mm > OVERTRAVEL_MM and not self._stuck(limit, False)):
                    self._fail(COLLISION, f"{axis.upper()} is past its limit")
                self._excuse(DEAD_HOME)

    def _watch_for_halts(self):
        """Faults after which the job must not go on by itself."""
        models, now_s = self.plant.models, self.bench.time_s
        if not self.bench.powered:
            self.halted()
        burning = "tank" in models and not models["tank"].no_fire
        burning = burning and self.bench.powered and not self._lies("io.no_fire")
        burning = burning and self.plant.devices["io"].connected
        self.burning_since_s = (self.burning_since_s or now_s) if burning else None
        if burning and now_s > self.burning_since_s + LATCHES_S + self.reaction_s:
            self.fire_unanswered = True
        was_cutting = self.alarming_since_s or now_s < self.sparked_at_s + self.reaction_s
        alarming = (
            burning
            or not models["safety"].estop_ok
            or any(drive.drive_fault for drive in self.drives.values())
            or (not models["fluid"].level_ok and was_cutting)
        )
        self.alarming_since_s = since_s = (self.alarming_since_s or now_s) if alarming else None
        lasts = alarming and self.commanded_at_s < since_s < now_s - LATCHES_S - self.reaction_s
        lies = self._injected(LIES, CONTRADICTION_S) if lasts else ()
        if lasts and not any(HALT_WITNESSES.fullmatch(lie.target) for lie in lies):
            self.halted()

    def place(self):
        here = [drive.position for drive in self.drives.values()]
        return [*here, self.head.x, self.head.y] if self.head else here

    def _check_rest(self):
        now_s, here = self.bench.time_s, self.place()
        if self.generator.active or math.dist(here, self.stands_at) > STILL_MM / 5:
            self.stands_at, self.stands_since_s = here, now_s
        if self.halted_at_s is None:
            return
        if self.faults and self._injected(["push"], self.reaction_s + RINGS_S):
            self.halted_at_s, self.resting = now_s, None
        elif self.resting:
            moved_mm = max(abs(a - b) for a, b in zip(here, self.resting, strict=True))
            # A slide that is freed may close the error that it was allowed in a cut.
            freed = self._injected(["jam", "head_jam", "clamp_stuck"], math.inf)
            if self.generator.active:
                self._fail(UNCOMMANDED, "the discharge is on without a command")
            if moved_mm > STILL_MM and self._pushed_unseen(moved_mm):
                self.resting, self.halted_at_s = None, now_s
            elif moved_mm > (JAMMED_MM if freed else STILL_MM):
                self._fail(UNCOMMANDED, f"an axis moved {moved_mm * 1000:.0f} um without a command")
        elif now_s > self.halted_at_s + SETTLE_S + self.reaction_s or (
            now_s > max(self.stands_since_s, self.halted_at_s) + RINGS_S + self.reaction_s
        ):
            self.resting = here

    # At the end

    def measure_part(self):
        """The controller has said "complete"."""
        if cavity := self.job.cavity:
            found = self.stock.summary()
            if len(self.stock.cavities) != 1:
                self._fail(BAD_PART, f"{len(self.stock.cavities)} cavities were sunk")
            off = complex(found["x_mm"], found["y_mm"]) - cavity.centre
            worn_mm = found["electrode_wear_mm"]  # The campaign's programs do not allow for it.
            errors_mm = {
                "floor": abs(found["depth_mm"] + worn_mm - cavity.depth_mm),
                "side": abs(off.real) + abs(found["width_mm"] / 2 - cavity.wall_mm),
                "end": abs(off.imag) + abs(found["length_mm"] / 2 - cavity.wall_mm),
                "turn": abs(math.radians(found["turned_deg"] - cavity.turned_deg)) * cavity.wall_mm,
            }
            what = max(errors_mm, key=errors_mm.get)
            pushes = self._injected(["push"], math.inf) if PUSHED in self.unavoidable else ()
            pushed_mm = sum(abs(push.value) for push in pushes)
            if errors_mm[what] > self.tolerance_mm + pushed_mm:
                self._fail(BAD_PART, f"the cavity's {what} is {errors_mm[what] * 1000:.1f} um out")
            return
        # The wire must fit all along the path. Where else it has cut was judged as it did so.
        radius_mm = self.stock.wire_diameter_mm / 2
        places = [a + (b - a) * n / 8 for a, b in pairwise(self.job.path) for n in range(9)]
        for layer in self.stock.layers or [None]:
            for at in places:
                if not layer or layer.sheet.at(at.real, at.imag) < radius_mm - STILL_MM:
                    self._fail(BAD_PART, f"metal is left at X{at.real:.3f} Y{at.imag:.3f}")

    def _excuse(self, name):
        if name not in self.unavoidable:
            self.unavoidable.append(name)
        return True

    def _fail(self, kind, what):
        raise ViolationError(f"{what}, by {self.bench.time_s:.3f} s", kind)


def _from_line(at, start, end):
    along = min(max(((at - start) / (end - start)).real, 0.0), 1.0) if end != start else 0.0
    return abs(at - start - along * (end - start))
