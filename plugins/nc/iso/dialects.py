"""The dialects: which codes and words each has, and how it writes numbers and arcs.

They are plain data. The names of meanings are those of `codes.MEANINGS` and `words.WORDS`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Dialect:
    name: str
    codes: dict[str, str]
    """The meaning of each code."""
    words: dict[str, str]
    """The same for letters that mean something without a code."""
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
    d_word: str = ""
    """The meaning of D beside a code that switches the offset."""


_COMMON = {
    "G00": "rapid",
    "G01": "line",
    "G02": "clockwise_arc",
    "G03": "counter_clockwise_arc",
    "G04": "dwell",
    "G17": "nothing",
    "G20": "inches",
    "G21": "millimetres",
    "G40": "offset_off",
    "G41": "offset_left",
    "G42": "offset_right",
    "G53": "machine_coordinates",
    **{f"G{number}": f"work_system_{number}" for number in range(54, 60)},
    "G90": "absolute",
    "G91": "incremental",
    "G92": "set_position",
    "M00": "stop",
    "M01": "optional_stop",
}
_TAPER = {"G50": "taper_off", "G51": "taper_left", "G52": "taper_right"}
_PUMP = {"T84": "pump_on", "T85": "pump_off"}
_SET_UP = {
    "G80": "touch",
    "G82": "go_half_way",
    "G84": "square_wire",
    "M05": "ignore_contact",
    "M37": "corner_control_on",
    "M39": "corner_control_off",
    "M84": "discharge_on",
    "M85": "discharge_off",
}
_WORDS = {"A": "taper_angle", "C": "condition", "F": "unneeded_feed"}

ISO = Dialect(
    "iso",
    {
        **_COMMON,
        **_TAPER,
        **_SET_UP,
        **_PUMP,
        "G05": "mirror_x",
        "G06": "mirror_y",
        "G07": "swap",
        "G08": "mirror_x_y",
        "G09": "mirror_x_swap",
        "G10": "mirror_y_swap",
        "G11": "mirror_x_y_swap",
        "G12": "mirrors_off",
    },
    _WORDS | {"W": "lower_guide", "H": "thickness", "S": "upper_guide"},
    flow=("M96", "M97"),
    d_word="offset_length",
)
SODICK = Dialect(
    "sodick",
    {
        **_COMMON,
        **_TAPER,
        **_SET_UP,
        "G05": "mirror_x",
        "G06": "mirror_y",
        "G07": "mirror_z",
        "G08": "swap",
        "G09": "mirrors_off",
        "G74": "four_axes_on",
        "G75": "four_axes_off",
        "G83": "store_position",
        "T84": "flush_high",
        "T85": "flush_low",
        "T89": "drain_tank",
        "T90": "cut_wire",
        "T91": "thread_wire",
        "T94": "fill_tank",
    },
    _WORDS | {"H": "offset_entry", "TP": "program_plane", "TN": "other_plane"},
    flow=("M98", "M99"),
    registers=True,
)
ROBOFIL = Dialect(
    "robofil",
    {**_COMMON, **_TAPER, **dict.fromkeys(("G38", "G39", "G60", "M28"), "nothing")},
    _WORDS,
    absolute_centres=True,
    d_word="offset_entry",
)
RS274 = Dialect(
    "rs274",
    {
        **_COMMON,
        "G41.1": "offset_left_by_diameter",
        "G42.1": "offset_right_by_diameter",
        "G64": "path_tolerance",
        "G90.1": "absolute_centres",
        "G91.1": "incremental_centres",
        **dict.fromkeys(("G49", "G61", "G80", "G94"), "nothing"),
    },
    {"F": "unneeded_feed"},
    bare_scale=1.0,
    radius_arcs=True,
    absolute_top=True,
    semicolon_comments=True,
    shared_zero=True,
    d_word="offset_entry",
)
DIALECTS = {dialect.name: dialect for dialect in (ISO, SODICK, ROBOFIL, RS274)}


def dialect_for(name: str, has_wire: bool) -> Dialect:
    dialect = DIALECTS[name]
    if has_wire or "T84" not in dialect.codes:
        return dialect
    return replace(dialect, codes=dialect.codes | _PUMP)
