"""The most use, where use falls with distance: against closed forms, and for each kind of distance."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

import geomm
from tests.travel.towns import lines, points
from tests.write.report_page import Report

# The site at 5 serves all three within 5, and that at 0 is used most.
LINE = {"data": [(0, 0), (1, 0), (10, 0)], "weight": [60, 40, 10], "sites": [(0, 0), (5, 0)]}


@pytest.mark.parametrize(
    ("options", "captured"),
    [
        ({"decay": "linear", "radius": 5}, 60 + 40 * 0.8),
        ({"decay": "half=1", "radius": 5}, 60 + 40 / 2),
        ({"decay": " Half = 5 "}, 60 + 40 * 2**-0.2 + 10 / 4),
    ],
)
def test_the_center_goes_where_it_is_used_most_and_evaluate_agrees(options, captured):
    plan = geomm.place(n=1, **LINE, **options)
    assert plan.chosen.tolist() == [0] and plan.centers["captured"].tolist() == pytest.approx([captured])
    assert dict(plan.objective) == pytest.approx(
        {"name": "captured", "value": captured, "bound": captured, "gap": 0}, abs=1e-4
    )
    assert geomm.evaluate(LINE["data"], plan.xy, weight=LINE["weight"], **options).captured == pytest.approx(captured)


def test_a_failure_is_judged_only_by_a_radius_that_was_given():
    spots = [(0, 0), (10, 0)]
    assert "share_wo" not in geomm.evaluate(spots, spots, decay="half=5").centers
    assert geomm.evaluate(spots, spots, decay="half=5", radius=6).centers["share_wo"].tolist() == [0.5, 0.5]


def test_without_a_decay_nothing_is_captured():
    plan = geomm.place(n=1, radius=5, **LINE)
    assert (plan.chosen.tolist(), plan.captured) == ([1], None)


def test_a_free_center_in_a_square_captures_a_cone():
    plan = geomm.place(shapely.box(0, 0, 2, 2), 1, radius=1, decay="linear", crs="none")
    assert plan.captured == pytest.approx(np.pi / 3, rel=0.005) and plan.xy[0] == pytest.approx([1, 1], abs=0.15)


def test_a_free_center_leaves_the_points_where_that_is_used_more():
    """With a long radius it is nearly the mean, whose best place is Fermat's point."""
    corners = np.array([(-1, 0), (1, 0), (0, 3)])
    plan = geomm.place(corners, 1, radius=100, decay="linear")
    assert plan.captured == pytest.approx(3 - cdist(corners, [(0, 3**-0.5)]).sum() / 100, rel=1e-6)


def test_by_road_and_in_the_report(tmp_path):
    """At 36 km/h, the towns are 100 s and 400 s from the first."""
    towns = points(np.array([(0, 0), (1000, 0), (4000, 0)]), people=[600, 400, 160])
    roads = geomm.Roads(lines([[(0, 0), (1000, 0)], [(1000, 0), (4000, 0)]]), speed=36)
    plan = geomm.place(towns, 1, weight="people", roads=roads, decay="half=100s", planar=True)
    assert plan.captured == pytest.approx(600 + 400 / 2 + 160 / 16)
    assert "If use halves with each 100s" in Report(plan.report(tmp_path / "report.html")[0]).html


def test_a_large_case_has_a_narrow_gap_where_rows_are_cut_short():
    towns = np.random.default_rng(0).random((1500, 2))
    plan = geomm.place(towns, 20, sites=towns, decay="half=0.1", gap="0.5%")
    assert plan.captured == pytest.approx((0.5 ** (cdist(towns, plan.xy).min(axis=1) / 0.1)).sum())
    assert 0 <= plan.objective["gap"] <= 0.005


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decay": "linear"}, "falls to none at radius="),
        ({"decay": "power=2", "radius": 5}, "cannot be 'power=2'. Give linear"),
        ({"decay": "half=0"}, "decay= must be"),
        ({"decay": "half=1", "n": None}, "Give n=, or a budget="),
        ({"decay": "half=1", "share": 0.9}, "do not go together"),
        ({"decay": "half=1", "capacity": 200}, "do not go together"),
        ({"decay": "half=1", "minimize": "mean"}, "takes no minimize="),
        ({"decay": "half=1", "backup": 2}, "no backup="),
        ({"decay": "linear", "radius": [1, 2, 3]}, "for each place"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(geomm.InputError, match=message):
        geomm.place(**{"n": 1, **LINE, **options})
