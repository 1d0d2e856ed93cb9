"""The cavity cycle: one cavity, or rows of them, from roughing to an orbited finish."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from softplc import InputError, Section

from ...motion import Kind, Toolpath
from ...nc import Job, Transform
from ..polarity import polarity_of
from .planner import Stage, plan
from .route import CLEARANCE_MM, RUN_UP_MM, Route
from .schema import CavityJob
from .touch_off import block_of, touch


def build_cavity(job: CavityJob, compilation: Job) -> Toolpath:
    section = compilation.document
    transform = compilation.take_transform()
    _check_shape(job, section, transform)
    stages = plan(job, compilation.conditions, section)
    block = block_of(job.touch_off) if job.touch_off else []
    x, y = [sum(edges) / 2 for edges in block] or (0.0, 0.0)
    route = Route(x, y, section.locate("touch_off").line, {"condition": stages[0].row.name})
    error = job.touch_off.simulated_error_mm if job.touch_off else (0, 0, 0)
    datum = {axis: at + off for axis, at, off in zip("xyz", route.at, error, strict=False)}
    if job.touch_off:
        touch(route, job.touch_off, job.electrode_mm)
    holes = job.holes
    for number in range(holes.rows * holes.columns):
        row, column = divmod(number, holes.columns)
        route.line = section.locate("holes").line
        x, y = (
            a + n * b for a, n, b in zip(holes.first_mm, (column, row), holes.pitch_mm, strict=True)
        )
        centre = transform(complex(x, y))
        x, y = centre.real, centre.imag
        if any(not low <= at <= high for at, (low, high) in zip((x, y), block, strict=False)):
            raise InputError(
                section.locate("holes"),
                f"the hole at X{x:g} Y{y:g} is off the block; check 'first_mm' and 'pitch_mm' "
                "against the zero that 'touch_off' sets",
            )
        opening = {} if number or job.touch_off else {"approach": True}
        route.go({"x": x, "y": y}, Kind.RAPID, **opening)
        route.go({"c": number * holes.index_deg})
        route.line = section.locate("orbit" if job.orbit else "depth_mm").line
        _sink(route, job, stages, number, row * holes.added_depth_per_row_mm)
    size = {"size_mm": list(job.electrode_mm)} if job.size_mm else {}
    electrode = {"material": job.electrode.lower(), "diameter_mm": job.electrode_mm[0], **size}
    program = compilation.program
    program.data |= {"planned": True, "top_z": route.offset[2]}
    program.setup |= {"datum": datum, "electrode": electrode, "block_mm": block}
    program.notes += _describe(job, stages)
    if transform:
        program.notes.append("the holes move; their size, depth, orbit and angle do not change")
    if transform.scale != 1:
        compilation.warn(section.origin, "--scale moves the holes, but does not change their size")
    if not (job.touch_off and (job.touch_off.x or job.touch_off.y)):
        compilation.placing.axes = "xy" if job.touch_off else "xyz"
    program.warnings += _doubts(job, stages, section)
    if "condition" in compilation.options:
        compilation.warn(section.origin, "--condition is not used: the planner chooses the stages")
    return route.path.build()


def _check_shape(job: CavityJob, section: Section, transform: Transform) -> None:
    if min(job.electrode_mm) < 0.05:
        raise InputError(
            section.locate("undersize_mm"),
            "this leaves no electrode; 'undersize_mm' is for each side, so make it smaller",
        )
    if job.shape in ("square", "vector") and not job.size_mm:
        raise InputError(
            section.locate("orbit"),
            f"a {job.shape} orbit would put a round cavity out of round; use circle",
        )
    holes = job.holes
    width, length = job.finished_mm
    for count, pitch_mm, along in zip(
        (holes.columns, holes.rows), holes.pitch_mm, (1 + 0j, 1j), strict=True
    ):
        step = transform(pitch_mm * along)
        near = abs(step.real) < width and abs(step.imag) < length
        if (
            count > 1
            and step
            and near
            and (job.size_mm or abs(step) < width)
            and not holes.index_deg
        ):
            raise InputError(
                section.locate("holes"),
                f"at a pitch of {pitch_mm * transform.scale:g} mm the holes run into one another; "
                "widen it",
            )


def _sink(route: Route, job: CavityJob, stages: list[Stage], done: int, added_mm: float) -> None:
    """Burns one hole with an electrode that has burnt `done` before it."""
    worn_mm, thinned_mm = done * stages[-1].end_wear_mm, done * stages[-1].side_wear_mm
    free = job.orbit_servo == "free" and job.shape != "none"
    wear_mm = 0.0
    for number, stage in enumerate(stages, 1):
        radius_mm = 0.0 if job.shape == "none" else round(stage.radius_mm + thinned_mm, 4)
        words: dict[str, Any] = {
            "condition": stage.row.name,
            "stage": number,
            "pass": done * len(stages) + number,
            "polarity": stage.polarity,
            "jumps": job.jumps,
            "orbit": job.shape,
            "orbit_mm": radius_mm,
            "orbit_servo": job.orbit_servo,
            "expected_mm_s": stage.row.removal_mm3_min / 60 / _wetted_mm2(job),
        }
        route.words = words | ({"flushing": job.flushing} if job.flushing else {})
        end_z = -(stage.ram_mm + worn_mm + added_mm) + radius_mm * (job.shape == "hemisphere")
        # A free orbit opens at once, so it must do that above the top face.
        last_z = 0.0 if free or number == 1 else route.at[2]
        route.go({"z": max(route.at[2], max(last_z, end_z) + RUN_UP_MM)}, wear_mm=wear_mm)
        wear_mm = 0.0 if free else stage.end_wear_mm + worn_mm + added_mm
        route.go({"z": end_z}, Kind.CUT, wear_mm=stage.end_wear_mm + worn_mm + added_mm)
    route.go({"z": CLEARANCE_MM})


def _wetted_mm2(job: CavityJob) -> float:
    return job.floor_mm2 + job.perimeter_mm * job.depth_mm


def _describe(job: CavityJob, stages: list[Stage]) -> Iterator[str]:
    width, length = job.electrode_mm
    size = f"{width:.3f} x {length:.3f} mm" if job.size_mm else f"{width:.3f} mm across"
    count = job.holes.rows * job.holes.columns
    yield (
        f"{count} {'cavity' if count == 1 else 'cavities'} in {job.workpiece}, "
        f"{job.depth_mm:g} mm deep; electrode: {job.electrode}, {size}; orbit: {job.shape}"
    )
    yield "stage  condition  workpiece  floor mm   ram mm  orbit mm  wear mm  Ra um  minutes"
    for number, stage in enumerate(stages, 1):
        yield (
            f"{number:5}  {stage.row.name:9}  {stage.polarity:9}  {stage.floor_mm:8.3f} "
            f"{stage.ram_mm:8.3f}  {stage.radius_mm:8.3f}  {stage.end_wear_mm:7.3f}  "
            f"{stage.row.ra_um:5.2f}  {stage.minutes:7.1f}"
        )
    if count > 1:
        yield f"passes: 1 to {count * len(stages)}, {len(stages)} for each cavity, row by row"
    minutes = count * sum(stage.minutes for stage in stages)
    yield f"{minutes:.1f} minutes of erosion by the table; jumps and sparking out add to that"


def _doubts(job: CavityJob, stages: list[Stage], section: Section) -> Iterator[str]:
    if job.shape == "none":
        short_mm = 2 * (job.undersize_mm - max(stage.row.condition.gap_mm for stage in stages))
        yield (
            f"{section.locate('orbit')}: with no orbit the walls stay at Ra "
            f"{stages[0].row.ra_um:g} um, and the cavity is {short_mm:.3f} mm too narrow"
        )
    if wrong := [s.row.name for s in stages if s.polarity != polarity_of(s.row.condition)]:
        yield (
            f"{section.locate('polarity')}: the table's wear for {', '.join(wrong)} is for the "
            "other polarity, so the depth will be off"
        )
