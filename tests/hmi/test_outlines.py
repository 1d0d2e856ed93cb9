import numpy as np

from softplc.hmi.outlines import MAX_POINTS, thinned
from support import distance_to_polyline


def test_a_small_drawing_is_kept_with_its_pen_lifts():
    assert thinned(np.array([[0, 0], [1, 2], [np.nan, np.nan], [3, 4]])) == [
        [0, 0],
        [1, 2],
        None,
        [3, 4],
    ]
    assert thinned(np.empty((0, 2))) == []


def test_a_large_drawing_is_thinned_within_a_pixel():
    angles = np.linspace(0, 2 * np.pi, 300_000)
    circle = 50 * np.column_stack([np.cos(angles), np.sin(angles)])
    kept = thinned(circle)
    assert len(kept) <= MAX_POINTS
    assert distance_to_polyline(circle[::10_000], kept[::10]).max() < 100 / 1000
