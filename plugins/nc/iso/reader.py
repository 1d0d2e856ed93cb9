"""Compiles an ISO program, and says which dialect would fit one that is refused."""

from __future__ import annotations

import numpy as np

from softplc import InputError, Origin, suggest

from ...motion import Toolpath
from ..geometry.curves import Curves, batches
from ..geometry.draft import Draft
from ..geometry.faces import wire_path
from ..geometry.planes import onto_faces
from ..job import Job
from .control import Control
from .dialects import DIALECTS, dialect_for
from .interpreter import Interpreter, OverLimit

REFUSED_IN_WIRES = 1.5
DOUBTED_IN_WIRES = 2.5
FINEST_ELECTRODE_MM = 0.04
_LARGEST_MM = 2000
_CLEARLY_A_PART_MM = 3
_WORTH_RETRYING_CHARACTERS = 4_000_000
_GUIDES = ("lower_guide_mm", "upper_guide_mm")


def path_of(control: Control, job: Job) -> Toolpath:
    setup = control.setup
    main = setup.get("program_plane_mm", 0.0)
    if given_mm := setup.get("thickness_mm"):
        if job.options.get("thickness", given_mm) != given_mm:
            job.warn(Origin(job.file), f"the program's H of {given_mm:g} mm overrides --thickness")
        job.thickness_mm = given_mm
    elif "other_plane_mm" in setup and "thickness" not in job.options:
        job.thickness_mm = max(setup["other_plane_mm"], main) or job.thickness_mm
    other = setup.get("other_plane_mm", job.thickness_mm)
    if main == other:
        poses = control.draft.nominal().poses
        if control.taper_deg or np.any(poses[:, :2] != poses[:, 3:5]):
            raise InputError(Origin(job.file), "TP and TN are at one height; set them apart")
        return wire_path(control.draft, job)
    path = wire_path(control.draft, job, other - main)
    return onto_faces(path, (main, other), job.thickness_mm, job.file)


def interpret(text: str, job: Job) -> Control:
    """Reads the contour as programmed, and gives the job its warnings and set-up."""
    control = _run_or_explain(text, job)
    for origin, warning in control.warnings:
        job.warn(origin, warning)
    guides = {key: control.setup[key] for key in _GUIDES if key in control.setup}
    job.placing = control.systems.placing()
    job.program.setup |= guides
    job.program.data |= guides | control.data
    return control


def _run_or_explain(text: str, job: Job) -> Control:
    chosen = job.options.get("dialect", job.settings.dialect)
    if chosen not in DIALECTS:
        raise InputError(
            Origin("--dialect"), f"there is no dialect '{chosen}'; {suggest(chosen, DIALECTS)}"
        )
    try:
        return _run(text, job, chosen)
    except OverLimit:
        raise
    except InputError as error:
        (origin, message), *_ = error.problems
        if "--dialect" in message or len(text) > _WORTH_RETRYING_CHARACTERS:
            raise
        if fitting := _best_fit(text, job, chosen, origin):
            message += f". It reads as {fitting}; if that is what it is, give --dialect {fitting}"
        raise InputError(origin, message) from None


def _best_fit(text: str, job: Job, chosen: str, stopped_at: Origin) -> str:
    """A dialect that reads all of the program, or else at least gets much further."""
    best, furthest = "", 2 * stopped_at.line + 10
    for name in DIALECTS:
        try:
            if name != chosen and _is_plausible(_run(text, job, name).draft):
                return name
        except InputError as error:
            origin = error.problems[0][0]
            if origin.file == stopped_at.file and origin.line > furthest:
                best, furthest = name, origin.line
    return best


def _run(text: str, job: Job, name: str) -> Control:
    control = Interpreter(text, job, dialect_for(name, job.has_wire)).run()
    if control.bare_at and not control.touches:
        size_mm, tool_mm = _size_mm(control), job.wire_mm or FINEST_ELECTRODE_MM
        problem = (
            f"a number without a point is micrometres in the {name} dialect, which makes the whole "
            f"part {size_mm:.3f} mm across; if millimetres are meant, add points or give "
            "--dialect rs274"
        )
        if size_mm < REFUSED_IN_WIRES * tool_mm:
            raise InputError(control.bare_at, problem)
        if size_mm < DOUBTED_IN_WIRES * tool_mm:
            control.warnings.append((control.bare_at, problem))
    return control


def _is_plausible(draft: Draft) -> bool:
    """Micrometres read as millimetres make a path that no machine holds."""
    return bool(len(draft) and np.ptp(draft.nominal().poses[:, :2], axis=0).max() < _LARGEST_MM)


def _size_mm(control: Control) -> float:
    path = control.draft.nominal()
    heights = path.poses[:, 2]
    if not control.job.has_wire:
        # The electrode's start above the work is not the program's doing.
        heights = np.where(heights == control.frame.start_height_mm, 0.0, heights)
    size = max(float(np.ptp(heights)), float(np.ptp(path.poses[:, 5])))
    for top in (False, True):
        for rows in batches(len(path)):
            low, high = Curves.of_face(path.poses, path.arcs, top)[rows].bounds()
            if (
                size := max(size, float((high.max(axis=1) - low.min(axis=1)).max()))
            ) > _CLEARLY_A_PART_MM:
                return size
    return size
