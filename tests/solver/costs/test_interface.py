"""Every kind of `Costs` keeps one contract, held to a table that is worked out by other means."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from geomm._radio.p1812 import Model
from geomm._radio.paths import Ground, losses_from
from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.graph import Graph, Paths
from geomm._solver.costs.grouped import Grouped
from geomm._solver.costs.interface import ANY_COST, Groups
from geomm._solver.costs.losses import Losses
from geomm._solver.costs.sight import Sight
from geomm._solver.costs.straight import Straight
from geomm._solver.geometry.sight import Relief
from geomm._solver.runtime.clock import Clock
from tests.radio.reference import ends, hills
from tests.solver.tables import Plane, matrix_of, table_of

SPOTS, CENTERS = 50, 60


def straight(rng):
    spots, centers = rng.random((SPOTS, 2)), rng.random((CENTERS, 2))
    return Straight(Plane(), spots, centers), cdist(spots, centers)


def graph(rng):
    """One-way streets, which leave some nodes with no way in. Each spot is entered from one node or two."""
    arcs = (rng.random((CENTERS, CENTERS)) < 0.04) * rng.uniform(0.1, 1, (CENTERS, CENTERS))
    np.fill_diagonal(arcs, 0)
    nodes, entries = rng.integers(CENTERS, size=(SPOTS, 2)), rng.uniform(0, 0.3, (SPOTS, 2))
    entries[::3, 1] = np.inf
    costs = Paths(Graph.of(*np.nonzero(arcs), arcs[arcs > 0], CENTERS), Connectors.of(nodes, entries))
    return costs, (dijkstra(csr_array(arcs))[:, nodes] + entries).min(axis=2).T


def matrix(rng):
    table = np.where(rng.random((SPOTS, CENTERS)) < 0.5, np.inf, rng.random((SPOTS, CENTERS)))
    return matrix_of(table), table


def sight(rng):
    """Level ground, parted by a wall along column 10."""
    heights, reach = np.zeros((21, 21), dtype=np.float32), 12.0
    heights[:, 10] = 1000
    points = rng.uniform(0, [8, 20], (SPOTS + CENTERS, 2)) + np.outer(rng.integers(2, size=SPOTS + CENTERS), [12, 0])
    spots, centers = np.split(points, [SPOTS])
    relief = Relief(heights, mast=10.0, receiver=2.0)
    pixels = {"spot_pixels": spots, "center_pixels": centers}
    costs = Sight(Plane(), spots, centers, reach, relief=relief, masts=np.full(CENTERS, 10.0), meters=1.0, **pixels)
    is_seen = ((spots[:, [0]] < 10) == (centers[:, 0] < 10)) & (cdist(spots, centers) <= reach)
    return costs, np.where(is_seen, cdist(spots, centers), np.inf)


def losses(rng):
    """Hills of cells of 100 m. The table is of each whole profile, with none ruled out early."""
    model, ground = Model.of(0.9, 2.0), Ground(hills(rng, 60), np.empty((0, 0), dtype=np.float32), 0.0, 4.0)
    spots, centers = rng.uniform(0, 59, (SPOTS, 2)), rng.uniform(0, 59, (CENTERS, 2))
    masts, added = np.column_stack([ends(centers), rng.uniform(10, 40, CENTERS)]), rng.uniform(0, 9, CENTERS)
    table = np.column_stack([losses_from(model, ground, mast, ends(spots), np.inf)[0] for mast in masts])
    return Losses(model, ground, Straight(Plane(), spots, centers), ends(spots), masts, added), table + added


def grouped(rng):
    """Groups of three nodes, and a few nodes that are in none."""
    costs, table = graph(rng)
    labels = rng.permutation(CENTERS) // 3 - 1
    return Grouped(costs, labels), np.column_stack([table[:, labels == k].min(axis=1) for k in range(labels.max() + 1)])


ALL = (straight, graph, matrix, sight, losses, grouped)


def over(*kinds):
    """Run a test on two cases of each of these kinds."""
    cases = {f"{kind.__name__}-{seed}": kind(np.random.default_rng(seed)) for kind in kinds for seed in range(2)}
    return pytest.mark.parametrize(("costs", "truth"), cases.values(), ids=cases)


def some(count, size):
    return np.random.default_rng(size).permutation(count)[:size]


def usual_cost(truth, quantile):
    """Between two costs, so that rounding decides nothing."""
    costs = np.unique(truth[np.isfinite(truth)])
    return costs[int(quantile * len(costs)) :][:2].mean()


@over(*ALL)
def test_tables_and_pairs(costs, truth):
    assert costs.shape == truth.shape
    for spots, centers in ((some(SPOTS, 4), some(truth.shape[1], 15)), (some(SPOTS, 30), some(truth.shape[1], 5))):
        assert costs.table(spots, centers) == pytest.approx(truth[spots][:, centers])
        assert costs.only(spots).table(np.arange(len(spots)), centers) == pytest.approx(truth[spots][:, centers])
    spots, centers = np.argwhere(np.isfinite(truth))[::17].T
    assert costs.pairs(spots, centers) == pytest.approx(truth[spots, centers])


@over(*ALL)
@pytest.mark.parametrize("size", [1, 6])
def test_nearest_and_farthest(costs, truth, size):
    centers = some(truth.shape[1], size)
    least = truth[:, centers].min(axis=1)
    is_reached = np.isfinite(least)
    found, owners = costs.nearest(centers)
    assert found == pytest.approx(least)
    assert np.array_equal(owners, np.where(is_reached, truth[:, centers].argmin(axis=1), -1))
    far = costs.farthest(centers)
    assert far.radius == pytest.approx(least.max())
    assert np.array_equal(far.stranded, np.flatnonzero(~is_reached))
    assert far.costs.max() == pytest.approx(least[is_reached].max(initial=-1))
    assert far.costs[far.costs >= 0] == pytest.approx(least[far.spots[far.costs >= 0].astype(int)])


@over(straight, graph, matrix, sight, losses)
@pytest.mark.parametrize("size", [0, 2, 9])
def test_the_nearest_few(costs, truth, size):
    centers = some(CENTERS, size)
    padded = np.pad(truth[:, centers], ((0, 0), (0, 3)), constant_values=np.inf)
    found, owners = costs.ranked(centers, 3)
    assert found == pytest.approx(np.sort(padded)[:, :3])
    assert found == pytest.approx(np.take_along_axis(padded, owners, axis=1))
    assert np.array_equal(owners < 0, np.isinf(found))
    assert costs.with_rank(3).nearest(centers)[0] == pytest.approx(found[:, 2]) and costs.rank == 1


@over(*ALL)
@pytest.mark.parametrize("most", [1, 4, CENTERS])
@pytest.mark.parametrize("quantile", [0.01, 0.4, None])
def test_rows(costs, truth, most, quantile):
    spots, sites = some(SPOTS, 20), some(truth.shape[1], truth.shape[1] - 4)
    slots = np.full(truth.shape[1], -1, dtype=np.int32)
    slots[sites] = np.arange(len(sites))
    radii = np.full(20, ANY_COST) if quantile is None else usual_cost(truth, quantile) * np.linspace(1, 1.3, 20)
    rows = costs.rows(spots, radii, slots, most, Clock().stop)[0]
    table, found = truth[spots][:, sites], table_of(rows, len(sites))
    assert found[np.isfinite(found)] == pytest.approx(table[np.isfinite(found)])
    for row, radius, own in zip(table, radii, np.split(rows.costs, rows.starts[1:-1]), strict=True):
        assert own == pytest.approx(np.sort(row[row <= radius])[:most])


@over(*ALL)
def test_columns(costs, truth):
    centers, radius = some(truth.shape[1], 12), usual_cost(truth, 0.3)
    found = table_of(costs.columns(Groups.of_one(centers), radius)[0], SPOTS).T
    assert found == pytest.approx(np.where(truth <= radius, truth, np.inf)[:, centers])


@over(straight, graph, grouped)
def test_a_group_serves_all_that_its_members_do(costs, truth):
    groups, radius = Groups(np.array([0, 1, 4, 9]), some(truth.shape[1], 9)), usual_cost(truth, 0.3)
    least = np.minimum.reduceat(truth[:, groups.members], groups.starts[:-1], axis=1)
    found = table_of(costs.columns(groups, radius)[0], SPOTS).T
    assert (found <= least + 1e-12)[least <= radius].all() and (found[np.isfinite(found)] <= radius).all()


@over(straight, graph, matrix, grouped)
def test_a_center_that_serves_a_spot_serves_its_leader_within_the_blur(costs, truth):
    leaders = some(SPOTS, 12)
    clusters = costs.clusters(leaders)
    assert set(leaders) <= set(clusters.leaders) and np.isfinite(clusters.blur).all()
    assert np.array_equal(clusters.labels[clusters.leaders], np.arange(len(clusters.leaders)))
    assert (truth[clusters.leaders[clusters.labels]] <= truth + clusters.blur[clusters.labels, None] + 1e-12).all()
