"""The default method against proved optima and degenerate cases."""

import pickle
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely

import geomm
from geomm._solver.continuous.search import Search
from tests.conftest import ROOT
from tests.shapes import AWKWARD, CUBE, SQUARE, distances, random_points
from tests.warned import may_have_islets, may_overrun
from tools.true_radius import geodesic_radius, planar_radius


# Heppes and Melissen (n ≤ 5, 7) proved these.
@pytest.mark.parametrize(
    ("n", "radius"),
    [(1, 0.5**0.5), (2, 5**0.5 / 4), (3, 65**0.5 / 16), (4, 2**0.5 / 4), (5, 0.3261605), (7, 1 / (1 + 7**0.5))],
)
def test_unit_square(n, radius):
    plan = geomm.place(SQUARE, n)
    assert plan.radius == pytest.approx(radius, rel=1e-6)
    assert radius / 1.04 < plan.lower_bound <= radius + 1e-7


def test_seven_discs_cover_a_disc_at_half_its_radius():
    assert geomm.place(shapely.Point(0, 0).buffer(1, 90), 7).radius == pytest.approx(0.5, rel=1e-4)


@may_have_islets
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_shapes(name):
    region = AWKWARD[name]
    plan = geomm.place(region, 4)
    assert shapely.intersects_xy(region, *plan.xy.T).all()
    origin = plan.xy[0]
    assert plan.radius == pytest.approx(
        planar_radius(shapely.transform(region, lambda xy: xy - origin), plan.xy - origin)
    )
    assert plan.gap < 0.04


def test_rio(rio, rio_plan):
    assert rio_plan.radius == pytest.approx(geodesic_radius(rio.union_all(), rio_plan.xy), rel=1e-6)
    assert rio_plan.radius < geomm.place(rio, 9, method=geomm.NelderMead(restarts=200)).radius
    assert rio_plan.centers.within(rio.union_all()).all()
    assert 0 < rio_plan.gap < 0.04


@pytest.mark.parametrize(
    ("demand", "n", "radius"),
    [
        ([(3, 4)], 1, 0),
        ([(0, 0), (6, 8)] * 5, 1, 5),
        ([(0, 0), (6, 8), (0, 0)], 2, 0),
        ([(k, 2 * k) for k in range(9)], 3, 5**0.5),
        (shapely.box(0, 0, 1000, 1e-6), 5, 100),
        (shapely.union(SQUARE, shapely.box(1e5, 1e5, 1e5 + 1, 1e5 + 1)), 4, 5**0.5 / 4),
        (CUBE, 2, 0.5**0.5),
        (CUBE, 1, 0.75**0.5),
    ],
)
def test_degenerate_cases(demand, n, radius):
    plan = geomm.place(demand, n)
    assert len(plan.xy) == n
    assert plan.radius == pytest.approx(radius, rel=1e-6, abs=0)
    assert plan.gap < 0.04


@pytest.mark.parametrize("crs", [None, 4326])
def test_more_centers_than_points(crs):
    with pytest.warns(geomm.GeommWarning, match="only 2 distinct points"):
        plan = geomm.place([(0.1, 0.7), (1 / 3, 0.2), (0.1, 0.7)], 5, crs=crs)
    assert (len(plan.xy), plan.radius, plan.gap) == (5, 0, 0)


@may_overrun
def test_many_centers_come_near_the_hexagonal_ideal():
    assert geomm.place(SQUARE, 120, time_limit=3).radius < 1.12 * (2 / (3 * 3**0.5 * 120)) ** 0.5


def test_a_center_with_slack_is_drawn_to_the_demand():
    plan = geomm.place([(0, 0), (10, 0), (100, 0), (101, 0)], 2)
    assert plan.radius == pytest.approx(5)
    assert plan.xy[:, 0].max() in (100, 101)


@pytest.mark.parametrize("penalty", [0.5, 3, 20])
def test_the_penalty_on_two_points(penalty):
    # f = (2 - x)² + M·x² for a center x from one of them, up to the middle.
    x = min(1, 2 / (1 + penalty))
    plan = geomm.place([(0, 0), (2, 0)], 1, penalty=penalty)
    assert plan.run.f == pytest.approx((2 - x) ** 2 + penalty * x**2, rel=1e-6)
    assert plan.radius == pytest.approx(2 - x, rel=1e-4)


def test_the_penalized_objective_is_no_worse_than_the_thesis_method_s():
    points = random_points(2, 80)

    def f(plan):
        apart = distances(points, plan.xy)
        return apart.min(axis=1).max() ** 2 + 5 * apart.min(axis=0).max() ** 2

    assert f(geomm.place(points, 4, penalty=5)) <= f(
        geomm.place(points, 4, penalty=5, method=geomm.NelderMead(refine_penalty=5))
    ) * (1 + 1e-9)


@may_overrun
def test_a_time_limit_is_named_as_the_reason():
    assert geomm.place(SQUARE, 23, time_limit=0.3).run.stop_reason == "time_limit"


@pytest.fixture
def ctrl_c_while_searching(monkeypatch):
    explore = Search.explore

    def interrupted(*arguments):
        monkeypatch.setattr(Search, "explore", explore)
        signal.raise_signal(signal.SIGINT)
        explore(*arguments)

    monkeypatch.setattr(Search, "explore", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_carries_the_best_plan(ctrl_c_while_searching):
    with pytest.raises(KeyboardInterrupt) as caught:
        geomm.place(SQUARE, 23, time_limit=10_000)
    plan = caught.value.plan
    assert plan.run.stop_reason == "interrupted"
    assert plan.radius == pytest.approx(planar_radius(SQUARE, plan.xy))


def test_ctrl_c_saves_the_best_plan(ctrl_c_while_searching, cli, tmp_path):
    status, output, _ = cli("place", ROOT / "data" / "new_york.shp", "-n", 23, "--time-limit", 10_000, "-o", "out")
    assert status == 130
    assert "Interrupted" in output
    assert '"interrupted"' in (tmp_path / "out" / "summary.json").read_text()


def test_several_threads_at_once(rio, tmp_path):
    def run(k):
        plan = geomm.place(rio, 3, workers=2)
        plan.save(tmp_path / str(k))
        return plan.xy

    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(run, range(4))
    assert all(np.array_equal(first, other) for other in others)


def test_a_plan_is_immutable_and_picklable(rio_plan):
    with pytest.raises(AttributeError):
        rio_plan.radius = 1
    with pytest.raises(ValueError, match="read-only"):
        rio_plan.xy[0, 0] = 1
    centers = rio_plan.centers
    centers.loc[:, "radius"] = 0.0
    rio_plan.summary()["run"]["seconds"] = -1
    assert rio_plan.centers.radius.max() == rio_plan.radius and rio_plan.run.seconds > 0
    copy = pickle.loads(pickle.dumps(rio_plan))
    assert copy.summary() == rio_plan.summary()
    assert copy.cells.geom_equals(rio_plan.cells).all()
