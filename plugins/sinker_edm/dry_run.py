"""The lift of a dry run: the height that the operator asks for, and the allowance for wear."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from softplc import HOLD, Block, Event, Input, Output, Parameter, Program, Variable

from ..motion import SHIFT_Z, Kind, Toolpath


class DryRunLift(Block):
    """Keeps a dry run above uncut work, and off the floor of a finished hole.

    The path goes deeper by the expected wear. A dry run wears nothing, so it is lifted by that.
    The word `wear_mm` says how much deeper a move ends.
    """

    role_name = "dry_run_lift"
    role_is_exclusive = True

    distance_mm = Input(float, unit="mm", source="path.distance_mm")
    returning = Input(
        bool, source="path.returning", default=False, doc="The dry run is going back to its start"
    )

    height_mm = Parameter(
        0.0, unit="mm", low=0, high=500, doc="The next dry run is made this far above the job"
    )

    z = Output(float, unit="mm", safe=HOLD, pool=SHIFT_Z, doc="How far the dry run is lifted")

    raised_mm = Variable(0.0)
    """The height that this dry run began with."""

    stations: NDArray[np.float64]
    wear_mm: NDArray[np.float64]

    def prepare(self, program: Program) -> None:
        path, wear_mm = Toolpath.of(program), [0.0]
        for kind, index in zip(path.kinds.tolist(), path.word_index.tolist(), strict=True):
            stands = kind == Kind.ACTION
            wear_mm.append(wear_mm[-1] if stands else path.words[index].get("wear_mm", 0.0))
        program.arrays["wear_mm"] = np.array(wear_mm)
        if most_mm := max(wear_mm):
            program.notes.append(f"up to {most_mm:.3f} mm is added for wear, except in a dry run")

    def load(self, program: Program) -> None:
        self.stations, self.wear_mm = program.arrays["stations"], program.arrays["wear_mm"]

    def changed(self, event: Event) -> None:
        if event == Event.START:
            lifts = self.plc.dry_run and not self.plc.job_owner
            self.raised_mm = self.height_mm if lifts else 0.0
        if event in (Event.START, Event.HOME):
            self.z = self.raised_mm if self.plc.in_job else 0.0

    def scan(self, dt: float) -> None:
        if self.plc.dry_run and self.plc.in_job and not self.plc.job_owner:
            wear_mm = float(np.interp(self.distance_mm, self.stations, self.wear_mm))
            self.z = 0.0 if self.returning else self.raised_mm + wear_mm
