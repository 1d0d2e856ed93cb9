import numpy as np
import pytest

from softplc_plugins.wire_edm.plant.sheet import TILE, Sheet


@pytest.mark.parametrize("way", [1, -1, 1j, -1j])
def test_a_wall_in_the_seam_between_two_tiles_is_found(way):
    cell_mm, radius_mm = 0.01, 0.25
    sheet = Sheet(cell_mm, 0.05, lambda x, y: np.full(np.broadcast(x, y).shape, -1.0))
    seam = (TILE - 0.5) * cell_mm * (1 + 1j)
    centre = seam - way * radius_mm
    sheet.drill(centre.real, centre.imag, radius_mm)
    spokes = sheet.walls() @ (1, 1j) - centre
    assert np.abs(spokes) == pytest.approx(radius_mm, abs=0.0001)
    angles = np.sort(np.angle(spokes))
    assert np.diff(angles, append=angles[0] + 2 * np.pi).max() * radius_mm < 1.5 * cell_mm
