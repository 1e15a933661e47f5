"""Over a cost surface, against closed forms."""

import numpy as np
import pandas as pd
import pytest
import rasterio

import geomm
from geomm import InfeasibleError, InputError
from tests.brute_force import check_five_questions
from tests.travel.towns import CORNER, CRS, box, points

# In minutes for a meter, which is 0.6 s.
PACE = 0.01


@pytest.fixture
def surface(tmp_path):
    """Rows run north from the corner, in cells of 50 m unless there is another transform."""

    def write(values, transform=None, crs=CRS):
        transform = transform or rasterio.Affine(50, 0, CORNER[0], 0, -50, CORNER[1] + 50 * len(values))
        profile = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": "float32", "nodata": -1}
        with rasterio.open(tmp_path / "cost.tif", "w", crs=crs, transform=transform, **profile) as raster:
            raster.write(values[::-1], 1)
        return tmp_path / "cost.tif"

    return write


def test_a_uniform_surface_in_every_direction(surface):
    angles = np.radians(np.arange(0, 360, 3))
    ring = points(2510 + 2000 * np.column_stack([np.cos(angles), np.sin(angles)]))
    plan = geomm.evaluate(ring, points([(2510, 2510)]), friction=surface(np.full((100, 100), PACE)))
    assert plan.assignment["distance"].tolist() == pytest.approx([1200] * 120, rel=0.03)


def test_cells_in_degrees_are_narrow_in_the_north(surface):
    file = surface(np.full((100, 200), PACE), rasterio.Affine(0.01, 0, 9, 0, -0.01, 61), 4326)
    spots = [(9.1, 60.5), (10, 60.9), (10.9, 60.1), (10.3, 60.2)]
    straight, over = (geomm.evaluate(spots, [(10, 60.5)], crs=4326, friction=f) for f in (None, file))
    assert over.assignment["distance"].tolist() == pytest.approx(list(0.6 * straight.assignment["distance"]), rel=0.03)


def test_within_one_cell_the_way_is_straight(surface):
    spots = points([(110, 110), (111, 110)])
    plan = geomm.evaluate(spots, spots[:1], friction=surface(np.full((9, 9), PACE)))
    for table in (plan.assignment, plan.nearest(spots)):
        assert table["distance"].tolist() == pytest.approx([0, 0.6], abs=0.001)


def test_round_a_wall_one_cell_thick(surface):
    values = np.full((100, 100), PACE)
    values[:80, 50] = -1
    plan = geomm.evaluate(points([(4000, 1000)]), points([(1000, 1000)]), friction=surface(values))
    assert plan.radius == pytest.approx(0.6 * (np.hypot(1500, 3000) + 50 + np.hypot(1450, 3000)), rel=0.03)


def test_no_path_slips_through_a_diagonal_wall(surface):
    file = surface(np.where(np.eye(40), -1, PACE))
    with pytest.raises(InfeasibleError, match="1 point of the demand cannot be reached"):
        geomm.evaluate(points([(300, 1500)]), points([(1500, 300)]), friction=file)


@pytest.mark.parametrize(("value", "unit"), [(PACE, "min/m"), (0.6, "s/m"), (6, "km/h")])
def test_units_and_the_best_layout_of_a_square(surface, value, unit):
    plan = geomm.place(box(0, 0, 2100, 2100), 4, friction=f"{surface(np.full((42, 42), value))}::unit={unit}")
    assert plan.radius == pytest.approx(0.6 * 500 * 2**0.5, rel=0.01)
    assert plan.cells.area.tolist() == pytest.approx([1050**2] * 4, rel=0.05)


def test_every_question_equals_brute_force_and_a_saved_plan_answers(surface, tmp_path):
    rng = np.random.default_rng(0)
    file, spots, people = (
        surface(rng.uniform(0.002, 0.03, (30, 30))),
        points(rng.uniform(0, 1500, (14, 2))),
        1 + np.arange(14),
    )
    sites = points(rng.uniform(0, 1500, (7, 2)))
    costs = np.column_stack(
        [geomm.evaluate(spots, sites[k : k + 1], friction=file).assignment["distance"] for k in range(7)]
    )

    def place(**goal):
        return geomm.place(spots, weight=people, sites=sites, existing=sites[:1], friction=file, **goal)

    check_five_questions(place, costs, people, 2, 330, 0.7, [0])
    (plan := place(n=2)).save(tmp_path / "out")
    assert geomm.load(tmp_path / "out").nearest(spots)["distance"].tolist() == pytest.approx(
        list(plan.assignment["distance"])
    )


def test_a_quota_among_the_cells(surface):
    """Both centers would stand in the west, on the two homes."""
    halves = pd.concat([box(0, 0, 500, 500), box(500, 0, 1000, 500)])
    homes, file = points([(25, 25), (225, 25)]), surface(np.full((20, 20), PACE))
    plan = geomm.place(homes, 2, friction=file, within=halves, quota=geomm.Quota(halves, at_most=1))
    assert sorted(plan.xy[:, 0] - CORNER[0] > 500) == [False, True] and plan.xy[:, 0].min() - CORNER[0] == 125


def test_refusals(surface):
    with pytest.raises(InputError, match="::unit="):
        geomm.place(box(0, 0, 900, 900), 1, friction=surface(np.full((20, 20), 50.0)))
    with pytest.raises(InputError, match=r"cost\.tif"):
        geomm.place(box(50_000, 0, 50_900, 900), 1, friction=surface(np.full((20, 20), PACE)))
