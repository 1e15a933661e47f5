"""Demand at every point of the roads, against scipy's shortest paths to closely spaced points."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.graph import Graph, Stretches
from tests.solver.tables import each_seed

NODES, STEPS = 12, 2000


@each_seed
@pytest.mark.parametrize("backup", [1, 2])
def test_the_farthest_spot_may_lie_between_two_nodes(seed, backup):
    rng, nodes = np.random.default_rng(seed), np.arange(NODES)
    # A ring, with a shortcut at every third node. Each stretch has a cost of its own in each direction.
    ends = np.vstack(
        [np.column_stack([nodes, (nodes + 1) % NODES]), np.column_stack([nodes, (nodes + 4) % NODES])[::3]]
    )
    whole, centers = rng.uniform(0.5, 1, ends.shape), rng.permutation(NODES)[:3]
    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    costs = Stretches(Graph.of(tails, heads, whole.ravel(), NODES), Connectors.of(ends, whole), 2.0**-40, rank=backup)

    at_ends = dijkstra(csr_array((whole.ravel(), (tails.astype(np.int32), heads.astype(np.int32)))), indices=centers)[
        :, ends
    ]
    along = np.arange(STEPS)[:, None, None] / STEPS
    truth = np.minimum(at_ends[..., 0] + along * whole[:, 0], at_ends[..., 1] + (1 - along) * whole[:, 1])
    assert costs.table(np.arange(len(ends)) + 0.25, centers) == pytest.approx(truth[STEPS // 4].T)
    far, sampled = costs.farthest(centers), np.sort(truth, axis=1)[:, backup - 1].max()
    assert sampled - 1e-7 <= far.radius <= sampled + 1 / STEPS
    assert np.sort(costs.table(far.spots[[far.costs.argmax()]], centers)[0])[backup - 1] == pytest.approx(far.radius)
