"""Where a job lies on the table, given the work systems and where the axes stand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..toolpath import TOP_X, TOP_Y, C, Placing, X, Y, Z
from .frame import PLACED, Frame
from .zero import Zero

OWN = "0"
"""The key of the job's own frame, in which every row without a `work_system` word lies."""


@dataclass(frozen=True)
class Job:
    """What placing needs to know of the program and of the machine."""

    placing: Placing
    start: list[float]
    """X, Y, Z and C of the toolpath's first pose."""
    letters: str
    """The axes of PLACED that the machine has."""
    turns_tool: bool = False
    """C carries the tool, which must turn with the work system."""
    turns_table: bool = False
    """The program turns the work on C, about a centre that no work system can move."""


def place_of(pose: Sequence[float]) -> list[float]:
    return [pose[X], pose[Y], pose[Z], pose[C]]


def lay_out(job: Job, work: Mapping[str, Any], standing: Sequence[float]) -> dict[str, Any]:
    """The placement as plain data, so that it is saved with the job.

    `frames` take the toolpath's coordinates to the machine's, and `held` has the axes that a zero
    places in each. `uses` lists the systems that count, and `obstacle` says why it cannot run.
    """
    placing, systems = job.placing, work.get("systems", {})
    number = placing.system or work.get("active", 54)
    zero = Zero.of(systems, number)
    here = Frame(turn_deg=zero.rotation_deg).to_machine(job.start)
    frame = Frame(*(at - first for at, first in zip(standing, here, strict=True)))
    frame = frame._replace(turn_deg=zero.rotation_deg)
    frame, held = _zeroed(job, number, zero, placing.axes, frame)
    if face := work.get("face", {}) if "z" in placing.axes else {}:
        frame = frame._replace(z=face["z"] - _shift(placing, number)[2])
        held = "".join(letter for letter in PLACED if letter in held + "z")
    frames, helds, obstacle = {OWN: frame}, {OWN: held}, ""
    for other in placing.others:
        key, its = str(other), Zero.of(systems, other)
        frames[key], helds[key] = _zeroed(job, other, its, "xy" + placing.axes, frame)
        if not helds[key] and key not in placing.zeros and set(held) & {"x", "y"}:
            obstacle = f"the program goes on in G{other}, which has no zero"
    if any(helds.values()) and placing.obstacle:
        obstacle = placing.obstacle
    if job.turns_table and any(frame.turn_deg for frame in frames.values()):
        obstacle = "a program that turns the table cannot run in a turned work system"
    loose = "".join(k for k in job.letters if k in placing.axes and k not in held)
    counts = [number] if held or zero.rotation_deg else []
    return {
        "system": number,
        "frames": {key: list(frame) for key, frame in frames.items()},
        "held": helds,
        "loose": loose,
        "face": face,
        "uses": counts + placing.others,
        "obstacle": obstacle,
    }


def taken_up(job: Job, then: Mapping[str, Any], now: Mapping[str, Any]) -> dict[str, Any]:
    """The work systems for going on with a job that began with `then`.

    A zero or a face that has been found anew counts, but a job that no zero placed stays put.
    """
    layout = lay_out(job, {**then, "face": {}}, job.start)
    old, number = then.get("systems", {}), layout["system"]
    systems = now.get("systems", {}) if any(layout["held"].values()) else old
    same_z = Zero.of(old, number).known.get("z") == Zero.of(systems, number).known.get("z")
    face = now.get("face") or (then.get("face", {}) if same_z else {})
    return {**then, "systems": systems, "face": face}


def _shift(placing: Placing, number: int) -> list[float]:
    return placing.zeros.get(str(number), [0.0] * 4)


def _zeroed(job: Job, number: int, zero: Zero, letters: str, loose: Frame) -> tuple[Frame, str]:
    """A system's frame, in which the axes without a zero stay as `loose` has them."""
    held = "".join(k for k in job.letters if k in letters and k in zero.known)
    shift, flat = _shift(job.placing, number), "x" in held or "y" in held
    if not held:
        return loose, ""
    turn_deg = zero.rotation_deg if flat else loose.turn_deg
    system = zero.frame._replace(turn_deg=turn_deg)
    start = [at - by for at, by in zip(job.start, shift, strict=True)]
    staying = system.to_work(loose.to_machine(job.start))
    start = [new if k in held else old for k, new, old in zip(PLACED, start, staying, strict=True)]
    x, y, z, c = system.to_machine([at - by for at, by in zip(start, job.start, strict=True)])
    if job.turns_tool and flat and (turn_deg or "c" in zero.known):
        c, held = system.c + turn_deg - shift[3], held.removesuffix("c") + "c"
    return Frame(x, y, z, c, turn_deg), held


def describe(job: Job, layout: Mapping[str, Any]) -> str:
    """For the operator, which of the cases applies."""
    held, system = layout["held"][OWN], f"G{layout['system']}"
    zeroed = held.replace("z", "") if layout["face"] else held
    if zeroed:
        parts = [f"Placed in {system}"]
    elif held:
        parts = []
    elif job.placing.axes:
        parts = [f"Starts where the axes stand, since {system} has no zero for it"]
    else:
        parts = ["Starts where the axes stand, as the program asks"]
    if layout["face"]:
        parts.append("Z0 is the face that was touched")
    if held and (loose := layout["loose"].upper()):
        parts.append(f"{' and '.join(loose)} {'start' if loose[1:] else 'starts'} from here")
    if turn_deg := layout["frames"][OWN][4]:
        parts.append(f"turned by {turn_deg:.4f} deg")
    if others := [f"G{key}" for key, axes in layout["held"].items() if key != OWN and axes]:
        parts.append(f"goes on in {', '.join(others)}")
    return "; ".join(parts)


def held_columns(letters: str) -> list[int]:
    """The columns of a pose that belong to these axes."""
    columns = {"x": (X, TOP_X), "y": (Y, TOP_Y), "z": (Z,), "c": (C,)}
    return [column for letter in letters for column in columns[letter]]
