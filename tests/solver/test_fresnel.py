"""The clear share of a link's Fresnel zone, against closed forms."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from geomm._solver.geometry.fresnel import Masts

EARTH = 4 / 3 * 6_371_000


def zone(x, length, gigahertz):
    """The textbook's radius, from km."""
    return 17.31 * np.sqrt(x / 1000 * (length - x) / 1000 / (gigahertz * length / 1000))


def clearance(heights, first, second, length, gigahertz=5.8):
    masts = Masts(heights, np.array([first, second], dtype=float), gigahertz, 1.0)
    there, back = masts.clearances(np.array([[0, 1], [1, 0]]), np.full(2, float(length)))
    assert there == pytest.approx(back, rel=1e-9)
    return there


@pytest.mark.parametrize(("length", "top", "gigahertz"), [(1e3, 5, 0.868), (2e4, 30, 5.8), (5e4, 30, 2.4)])
def test_over_a_smooth_earth_the_middle_decides(length, top, gigahertz):
    expected = (top - length**2 / 8 / EARTH) / zone(length / 2, length, gigahertz)
    found = clearance(np.zeros((40, 101)), (0.3, 2.2, top), (97.1, 31.4, top), length, gigahertz)
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize(("column", "wall"), [(13, 25.0), (50, 37.0), (91, 80.0)])
def test_a_wall_one_cell_thick_is_not_missed(column, wall, is_turned):
    heights, length, t = np.zeros((120, 101)), 1e4, (column - 0.37) / 99.2
    heights[:, column] = wall
    ends = np.array([(0.37, 3.3, 30), (99.57, 110.1, 60)])
    expected = (30 + 30 * t - wall - t * (1 - t) * length**2 / 2 / EARTH) / zone(t * length, length, 5.8)
    heights, ends = (heights.T.copy(), ends[:, [1, 0, 2]]) if is_turned else (heights, ends)
    assert clearance(heights, *ends, length) == pytest.approx(expected, rel=1e-3)


def test_two_masts_in_one_cell_and_on_one_spot():
    flat = np.zeros((3, 3))
    assert clearance(flat, (1.1, 1.1, 2), (1.2, 1.1, 2), 10) == pytest.approx(2 / zone(5, 10, 5.8), rel=1e-3)
    assert clearance(flat, (1.1, 1.1, 2), (1.1, 1.1, 9), 0) == np.inf


def test_rough_ground_agrees_with_a_very_fine_profile():
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 40_001)[1:-1]
    heights = rng.uniform(0, 20, (60, 60))
    for _ in range(20):
        ends = np.column_stack([rng.uniform(0, 59, (2, 2)), rng.uniform(25, 50, 2)])
        length = 100 * np.linalg.norm(ends[1, :2] - ends[0, :2])
        x, y, ray = (ends[0] + t[:, None] * (ends[1] - ends[0])).T
        ground = map_coordinates(heights, [y, x], order=1) + t * (1 - t) * length**2 / 2 / EARTH
        least = ((ray - ground) / zone(t * length, length, 5.8)).min()
        assert clearance(heights, *ends, length) == pytest.approx(least, rel=0.02 if least > 3 else 2e-3)
