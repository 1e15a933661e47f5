"""The thesis method against the plain objective, scipy, and the thesis's validation sets."""

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import minimize

import geomm
from geomm._solver.geometry.domain import Domain
from geomm._solver.thesis.lissajous import Restarts
from geomm._solver.thesis.objective import evaluate, new_objective, new_workspace
from geomm._solver.thesis.simplex import descend, new_simplex
from tests.shapes import AWKWARD, SQUARE, random_points, seeds
from tools.true_radius import planar_radius

S = 0.707107
EIGHT = [(x, y) for x in (-1.414214, 0, 1.414214, 2.828427) for y in (S, -S)]
TWELVE = EIGHT + [(x, y) for x in (1.414214, 2.828427) for y in (-2.121321, -3.535535)]
TWENTY = [
    (0.366, 0), (1.366, 0), (0.1589, 0.1589), (0, 0.366), (0, 1.366), (1.732, 1.366), (1.732, 0.366), (0.866, 1.866),
    (-0.366, 0), (-1.366, 0), (-0.1589, 0.1589), (-1.732, 1.366), (-1.732, 0.366), (-0.866, 1.866),
    (0.1589, -0.1589), (0, -0.366), (0, -1.366), (1.732, -1.366), (1.732, -0.366), (0.866, -1.866),
]  # fmt: skip


def plain(points, layout, penalty):
    squares = ((points[:, None] - layout.reshape(-1, points.shape[1])) ** 2).sum(axis=2)
    return squares.min(axis=1).max() + penalty * squares.min(axis=0).max()


@pytest.mark.parametrize("method", ["nelder-mead", "hybrid"])
@pytest.mark.parametrize(("points", "n"), [(EIGHT, 2), (TWELVE, 3), (TWENTY, 3)])
def test_validation_sets_have_radius_one(points, n, method):
    assert geomm.place(points, n, method=method).radius == pytest.approx(1, abs=1e-4)


@given(seeds, st.integers(1, 3000), st.integers(1, 12), st.sampled_from([2, 3]), st.sampled_from([0.0, 1.0, 2.5]))
def test_pruned_objective_equals_the_plain_one(seed, count, n, dimensions, penalty):
    points, rng = random_points(seed, count, dimensions), np.random.default_rng(seed)
    objective = new_objective(points, points[:0])
    space = new_workspace(objective, n)
    for _ in range(10):
        layout = rng.normal(0.5, rng.choice([0.2, 3]), n * dimensions)
        value = plain(points, layout, penalty)
        assert value / 2 < evaluate(objective, space, layout, penalty, value / 2) <= value
        assert evaluate(objective, space, layout, penalty, np.inf) == value


@given(seeds, st.integers(1, 4), st.sampled_from([0.0, 1.0]))
def test_kernel_follows_scipy(seed, n, penalty):
    rng = np.random.default_rng(seed)
    points, start, m = rng.random((200, 2)), rng.random(2 * n), 2 * n
    own, shared = (0.3 * (np.sqrt(m + 1) + k - 1) / (m * np.sqrt(2)) for k in (m, 0))
    vertices = np.vstack([start, start + np.where(np.eye(m), own, shared)])
    assert np.allclose([np.linalg.norm(a - b) for k, a in enumerate(vertices) for b in vertices[:k]], 0.3)
    values = []

    def objective(layout):
        values.append(plain(points, layout, penalty))
        return values[-1]

    # scipy counts the first simplex as an iteration.
    options = {"initial_simplex": vertices, "maxiter": 41, "xatol": 0, "fatol": 0}
    expected = minimize(objective, start, method="Nelder-Mead", options=options)
    assume(len(set(values)) == len(values))
    pruned, simplex, rules = new_objective(points, points[:0]), new_simplex(m), np.array([1, 2, 0.5, 0.5, 0])
    value = descend(pruned, new_workspace(pruned, n), simplex, start, 0.3, penalty, 40, rules, np.zeros(1, bool))
    assert value == pytest.approx(expected.fun, rel=1e-12)
    assert start == pytest.approx(expected.x, rel=1e-12)
    assert simplex.counts[1] == expected.nfev


def test_starts_lie_on_an_ellipse_about_the_lissajous_point():
    corners = np.array([[0.0, 0.0], [8.0, 2.0]])
    restarts = Restarts.of(Domain(corners, corners[:0]), 4, geomm.NelderMead(ellipse=0.5, lissajous=0.25), 1.0, 0)
    middle = np.array([4 + np.sin(5.7 * 0.5), 1 + 0.25 * np.sin(5.9 * 0.5)])
    expected = middle + np.array([[2, 0], [0, 0.5], [-2, 0], [0, -0.5]])
    assert restarts.starts(np.array([8])).reshape(4, 2) == pytest.approx(expected)


@pytest.mark.parametrize(
    "options", [{}, {"starts": "random"}, {"penalty_in_refinement_only": True}, {"refine_iterations": 0}]
)
def test_centers_end_inside_a_ring_with_the_true_radius(options):
    ring = AWKWARD["ring"]
    plan = geomm.place(ring, 2, method=geomm.NelderMead(restarts=40, **options))
    assert shapely.contains_xy(ring, *plan.xy.T).all()
    assert plan.radius == pytest.approx(planar_radius(ring, plan.xy), rel=1e-9)


def test_anywhere_lets_a_center_stand_in_the_hole():
    plan = geomm.place(AWKWARD["ring"], 1, method=geomm.NelderMead(restarts=20), anywhere=True)
    assert plan.radius == pytest.approx(1, abs=1e-3)


def test_report_adds_up():
    points = random_points(0, 100)
    plan = geomm.place(points, 3, method=geomm.NelderMead(restarts=30))
    run = plan.run
    moves = ("reflections", "expansions", "outside_contractions", "inside_contractions", "shrinks")
    assert sum(run[move] for move in moves) == run.iterations < run.evaluations
    assert run.restarts == 30
    assert run.t == run.improvements[-1]["restart"] * 0.0625
    assert run.f == pytest.approx(plain(points, plan.xy, 1.0))
    assert plan.lower_bound is plan.gap is None


@pytest.mark.parametrize("method", ["nelder-mead", "hybrid"])
def test_a_start_is_refined_and_never_made_worse(method):
    best = np.array([(0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75)])
    assert geomm.place(SQUARE, 4, start=best, method=method).radius <= geomm.evaluate(SQUARE, best).radius
    assert geomm.place(SQUARE, start=best + 0.05, method=method).radius < 0.37


@pytest.mark.parametrize("method", [geomm.NelderMead(restarts=100), "hybrid"])
def test_workers_do_not_change_the_layout(rio, method):
    first, *others = (geomm.place(rio, 6, method=method, seed=3, workers=workers) for workers in (1, 2, 5))
    for other in others:
        assert np.array_equal(first.xy, other.xy)
        assert first.lower_bound == other.lower_bound
