"""Recognises a program's format by its content, and compiles it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from softplc import InputError, Machine, Origin, Program, decode_text, suggest

from ..discharge import Technology, conditions_of
from ..motion import Kind
from . import iso, three_b
from .settings import Programs


def compile_program(
    path: Path, content: bytes, machine: Machine, options: dict[str, Any]
) -> Program:
    file = str(path)
    thickness_mm = options.get("thickness", machine.section(Programs).thickness_mm)
    if not 0.001 <= thickness_mm <= 2000:
        raise InputError(Origin("--thickness"), "give a thickness from 0.001 to 2000 mm")
    condition = options.get("condition", machine.section(Technology).condition).upper()
    if condition not in (known := conditions_of(machine)):
        raise InputError(
            Origin("--condition"), f"no condition {condition}; {suggest(condition, known)}"
        )
    text = decode_text(content, file)
    read = three_b.read if three_b.recognises(text) else iso.read
    toolpath = read(text, file, {"condition": condition})
    if not np.any(toolpath.kinds != Kind.ACTION):
        raise InputError(Origin(file), "the program has no moves; check that it is the right file")
    x, y, z = toolpath.poses[0, :3].tolist()
    setup = {"thickness_mm": thickness_mm, "datum": {"x": x, "y": y, "z": z}}
    cut_mm = toolpath.face_lengths()[toolpath.kinds == Kind.CUT].sum()
    notes = [f"{len(toolpath)} moves and stops, {cut_mm:.3f} mm of cut"]
    return toolpath.into(Program(file, setup=setup, notes=notes))
