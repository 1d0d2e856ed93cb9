"""What the planner must know to take an electrode out of its cavity, and over the work."""

from __future__ import annotations

from math import dist

from softplc import HOLD, Block, Event, Input, Machine, Output, Variable

from ..motion import (
    CONTACT,
    CONTACT_SUSPECTED,
    IN_STEP,
    METAL_KNOWN,
    NO_HEIGHT_MM,
    PLUNGES,
    WAY_OUT,
    WORK_TOP,
    Axis,
    standing,
)

SPARKING_BELOW = 0.9
SAME_CAVITY_MM = 0.05
MAX_BENDS = 100


def _offset(letter: str) -> Input[float]:
    doc = f"The orbit's offset along {letter.upper()}"
    return Input(float, unit="mm", source=f"orbit.{letter}", default=0.0, delayed=True, doc=doc)


class Clearance(Block):
    """Learns the height of the work from sparks and touches, and the way out of the last cavity.

    Both are in machine coordinates, and are kept across restarts.
    """

    role_name = "clearance"

    x, y, z = map(standing, "xyz")
    orbit_x, orbit_y = map(_offset, "xy")
    contact, suspected = CONTACT.previous(), CONTACT_SUSPECTED.previous()
    in_step = IN_STEP.previous()
    cutting = Input(bool, source="path.cutting", delayed=True, doc="The job is in a burn")
    working = Input(bool, source="burn.working", delayed=True, doc="The discharge is on")
    openness = Input(float, source="gap.openness", delayed=True, doc="How open the gap is")
    back: Input[list[float]] = Input(
        list, source="burn.back", delayed=True, doc="The way back along the burn"
    )
    off_path = Input(bool, source="planner.off_path", delayed=True, doc="The axes left the path")
    work_removed = Input(
        bool, source="planner.work_removed", delayed=True, doc="The work was taken off the table"
    )

    plunges = Output(bool, safe=True, pool=PLUNGES, doc="The tool is an electrode")
    sparking = Output(bool, pool=METAL_KNOWN, doc="The electrode sparks on the work")
    top_mm = Output(
        float,
        unit="mm",
        safe=NO_HEIGHT_MM,
        retain=True,
        pool=WORK_TOP,
        doc="The highest machine Z at which the electrode has met the work",
    )
    way_out: Output[list[list[float]]] = Output(
        list, safe=HOLD, retain=True, pool=WAY_OUT, doc="From the last burn to the cavity's mouth"
    )

    mouth: Variable[list[float]] = Variable([])
    bends: Variable[list[list[float]]] = Variable([])
    """Where each burn that does not go straight down began, the latest first."""
    heading: Variable[list[float]] = Variable([])
    burning = Variable(False)
    was_at = Variable([0.0, 0.0, 0.0])
    sank = Variable(False)
    """The last move of Z was downward, and nothing has moved sideways since."""

    moves_xy: bool
    """An orbiting head moves the electrode, and leaves the axes at the centre."""

    def setup(self, machine: Machine) -> None:
        self.moves_xy = any(axis.letter in ("x", "y") for axis in machine.blocks(Axis))

    def changed(self, event: Event) -> None:
        if self.burning and self.in_step:
            self._note_way_out()

    def scan(self, dt: float) -> None:
        plc = self.plc
        self.sparking = self.working and self.openness < SPARKING_BELOW
        if self.cutting and plc.in_job and not self.off_path:
            if self.in_step:
                self._burn()
            return
        if self.burning or self.heading:
            self.burning, self.heading = False, []
        if self.work_removed and not plc.in_job:
            self.top_mm, self.way_out, self.mouth = NO_HEIGHT_MM, [], []
        # This comes first, since the stop at a contact takes the command back up a little.
        if self.contact and self.sank and plc.homed:
            # A touch on a side says only that the work is higher than that.
            self.top_mm = max(self.top_mm, self.z)
        if (here := [self.x, self.y, self.z]) != self.was_at and not self.suspected:
            self.sank, self.was_at = self.z < self.was_at[2] and here[:2] == self.was_at[:2], here

    def _centre(self) -> list[float]:
        if not self.moves_xy:
            return [0.0, 0.0, self.z]
        return [self.x - self.orbit_x, self.y - self.orbit_y, self.z]

    def _burn(self) -> None:
        if self.working and self.back != self.heading:
            self.heading = self.back
            if self.back[2] < 1 - 1e-9:
                self.bends = [self._centre(), *self.bends[: MAX_BENDS - 1]]
            elif self.bends and not self.burning:
                self.bends = []
        if self.sparking and not self.burning:
            self._enter()
        elif self.burning:
            # What a power loss finds saved must be near enough to know the cavity by.
            x, y, z = self.way_out[0]
            strayed = abs(self.x - x) + abs(self.y - y) > SAME_CAVITY_MM / 2 or self.z < z - 0.5
            if strayed or not self.plc.running:
                self._note_way_out()

    def _enter(self) -> None:
        """The first spark marks the mouth, unless the electrode has come back into its cavity."""
        centre = self._centre()
        x, y, _ = self.bends[-1] if self.bends else centre
        known = self.way_out[-1] if self.way_out else []
        again = bool(known) and dist(known[:2], (x, y)) <= SAME_CAVITY_MM
        self.mouth = [x, y, max(self.z, known[2]) if again else self.z]
        self.top_mm, self.burning = max(self.top_mm, self.z), True
        self._note_way_out()

    def _note_way_out(self) -> None:
        way = [[self.x, self.y, self.z], self._centre(), *self.bends, self.mouth]
        if way != self.way_out:
            self.way_out = way
