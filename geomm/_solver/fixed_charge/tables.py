"""Rows of costs, and how many of them can be afforded."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.costs.interface import Groups
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Sites
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# Up to so many pairs are all tabulated.
FEW_PAIRS = 1_500_000
_LEAST_PER_CENTER, _LEAST_CANDIDATES = 12, 200
_PROBES, _SPOTS_AT_ONCE, _CENTERS_AT_ONCE = 32, 4000, 64


class Room(NamedTuple):
    """The most entries, and work, of a table that has every candidate; and those of one that leaves some out anyway."""

    entries: float
    work: float
    thin_entries: float
    thin_work: float


# For a bound; for capacities, or a sample of the land, which proves nothing; and for a brief task.
AMPLE, SMALL, BRIEF = Room(16e6, 3e8, 1.4e6, 5e7), Room(2e6, 3e8, 1.4e6, 5e7), Room(2e6, 2e7, 1e6, 1e7)


class Size(NamedTuple):
    """Of some rows: their entries, and the work of finding them by spot and by center."""

    entries: float
    by_spot: float
    by_center: float

    @classmethod
    def of(cls, sites: Sites, spots: Array, radii: Array) -> "Size":
        if len(spots) * len(sites.centers) < FEW_PAIRS / 100:
            return cls(0.0, 0.0, np.inf)
        rng = np.random.default_rng(0)
        probes = rng.choice(len(spots), min(_PROBES, len(spots)), replace=False)
        rows, work = sites.costs.rows(spots[probes], radii[probes], sites.slots, len(sites.centers), Clock().stop)
        entries, by_spot = len(rows.slots) * len(spots) / len(probes), work * len(spots) / len(probes)
        if sites.costs.is_continuous or by_spot < BRIEF.thin_work:
            return cls(entries, by_spot, np.inf)
        some = rng.choice(sites.centers, min(_PROBES // 4, len(sites.centers)), replace=False)
        work = sites.costs.only(spots).columns(Groups.of_one(some), float(radii.max()))[1]
        return cls(entries, by_spot, work * len(sites.centers) / len(some) + 8 * entries)

    def fits(self, room: Room) -> bool:
        return self.entries <= room.entries and min(self.by_spot, self.by_center) <= room.work

    def share_of_spots(self, room: Room) -> float:
        """With which the rows would be quickly found."""
        return min(room.thin_work / max(self.by_spot, 1.0), room.entries / 2 / max(self.entries, 1.0), 1.0)

    def share_of_candidates(self, room: Room) -> float:
        """With which the rows would be quickly found and searched."""
        entries = max(self.entries, 1.0)
        if room.thin_work < self.by_spot <= room.work / 2:
            # On a network, fewer candidates would be found no sooner.
            return min(room.entries / 2 / entries, 1.0)
        by_work = room.thin_work / self.by_center if room.thin_work < self.by_spot and self.by_center < np.inf else 1.0
        return min(room.thin_entries / entries, by_work, 1.0)


def rows_within(sites: Sites, spots: Array, radii: Array | float, resources: Resources) -> Rows:
    """By a search from each spot or from each center, whichever is less work. A time limit does not cut it short."""
    radii, patient = np.full(len(spots), radii, dtype=float), Resources(resources.runner, Clock(), 0)
    if (size := Size.of(sites, spots, radii)).by_spot <= size.by_center:
        parts = [Rows.none()]
        for first in range(0, len(spots), _SPOTS_AT_ONCE):
            resources.clock.check_overtime()
            some = slice(first, first + _SPOTS_AT_ONCE)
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


def thinned(sites: Sites, share: float, layout: Array, favorites: Array, rng: np.random.Generator) -> Sites:
    """About this share of the candidates: those of the layout and near it, the favorites, and others by chance."""
    kept = np.intersect1d(layout, sites.candidates)
    count = max(int(share * len(sites.candidates)), _LEAST_PER_CENTER * len(kept), _LEAST_CANDIDATES)
    if count >= len(sites.candidates):
        return sites
    if sites.points is not None and len(kept):
        farthest = max(len(sites.candidates) // (3 * len(kept)), 2)
        ranks = np.unique(np.geomspace(2, farthest, max(count // (3 * len(kept)), 1)).astype(int))
        near = cKDTree(sites.points[sites.candidates]).query(sites.points[kept], ranks.tolist())[1]
        kept = np.union1d(kept, sites.candidates[near])
    kept = np.union1d(kept, np.intersect1d(favorites, sites.candidates))
    return sites.sampled(max(count - len(kept), count // 4), kept, rng)
