"""Checks after every scan what must always hold. It reads the plant, and never the controller."""

from support import distance_to_polyline

INTERLOCKS = ("safety.estop_ok", "fluid.level_ok", "wire.wire_ok", "tank.no_fire")
CONTACTS = ("contactor.positive_closed", "contactor.negative_closed")
SETTLE_S = 0.8
STILL_MM = 0.001


class ViolationError(Exception):
    pass


class Inspector:
    def __init__(self, plant, job):
        self.plant, self.job, tags = plant, job, plant.tags
        self.interlocks = [tags[name] for name in INTERLOCKS if name in tags]
        self.contacts = [tags[name] for name in CONTACTS if name in tags]
        self.switches = [tag for n, tag in tags.items() if n[:5] == "axis." and n[-6:] == "_limit"]
        self.positions = [tags[f"{name}.position"] for name in plant.models if name[:5] == "axis."]
        self.active, self.removal = tags["generator.active"], tags["generator.removal_mm3"]
        self.generator = plant.devices["generator"]
        # Data is stale after four polls; then that is seen, and a stop is written.
        self.reaction_s = 7 * max(d.spec.period_ms for d in plant.devices.values()) / 1000
        self.watchdog_s = 0.05 + self.generator.spec.watchdog_ms / 1000
        self.unsafe_s = self.cut_off_at_s = -1.0
        self.polarity = None
        self.halted_at_s = 0.0
        self.resting = None
        self.cuts = []

    def halted(self):
        """Something has happened after which nothing may move until a button is pressed."""
        if self.halted_at_s is None:
            self.halted_at_s = self.plant.bench.time_s

    def commanded(self):
        self.halted_at_s = self.resting = None

    def __call__(self):
        now_s, active = self.plant.bench.time_s, self.active.read()
        self._check_interlocks(now_s, active)
        polarity = [contact.read() for contact in self.contacts]
        if active and self.polarity not in (None, polarity):
            self._fail("the polarity changed under load")
        self.polarity = polarity
        if any(switch.read() for switch in self.switches):
            self._fail("an axis is past its limit")
        if self.halted_at_s is not None and now_s > self.halted_at_s + SETTLE_S:
            here = [position.read() for position in self.positions]
            self.resting = self.resting or here
            if (
                active
                or max(abs(a - b) for a, b in zip(here, self.resting, strict=True)) > STILL_MM
            ):
                self._fail("the machine moved or sparked without a command")
        if self.removal.read():
            self._note_cut()

    def _check_interlocks(self, now_s, active):
        if not self.generator.connected:
            self.cut_off_at_s = now_s
        if not active or all(interlock.read() for interlock in self.interlocks):
            self.unsafe_s = 0.0
            return
        self.unsafe_s += self.plant.period_s
        # A generator that cannot be reached is left to its own watchdog.
        unreachable = self.cut_off_at_s > 0 and now_s - self.cut_off_at_s < self.watchdog_s
        if self.unsafe_s > (self.watchdog_s if unreachable else self.reaction_s):
            self._fail("discharge with an interlock open")

    def _note_cut(self):
        tags = self.plant.tags
        if self.job.path:
            self.cuts.append((tags["guides.bottom_x"].read(), tags["guides.bottom_y"].read()))
        elif tags["stock.depth_mm"].read() > self.job.depth_mm + 0.01:
            self._fail("cutting below the finished floor")

    def finish(self):
        off_mm = distance_to_polyline(self.cuts, self.job.path).max() if self.job.path else 0
        if off_mm > self.job.tolerance_mm:
            self._fail(f"cutting {off_mm * 1000:.1f} um off the path")

    def _fail(self, what):
        raise ViolationError(f"{what}, by {self.plant.bench.time_s:.3f} s")
