"""The report's charts as inline SVG, all on one scale of time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import cycle, groupby
from typing import Any

import numpy as np

from softplc.sim.charts import Chart

WIDTH, LEFT, RIGHT, TOP, HEIGHT, BAND = 1000, 76, 984, 8, 120, 24
COLOURS = ("#0072b2", "#009e73", "#e69f00", "#d55e00", "#7b3294", "#56b4e9", "#555555")
PALE = ("#cfe4f3", "#c9ebdf", "#fae8c2", "#f6d5c0", "#e3d3ea", "#e4e4e4")


def lines(chart: Chart, edges_s: np.ndarray, series: Mapping[str, np.ndarray], unit: str) -> str:
    """Each series has three rows: least, mean and greatest."""
    low = min(0.0, *(float(rows[0].min()) for rows in series.values()))
    high = max(0.0, *(float(rows[2].max()) for rows in series.values()))
    high += high - low < 1e-9
    step = _step(high - low, 4)
    low, high = math.floor(low / step + 1e-6) * step, math.ceil(high / step - 1e-6) * step

    def y(value: Any) -> Any:
        share = (value - low) / (high - low)
        return TOP + HEIGHT * (share if chart.downward else 1 - share)

    x = _x(edges_s, edges_s[1:])
    body = [_level(y(value), f"{value:.6g}") for value in np.arange(low, high + step / 2, step)]
    for (least, mean, most), colour in zip(series.values(), cycle(COLOURS), strict=False):
        body.append(_area(x, y(least), y(most), colour, 0.2))
        body.append(f'<polyline points="{_points(x, y(mean))}" fill="none" stroke="{colour}"/>')
    title = f"{chart.title} ({unit})" if unit else chart.title
    return _frame(title, series if len(series) > 1 else (), edges_s, HEIGHT, body)


def shares(chart: Chart, edges_s: np.ndarray, series: Mapping[str, np.ndarray]) -> str:
    x, floor = _x(edges_s, edges_s[1:]), np.full(len(edges_s) - 1, float(TOP + HEIGHT))
    body = [_level(TOP + HEIGHT * (1 - share / 100), str(share)) for share in (0, 50, 100)]
    for (_, mean, _), colour in zip(series.values(), cycle(COLOURS), strict=False):
        body.append(_area(x, floor, floor - HEIGHT * mean, colour, 1))
        floor = floor - HEIGHT * mean
    return _frame(f"{chart.title} (%)", series, edges_s, HEIGHT, body)


def bands(chart: Chart, edges_s: np.ndarray, series: Mapping[str, Sequence[Any]]) -> str:
    x, body = _x(edges_s, edges_s), []
    for row, (label, values) in enumerate(series.items()):
        top, first = TOP + row * BAND, 0
        colours = dict(zip(filter(None, dict.fromkeys(values)), cycle(PALE), strict=False))
        body.append(_text(LEFT - 6, top + 15, label, "end"))
        for value, run in groupby(values):
            left, first = x[first], first + len(list(run))
            if value:
                body.append(
                    f'<rect x="{left:.1f}" y="{top}" width="{x[first] - left:.1f}" '
                    f'height="{BAND - 2}" fill="{colours[value]}">'
                    f"<title>{escape(str(value))}</title></rect>"
                )
                if x[first] - left > 8 * len(str(value)):
                    body.append(_text((left + x[first]) / 2, top + 15, str(value), "middle"))
    return _frame(chart.title, (), edges_s, BAND * len(series), body)


def _frame(
    title: str, legend: Iterable[str], edges_s: np.ndarray, height: int, body: list[str]
) -> str:
    keys = "".join(
        f'<span><i style="background:{colour}"></i>{escape(label)}</span>'
        for label, colour in zip(legend, cycle(COLOURS), strict=False)
    )
    span_s = edges_s[-1] - edges_s[0]
    unit, seconds = ("h", 3600) if span_s > 18_000 else ("min", 60) if span_s > 600 else ("s", 1)
    step = _step(span_s / seconds, 10)
    ticks = np.arange(math.ceil(edges_s[0] / seconds / step), edges_s[-1] / seconds / step) * step
    clock = (_text(_x(edges_s, t * seconds), TOP + height + 16, f"{t:g} {unit}") for t in ticks)
    return (
        f'<h2>{escape(title)}{keys}</h2><svg viewBox="0 0 {WIDTH} {TOP + height + 22}" role="img" '
        f'aria-label="{escape(title)} over time">{"".join([*body, *clock])}</svg>'
    )


def _step(span: float, most: int) -> float:
    """The least round step that covers `span` in `most` steps."""
    decade = 10.0 ** math.floor(math.log10(span / most))
    return next(decade * n for n in (1, 2, 5, 10) if decade * n * most >= span * (1 - 1e-9))


def _x(edges_s: np.ndarray, time_s: Any) -> Any:
    return LEFT + (RIGHT - LEFT) * (time_s - edges_s[0]) / (edges_s[-1] - edges_s[0])


def _points(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))


def _area(x: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str, opacity: float) -> str:
    points = f"{_points(x, low)} {_points(x[::-1], high[::-1])}"
    return f'<polygon points="{points}" fill="{colour}" fill-opacity="{opacity}"/>'


def _level(y: float, label: str) -> str:
    rule = f'<path d="M{LEFT} {y:.1f}H{RIGHT}" stroke="#e3e7ec"/>'
    return rule + _text(LEFT - 6, y + 4, label, "end")


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
