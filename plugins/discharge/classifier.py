"""Sorts the pulses in a sampled trace of gap voltage and current into the five kinds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

KINDS = ("open", "spark", "transitional", "arc", "short")
OPEN_V, SHORT_V, SPARK_V = 50.0, 10.0, 25.0
ARC_BELOW_V = 2.5
"""Half the 5 V by which a stable arc burns lower than a spark."""
RIPPLE_V = 1.0
LEAST_CURRENT_A = 0.2
EDGE = 0.2
"""The share of a discharge, at each end, that is left out as switching transient."""


@dataclass(frozen=True)
class Pulses:
    """One entry a pulse, in time order. The last three are 0 for an open one."""

    kinds: Indices
    """Indices into KINDS."""
    start_us: Floats
    delay_us: Floats
    voltage_v: Floats
    ripple_v: Floats
    current_a: Floats


def classify(time_us: Floats, voltage: Floats, current: Floats, min_delay_us: float) -> Pulses:
    """Sparks with a clear ignition delay set the levels against which the rest are judged.

    Either polarity will do. A pulse that the start or the end of the trace cuts off is left out.
    """
    voltage, current = _upright(voltage), _upright(current)
    noise_a = np.median(np.abs(np.diff(current)))
    lit = current > max(np.quantile(current, 0.9999) / 4, 6 * noise_a, LEAST_CURRENT_A)
    lit &= voltage < OPEN_V
    live = _bridged(lit | (voltage > SHORT_V))
    starts, ends = np.flatnonzero(np.diff(live, prepend=False, append=False)).reshape(-1, 2).T
    burning, waiting = _sums(lit, starts, ends), _sums(voltage >= OPEN_V, starts, ends)
    whole = (ends < len(live)) & ~(lit[0] & (starts == 0)) & ((burning >= 2) | (waiting >= 2))
    starts, ends, ignited = starts[whole], ends[whole], burning[whole] >= 2

    lit_at = np.append(np.flatnonzero(lit), len(lit))
    first = np.minimum(lit_at[lit_at.searchsorted(starts)], ends)
    last = np.maximum(lit_at[lit_at.searchsorted(ends) - 1].clip(max=ends), first)
    edge = ((last - first) * EDGE).astype(np.intp)
    low, high = first + edge, last - edge
    count = np.maximum(high - low, 1)
    steps2 = np.diff(voltage, append=voltage[-1]) ** 2 / 2
    resting = ~live & ~np.roll(live, -1)
    noise2 = steps2[resting].mean() if resting.any() else 0.0
    ripple = np.sqrt(np.maximum(_sums(steps2, low, high) / count - noise2, 0.0))
    mean_v, mean_a = (_sums(values, low, high) / count for values in (voltage, current))
    delay_us = _sums(np.gradient(time_us) * (voltage >= OPEN_V), starts, first)

    short = mean_v < SHORT_V
    sure = ignited & ~short & (delay_us >= min_delay_us)
    spark_v, rippling_v = SPARK_V, RIPPLE_V
    if sure.sum() >= 3:
        spark_v = float(np.median(mean_v[sure]))
        rippling_v = max(0.6 * float(np.median(ripple[sure])), RIPPLE_V / 4)
    rules = [~ignited, short, sure, mean_v < spark_v - ARC_BELOW_V, ripple >= rippling_v]
    answers = [KINDS.index(kind) for kind in ("open", "short", "spark", "arc", "spark")]
    kinds = np.select(rules, answers, KINDS.index("transitional"))
    return Pulses(kinds, time_us[starts], delay_us, mean_v, ripple, mean_a)


def _upright(values: Floats) -> Floats:
    return -values if values.mean() < 0 else values


def _bridged(live: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Fills single samples, as when the voltage has fallen and the current has not yet risen."""
    filled = live.copy()
    filled[1:-1] |= live[:-2] & live[2:]
    return filled


def _sums(values: Floats | NDArray[np.bool_], starts: Indices, ends: Indices) -> Floats:
    totals = np.concatenate([[0.0], np.cumsum(values)])
    sums: Floats = totals[ends] - totals[starts]
    return sums
