"""The dialects: which codes and words each has, and how it writes numbers and arcs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from . import codes
from .codes import Meaning, Phase, Run, action, ignored, mirror, mode, offset, taper, wire, word


@dataclass(frozen=True)
class Dialect:
    name: str
    codes: dict[str, Meaning]
    words: dict[str, Run]
    """Letters that mean something without a code."""
    flow: tuple[str, ...] = ()
    """Its codes for subprograms."""
    bare_scale: float = 0.001
    """Millimetres, for a number without a point."""
    absolute_centres: bool = False
    radius_arcs: bool = False
    absolute_top: bool = False
    registers: bool = False
    semicolon_comments: bool = False
    shared_zero: bool = False
    """G92 moves the zero of every coordinate system."""


_COMMON = {
    **{f"G0{number}": mode("motion", motion=number) for number in range(4)},
    "G04": codes.DWELL,
    "G17": ignored(),
    "G20": mode("units", "values", inches=True),
    "G21": mode("units", "values", inches=False),
    **{f"G{number}": mode("system", "frame", system=f"G{number}") for number in range(54, 60)},
    "G90": mode("distance", "frame", incremental=False),
    "G91": mode("distance", "frame", incremental=True),
    "G92": codes.NAME_PLACE,
    "M00": action("stop", Phase.AFTER_MOVE),
    "M01": action("stop", Phase.AFTER_MOVE),
}
_TAPER = {"G50": taper(0), "G51": taper(1), "G52": taper(-1)}
_PUMP = {"T84": word("pump", True), "T85": word("pump", False)}
_SET_UP = {
    "G80": codes.TOUCH,
    "G82": codes.HALF_WAY,
    "G84": codes.SQUARE,
    "M05": word("ignore_contact", True),
    "M37": word("corner_control", True),
    "M39": word("corner_control", False),
    "M84": word("discharge", True),
    "M85": word("discharge", False),
}
_WORDS: dict[str, Run] = {"A": codes.taper_angle, "C": codes.condition, "F": codes.feed}


def _offsets(read: Run | None) -> dict[str, Meaning]:
    return {"G40": offset(0, read), "G41": offset(1, read), "G42": offset(-1, read)}


ISO = Dialect(
    "iso",
    {
        **_COMMON,
        **_TAPER,
        **_SET_UP,
        **_PUMP,
        **_offsets(codes.d_is_length),
        "G05": mirror("X"),
        "G06": mirror("Y"),
        "G07": mirror("swap"),
        "G08": mirror("X", "Y"),
        "G09": mirror("X", "swap"),
        "G10": mirror("Y", "swap"),
        "G11": mirror("X", "Y", "swap"),
        "G12": mirror(),
    },
    _WORDS | {letter: codes.height(letter) for letter in "WHS"},
    flow=("M96", "M97"),
)
SODICK = Dialect(
    "sodick",
    {
        **_COMMON,
        **_TAPER,
        **_SET_UP,
        **_offsets(None),
        "G05": mirror("X"),
        "G06": mirror("Y"),
        "G07": mirror("Z"),
        "G08": mirror("swap"),
        "G09": mirror(),
        "G74": mode("four axes", four_axes=True),
        "G75": mode("four axes", four_axes=False),
        "G83": codes.STORE,
        "T84": word("flush", "high"),
        "T85": word("flush", "low"),
        "T89": word("tank", False),
        "T90": wire("unthread", "off"),
        "T91": wire("thread", "free"),
        "T94": word("tank", True),
    },
    _WORDS | {"H": codes.entry("H"), "TP": codes.height("TP"), "TN": codes.height("TN")},
    flow=("M98", "M99"),
    registers=True,
)
ROBOFIL = Dialect(
    "robofil",
    {
        **_COMMON,
        **_TAPER,
        **_offsets(codes.entry("D")),
        **dict.fromkeys(("G38", "G39", "G60", "M28"), ignored()),
    },
    _WORDS,
    absolute_centres=True,
)
RS274 = Dialect(
    "rs274",
    {
        **_COMMON,
        **_offsets(codes.entry("D")),
        "G41.1": offset(1, codes.d_is_diameter),
        "G42.1": offset(-1, codes.d_is_diameter),
        "G64": ignored("PQ"),
        "G90.1": mode("centres", absolute_centres=True),
        "G91.1": mode("centres", absolute_centres=False),
        **dict.fromkeys(("G49", "G61", "G80", "G94"), ignored()),
    },
    {"F": _WORDS["F"]},
    bare_scale=1.0,
    radius_arcs=True,
    absolute_top=True,
    semicolon_comments=True,
    shared_zero=True,
)
DIALECTS = {dialect.name: dialect for dialect in (ISO, SODICK, ROBOFIL, RS274)}


def dialect_for(name: str, has_wire: bool) -> Dialect:
    dialect = DIALECTS[name]
    if has_wire or "T84" not in dialect.codes:
        return dialect
    return replace(dialect, codes=dialect.codes | _PUMP)
