"""`softplc classify`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from softplc import InputError, Origin

if TYPE_CHECKING:
    from ..classifier import Floats, Pulses

_TIMES_US = {
    "time_s|t_s|time|t": 1e6,
    "time_ms|t_ms": 1e3,
    "time_us|t_us": 1.0,
    "time_ns|t_ns": 1e-3,
}
_COLUMNS = ("voltage_v|voltage|gap_voltage_v|u_v|v", "current_a|current|gap_current_a|i_a|i")
_FIGURES = ("delay_us", "voltage_v", "ripple_v", "current_a")
MAX_STEP_US = 100.0


@click.command()
@click.argument("trace", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the totals and every pulse as JSON.")
@click.option(
    "--min-delay-us",
    type=click.FloatRange(0.001, 1000),
    default=2.0,
    show_default=True,
    help="An ignition delay this long marks a spark.",
)
def command(trace: Path, as_json: bool, min_delay_us: float) -> None:
    """Sort the pulses in an oscilloscope's CSV trace into the five kinds.

    TRACE needs the columns time_s (or time_ms, time_us, time_ns), voltage_v and current_a.
    """
    from ..classifier import KINDS, classify

    pulses = classify(*_read(trace), min_delay_us)
    if not len(pulses.kinds):
        raise InputError(
            Origin(str(trace)),
            "there is no whole pulse; check that the columns are in volts and amperes at the gap",
        )
    totals = {kind: _total(pulses, index) for index, kind in enumerate(KINDS)}
    if as_json:
        columns = {key: getattr(pulses, key).round(3).tolist() for key in ("start_us", *_FIGURES)}
        each = [
            {"kind": KINDS[kind], **{key: values[row] for key, values in columns.items()}}
            for row, kind in enumerate(pulses.kinds.tolist())
        ]
        click.echo(json.dumps({"version": 1, "kinds": totals, "pulses": each}))
        return
    click.echo(f"{'kind':12}{'count':>8}{'share':>9}" + "".join(f"{key:>11}" for key in _FIGURES))
    for kind, total in totals.items():
        means = "".join(f"{total[key]:11.2f}" for key in _FIGURES if key in total)
        click.echo(f"{kind:12}{total['count']:8}{total['share']:9.1%}{means}")


def _read(trace: Path) -> tuple[Floats, Floats, Floats]:
    import numpy as np

    from softplc import read_table

    table = read_table(trace, _COLUMNS, optional=list(_TIMES_US))
    times = [
        table[name] * scale
        for names, scale in _TIMES_US.items()
        if (name := names.partition("|")[0]) in table
    ]
    if len(times) != 1:
        raise InputError(
            Origin(str(trace)), "give one column of time: time_s, time_ms, time_us or time_ns"
        )
    steps_us = np.diff(times[0])
    if len(steps_us) < 3:
        raise InputError(Origin(str(trace)), "there are too few samples; record whole pulses")
    if (steps_us <= 0).any():
        raise InputError(
            table.locate(int((steps_us <= 0).argmax()) + 1),
            "the time does not rise here; export one capture, with enough decimals",
        )
    if (step_us := np.median(steps_us)) > MAX_STEP_US:
        raise InputError(
            table.locate(1),
            f"samples {step_us:g} us apart cannot show pulses; sample faster, or name the "
            "time's unit in its heading, as in time_us",
        )
    return times[0], table["voltage_v"], table["current_a"]


def _total(pulses: Pulses, kind: int) -> dict[str, Any]:
    """How many there are of one kind, and their means."""
    chosen = pulses.kinds == kind
    figures = _FIGURES if chosen.any() else ()
    means = {key: round(float(getattr(pulses, key)[chosen].mean()), 3) for key in figures}
    return {"count": int(chosen.sum()), "share": round(float(chosen.mean()), 5), **means}
