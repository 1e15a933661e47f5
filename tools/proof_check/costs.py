"""The pairs of a point and a site that are within each point's limit: by straight lines, shortest paths or a matrix."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from tools.proof_check.claims import SLACK, NotChecked, Pairs

_SITES_AT_ONCE, _COSTS_AT_ONCE = 5000, 4_000_000
_NO_LIMIT = 1e100


def straight_pairs(surface, points, centers, is_exact, sites, limits):
    """Unless `is_exact`, a pair that is clearly within its limit has the cost of its chord."""
    if not len(points) or not len(sites):
        return
    limits = np.minimum(limits, _NO_LIMIT) * (1 + SLACK)
    tree = cKDTree(surface.in_space(points))
    for some in np.array_split(sites, len(sites) // _SITES_AT_ONCE + 1):
        others = cKDTree(surface.in_space(centers[some]))
        near = tree.sparse_distance_matrix(others, limits.max() + 1e-7 * surface.is_curved, output_type="ndarray")
        pairs = Pairs(near["i"], some[near["j"]], near["v"].copy())
        if surface.is_curved:
            pairs = pairs.where(pairs.costs <= limits[pairs.points] + 1e-7)
            # A chord is shorter than its geodesic, but not by more than this.
            sure = limits * (1 - (limits / 6.3e6) ** 2 / 20) - 1e-7
            unsure = is_exact | (pairs.costs > sure[pairs.points])
            pairs.costs[unsure] = surface.distance(centers[pairs.sites[unsure]], points[pairs.points[unsure]])
        yield pairs.where(pairs.costs <= limits[pairs.points])


def matrix_pairs(columns, costs, numbers, sites, limits):
    """Each point has its nearest `columns` by rising cost, and `numbers` are the sites' columns."""
    limits = np.minimum(limits * (1 + SLACK), np.finfo(float).max)
    if len(sites) and costs.shape[1] < len(numbers) and (costs[:, -1] < limits).any():
        raise NotChecked("the matrix is too large for the plan to hold all of the costs that matter")
    site_of = np.full(max(numbers.max(), columns.max()) + 1, -1)
    site_of[numbers[sites]] = sites
    is_within = (costs <= limits[:, None]) & (site_of[columns] >= 0)
    yield Pairs(np.nonzero(is_within)[0], site_of[columns][is_within], costs[is_within])


def within_ranges(find_pairs, ranges, blurs, sites, limits):
    for pairs in find_pairs(sites, limits):
        yield pairs.where(pairs.costs <= (ranges[pairs.sites] + blurs[pairs.points]) * (1 + SLACK))


def graph_with_points(arcs, nodes, costs, least_size):
    """Each point becomes one more node, with an arc from each of its `nodes`. Those are numbered last."""
    size = max(least_size, int(max(arcs[0].max(initial=0), arcs[1].max(initial=0), nodes.max(initial=0))) + 1)
    own = (nodes.ravel(), size + np.repeat(np.arange(len(nodes)), nodes.shape[1]), costs.ravel())
    tails, heads, lengths = (np.concatenate(both) for both in zip(arcs, own, strict=True))
    size += len(nodes)
    # scipy would add up the arcs that join the same nodes, so only the cheapest is kept.
    order = np.argsort(lengths, kind="stable")[: np.isfinite(lengths).sum()]
    kept = order[np.unique(tails[order].astype(np.int64) * size + heads[order], return_index=True)[1]]
    return csr_array((lengths[kept], (tails[kept].astype(np.int32), heads[kept].astype(np.int32))), (size, size))


def path_pairs(graph, numbers, sites, limits):
    """By Dijkstra's search, from the sites or backward from the points, whichever are fewer."""
    limits = np.minimum(limits * (1 + SLACK), np.finfo(float).max)
    points, first = np.arange(len(limits)), graph.shape[0] - len(limits)
    step = max(_COSTS_AT_ONCE // graph.shape[0], 1)
    if len(sites) <= len(points):
        for start in range(0, len(sites), step):
            some = sites[start : start + step]
            table = dijkstra(graph, indices=numbers[some], limit=limits.max())[:, first:]
            site, point = np.nonzero(table <= limits)
            yield Pairs(point, some[site], table[site, point])
        return
    backward = graph.T.tocsr()
    for start in range(0, len(points), step):
        some = points[start : start + step]
        table = dijkstra(backward, indices=first + some, limit=limits[some].max())[:, numbers[sites]]
        point, site = np.nonzero(table <= limits[some, None])
        yield Pairs(some[point], sites[site], table[point, site])
