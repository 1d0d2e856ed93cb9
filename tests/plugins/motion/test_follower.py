import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rig import DT, alarms, arc, cut, feed, rapid, started, track

from support import distance_to_polyline

TURNS = st.floats(-math.pi, math.pi)
MOVES = st.tuples(st.sampled_from([0.0005, 0.004, 0.03, 0.3]), TURNS, st.just(0.0) | TURNS)


def contour(moves):
    """Rows for (length, heading, sweep) moves, and the same curve as many short chords."""
    here, rows, points = 0j, [], [0j]
    for length, heading, sweep in moves:
        if abs(sweep) < 0.01:
            points.append(here + cmath.rect(length, heading))
            rows.append(cut(points[-1].real, points[-1].imag))
        else:
            centre = here + 1j * cmath.rect(length / sweep, heading)
            points += [centre + (here - centre) * cmath.rect(1, sweep * k / 30) for k in range(31)]
            rows.append(arc(points[-1].real, points[-1].imag, (centre.real, centre.imag), sweep))
        here = points[-1]
    return rows, [(point.real, point.imag) for point in points]


@settings(max_examples=20)
@given(st.lists(MOVES, min_size=1, max_size=25), st.lists(st.floats(-6, 6), max_size=8))
def test_any_feed_either_way_keeps_the_slides_on_the_path(moves, feeds):
    rows, curve = contour(moves)
    sim = started(rows)
    visited, commands = track(sim, "xy"), []
    sim.watchers.append(lambda: commands.append([sim["axis.x.command"], sim["axis.y.command"]]))
    for mm_s in feeds:
        feed(sim, mm_s)
        sim.wait(0.08)
    feed(sim, 6)
    sim.until("plc.complete")
    sim.wait(0.1)
    assert not alarms(sim)
    assert distance_to_polyline(visited, curve).max() < 0.002
    assert visited[-1] == pytest.approx(curve[-1], abs=0.0004)
    # The greatest step allowed is that from a cutting speed into a retreat.
    assert np.abs(np.diff(commands, 2, axis=0)).max() / DT < 1 + 0.25 + 50 * DT


@settings(max_examples=10)
@given(st.lists(MOVES, min_size=1, max_size=40))
def test_a_retreat_passes_every_block_back_to_the_start_with_its_words(moves):
    rows, curve = contour([*moves, (0.3, 0.0, 0.0)])
    sim = started(rows, feed_mm_s=3)
    sim.until(lambda: sim["path.length_mm"] - sim["path.distance_mm"] < 0.2)
    visited, lines = track(sim, "xy"), []
    sim.watchers.append(lambda: lines.append((sim["path.line"], sim["path.words"]["row"])))
    feed(sim, -3)
    sim.until(lambda: sim["path.distance_mm"] == 0)
    sim.wait(0.1)
    assert distance_to_polyline(visited, curve).max() < 0.002
    assert visited[-1] == pytest.approx([0, 0], abs=0.0004)
    assert lines == sorted(lines, reverse=True)
    assert lines[-1] == (1, 1)


def test_a_retreat_crosses_a_dwell_and_ends_where_the_cut_began():
    sim = started([rapid(1), cut(1, 0.5), "dwell", cut(2, 0.5)])
    sim.until(lambda: sim["path.x"] > 1.3)
    feed(sim, -3)
    sim.wait(1.0)
    assert [sim.truth(f"axis.{a}.position") for a in "xy"] == pytest.approx([1, 0], abs=0.0004)
    feed(sim, 3)
    sim.until("plc.complete")


def test_a_recall_goes_to_the_entry_and_retraces_without_cutting():
    corners = [(1, 0), (1, 1), (2, 1), (2, 3)]
    sim = started([rapid(1), cut(1, 1), "dwell", cut(2, 1), cut(2, 3)])
    sim.until(lambda: sim["path.y"] > 2)
    visited = track(sim, "xy")
    sim.force("device.panel.recall", True)
    sim.until("path.retracing")
    # What it overruns as it brakes, with the process off, is not cut.
    front = sim["path.y"]
    sim.until("path.at_entry")
    assert max(y for _, y in visited) > front + 0.02
    sim.wait(0.2)
    assert visited[-1] == pytest.approx([1, 0], abs=0.0004)
    assert not sim["path.cutting"]
    sim.force("device.panel.recall", False)
    sim.until("path.cutting")
    assert (sim["path.x"], sim["path.y"]) == pytest.approx((2, front - 0.1), abs=0.004)
    sim.until("plc.complete")
    assert distance_to_polyline(visited, corners).max() < 0.002


@pytest.mark.parametrize("line", [2, 3])
def test_a_recall_from_a_stop_or_just_after_it_comes_back_to_the_same_row(line):
    sim = started([cut(1), "stop", cut(1, 1)])
    sim.until(lambda: not sim["plc.running"])
    if line == 3:
        feed(sim, 0)
        sim.press("start")
        sim.wait(0.05)
    sim.force("device.panel.recall", True)
    sim.wait(0.02)
    sim.press("start")
    sim.until("path.at_entry")
    sim.force("device.panel.recall", False)
    sim.until(lambda: not sim["path.retracing"])
    assert sim["path.x"] == pytest.approx(1 if line == 2 else 0.9)
    feed(sim, 3)
    assert sim.run_job(30)["state"] == "complete"
    assert sim.truth("axis.y.position") == pytest.approx(1, abs=0.0004)


def test_a_retreat_from_a_cutting_speed_begins_in_the_scan_that_asks_for_it():
    sim = started([cut(5)], feed_mm_s=0.8)
    sim.wait(0.5)
    feed(sim, -1)
    sim.until(lambda: sim["device.panel.feed"] < 0)
    assert sim["path.furthest_mm"] - sim["axis.x.command"] > 0.0005


def test_the_override_scales_the_advance_and_never_the_retreat():
    sim = started([cut(5)])
    sim["path.override_percent"] = 25.0
    sim.wait(0.8)
    assert sim["path.speed_mm_s"] == pytest.approx(0.5)
    feed(sim, -2)
    sim.wait(0.1)
    assert sim["path.speed_mm_s"] == pytest.approx(-2)


def test_a_pause_ramps_down_along_the_path():
    sim = started([rapid(12, 5)])
    sim.wait(0.5)
    visited = track(sim, "xy")
    sim.press("pause")
    sim.wait(0.5)
    # v^2 / 2a, with the acceleration that X allows along this slope
    assert math.dist(visited[0], visited[-1]) == pytest.approx(100 / (2 * 50), abs=0.1)
    assert distance_to_polyline(visited, [(0, 0), (12, 5)]).max() < 0.0005
