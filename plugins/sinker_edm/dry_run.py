"""The lift that takes the allowance for wear out of a dry run."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from softplc import HOLD, Block, Event, Input, Output, Program

from ..motion import SHIFT_Z, Kind, Toolpath


class DryRunLift(Block):
    """Keeps a dry run off the floor of a finished hole.

    The path goes deeper by the expected wear. A dry run wears nothing, so it is lifted by that.
    The word `wear_mm` says how much deeper a move ends.
    """

    role_name = "dry_run_lift"
    role_is_exclusive = True

    distance_mm = Input(float, unit="mm", source="path.distance_mm")

    z = Output(float, unit="mm", safe=HOLD, pool=SHIFT_Z, doc="The wear that is not made up")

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
        if event in (Event.START, Event.HOME):
            self.z = 0.0

    def scan(self, dt: float) -> None:
        if self.plc.dry_run and self.plc.in_job and not self.plc.job_owner:
            self.z = float(np.interp(self.distance_mm, self.stations, self.wear_mm))
