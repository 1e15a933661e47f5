"""Rows of costs for an instance, at a size that can be solved."""

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.costs.interface import Groups
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Sites
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# Up to so many pairs are all tabulated. No table has more entries, or takes more work, unless it has few candidates.
FEW_PAIRS, _MOST_ENTRIES, _MOST_WORK = 1_500_000, 16_000_000, 5e8
_MOST_WITH_CAPACITIES, _LEAST_PER_CENTER, _LEAST_CANDIDATES = 2_000_000, 12, 300
_PROBES, _CENTERS_AT_ONCE = 12, 64


def _estimates(sites: Sites, spots: Array, radii: Array, rng: np.random.Generator) -> tuple[float, float, float]:
    """The entries of these rows, and the work of finding them by spot and by center."""
    probes = rng.choice(len(spots), min(4 * _PROBES, len(spots)), replace=False)
    rows, work = sites.costs.rows(spots[probes], radii[probes], sites.slots, len(sites.centers), Clock().stop)
    entries, by_spot = len(rows.slots) * len(spots) / len(probes), work * len(spots) / len(probes)
    if sites.costs.is_continuous or by_spot < _MOST_WORK / 20:
        return entries, by_spot, np.inf
    some = rng.choice(sites.centers, min(_PROBES // 2, len(sites.centers)), replace=False)
    work = sites.costs.columns(Groups.of_one(some), float(radii.max()))[1]
    return entries, by_spot, work * len(sites.centers) / len(some) + 8 * entries


def rows_within(sites: Sites, spots: Array, radii: Array, resources: Resources) -> Rows:
    """By a search from each spot or from each center, whichever is less work. A time limit does not cut it short."""
    if not len(spots):
        return Rows.none()
    patient = Resources(resources.runner, Clock(), 0)
    is_small = len(spots) * len(sites.centers) < FEW_PAIRS / 100
    if is_small or np.argmin(_estimates(sites, spots, radii, resources.rng)[1:]) == 0:
        parts = []
        for some in np.array_split(np.arange(len(spots)), len(spots) // 4000 + 1):
            resources.clock.check_overtime()
            parts.append(patient.rows(sites, spots[some], radii[some]) or Rows.none())
        resources.work += patient.work
        rows = Rows.joined(parts)
        return rows._replace(slots=rows.slots.astype(np.int32, copy=False))
    costs, pairs = sites.costs.only(spots), []
    for first in range(0, len(sites.centers), _CENTERS_AT_ONCE):
        resources.clock.check_overtime()
        groups = Groups.of_one(sites.centers[first : first + _CENTERS_AT_ONCE])
        columns = patient.columns(costs, groups, float(radii.max())) or Rows.none()
        columns = columns.filtered(columns.costs <= radii[columns.slots])
        pairs.append((columns.slots, first + np.repeat(np.arange(len(columns.sizes)), columns.sizes), columns.costs))
    own, slots, lengths = map(np.concatenate, zip(*pairs, strict=True))
    rows = Rows.of_pairs(own, slots, lengths, len(spots))
    resources.work += patient.work + 4 * len(rows.slots)
    return rows


def affordable(
    sites: Sites, spots: Array, radii: Array, has_capacities: bool, resources: Resources
) -> tuple[float, float]:
    """The shares of the candidates, and of the spots, with which alone the rows would not be too much."""
    if (
        len(spots) * len(sites.centers) <= FEW_PAIRS
        and sites.costs.table_work(len(spots), len(sites.centers)) < _MOST_WORK
    ):
        return 1.0, 1.0
    entries, by_spot, by_center = _estimates(sites, spots, radii, resources.rng)
    share = (_MOST_WITH_CAPACITIES if has_capacities else _MOST_ENTRIES) / max(entries, 1.0)
    if min(by_spot, by_center) <= _MOST_WORK:
        return min(share, 1.0), min(share, 1.0)
    return min(share, _MOST_WORK / by_center if by_center < np.inf else 1.0), min(share, _MOST_WORK / by_spot)


def thinned(sites: Sites, share: float, layout: Array, rng: np.random.Generator) -> Sites:
    """About this share of the candidates: those of the layout, those near them, and others by chance."""
    count = max(int(share * len(sites.candidates)), _LEAST_PER_CENTER * len(layout), _LEAST_CANDIDATES)
    kept = np.intersect1d(layout, sites.candidates)
    if count < len(sites.candidates) and sites.points is not None and len(kept):
        each = max(count // (3 * len(kept)), 1)
        ranks = np.unique(np.geomspace(2, max(len(sites.candidates) // (3 * len(kept)), 2), each).astype(int))
        near = cKDTree(sites.points[sites.candidates]).query(sites.points[kept], ranks.tolist())[1]
        kept = np.union1d(kept, sites.candidates[near.clip(max=len(sites.candidates) - 1)])
    return sites if count >= len(sites.candidates) else sites.sampled(max(count - len(kept), 1), kept, rng)


def without_twins(rows: Rows, weights: Array, slots: int) -> tuple[Rows, Array]:
    """Rows of a cover that have the same slots become one. They are told by a sum of random 64-bit numbers."""
    marks = np.random.default_rng(0).integers(0, 2**64, slots, dtype=np.uint64)
    sums = np.append(np.zeros(1, dtype=np.uint64), np.cumsum(marks[rows.slots]))
    _, first, labels = np.unique(np.diff(sums[rows.starts]), return_index=True, return_inverse=True)
    return rows.cut(rows.starts[1:], first), np.bincount(labels, weights, len(first))
