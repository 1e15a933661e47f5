"""`Costs` that are path losses over terrain, in dB. Each is worked out when it is asked for."""

import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy.spatial import cKDTree

from geomm._radio.p1812 import Model
from geomm._radio.paths import Ground, losses_from
from geomm._solver.costs.interface import ANY_COST, Clusters, Costs, Groups, drawn
from geomm._solver.costs.k_nearest import blank_labels
from geomm._solver.costs.rows import Rows
from geomm._solver.costs.straight import Straight
from geomm._solver.runtime.runner import awaited, cores
from geomm._types import Array

_REMEMBERED_BYTES = 300e6
# The spots that one thread ranks at a time; and the nearest centers that are tried first, beyond those asked for.
_BLOCK, _SPARE = 8192, 2
# So many paths tell the work of one. A layout takes that of so many for each spot, since most are ruled out early.
_PROBES, _PATHS_PER_SPOT = 12, 2
# No loss differs from another by more, in dB. Nothing less can be said of neighbors.
_ANY_DIFFERENCE = 1e4
# For a search, spots are merged until their table takes this work; but into no fewer, and no more, than so many.
_MERGED_WORK, _MERGED_SPOTS = 2e9, (1000, 8000)
# Up to so many centers of a row are found by ranking.
_SHORT_ROW = 20


class Memory:
    """The latest columns of losses, for the next plan of a sweep. They are not sent to other machines."""

    def __init__(self) -> None:
        self._columns: dict[bytes, tuple[float, Array, int]] = {}
        self._bytes, self._lock = 0, threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Memory, ()

    def get(self, key: bytes, limit: float) -> tuple[Array, int] | None:
        known = self._columns.get(key)
        return known[1:] if known is not None and known[0] >= limit else None

    def put(self, key: bytes, limit: float, losses: Array, work: int) -> None:
        with self._lock:
            self._bytes += 0 if key in self._columns else losses.nbytes
            self._columns[key] = limit, losses, work
            while self._bytes > _REMEMBERED_BYTES:
                self._bytes -= self._columns.pop(next(iter(self._columns)))[1].nbytes


@dataclass(frozen=True, eq=False)
class Losses(Costs):
    """`spots` and `masts` are ends, as `_radio/paths.py` has them."""

    model: Model
    ground: Ground
    lines: Straight  # between the same places, to tell neighbors
    spots: Array
    masts: Array
    added: Array  # to each center's losses
    memory: Memory = field(default_factory=Memory)
    rank: int = 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.spots), len(self.masts)

    @cached_property
    def _path_work(self) -> float:
        rng = np.random.default_rng(0)
        spots, masts = (ends[drawn(np.ones(len(ends)), _PROBES, rng)] for ends in (self.spots, self.masts))
        work = sum(losses_from(self.model, self.ground, mast, spots, ANY_COST)[1] for mast in masts)
        return work / max(len(spots) * len(masts), 1)

    @property
    def effort(self) -> int:
        return int(_PATHS_PER_SPOT * self._path_work * len(self.spots)) + 20_000

    def table_work(self, spots: int, centers: int) -> int:
        return int(self._path_work * spots * centers)

    @cached_property
    def _name(self) -> bytes:
        return hashlib.sha256(self.spots.tobytes()).digest()

    def _from(self, center: int, spots: Array, limits: Array | float) -> tuple[Array, int]:
        """To these ends. A cost over its limit may be inf."""
        losses, work = losses_from(self.model, self.ground, self.masts[center], spots, limits - self.added[center])
        return losses.astype(float) + self.added[center], work

    def _column(self, center: int, radius: float) -> tuple[Array, int]:
        """As `_from`, to all spots. The work is the same if it is remembered, so that a search is."""
        key, limit = self._name + self.masts[center].tobytes(), radius - self.added[center]
        if (known := self.memory.get(key, limit)) is None:
            known = losses_from(self.model, self.ground, self.masts[center], self.spots, limit)
            self.memory.put(key, limit, *known)
        return known[0].astype(float) + self.added[center], known[1]

    def _rank(self, centers: Array, count: int, spots: Array) -> tuple[Array, Array]:
        """The nearest masts set a limit that rules out most others at a glance."""
        costs, owners = blank_labels(len(spots), count)
        tried = list(range(1, min(count + _SPARE, len(centers)) + 1))
        near = cKDTree(self.masts[centers, 2:5]).query(spots[:, 2:5], tried)[1]

        def offer(place: int, rows: Array, found: Array) -> None:
            is_better = (found < costs[rows, -1]) | ((found == costs[rows, -1]) & (place < owners[rows, -1]))
            rows = rows[is_better]
            costs[rows, -1], owners[rows, -1] = found[is_better], place
            if count > 1:
                order = rows[:, None], np.lexsort((owners[rows], costs[rows]))
                costs[rows], owners[rows] = costs[order], owners[order]

        for places in near.T:
            for place in np.unique(places).tolist():
                rows = np.flatnonzero(places == place)
                offer(place, rows, self._from(centers[place], spots[rows], costs[rows, -1])[0])
        by_place = Rows(np.arange(len(spots) + 1) * len(tried), near.ravel(), np.ones(near.size))
        starts, done, _ = by_place.transposed(len(centers))
        for place in range(len(centers) if len(centers) > len(tried) else 0):
            limits = costs[:, -1].copy()
            limits[done[starts[place] : starts[place + 1]]] = -np.inf
            found = self._from(centers[place], spots, limits)[0]
            offer(place, rows := np.flatnonzero(found <= limits), found[rows])
        return costs, owners

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        if not len(centers) or not len(self.spots):
            return blank_labels(len(self.spots), count)
        rank, blocks = partial(self._rank, centers, count), np.array_split(self.spots, len(self.spots) // _BLOCK + 1)
        if len(blocks) == 1:
            return rank(self.spots)
        pool = ThreadPoolExecutor(cores())
        try:
            costs, owners = zip(*map(awaited, [pool.submit(rank, block) for block in blocks]), strict=True)
        finally:
            pool.shutdown(cancel_futures=True)
        return np.vstack(costs), np.vstack(owners)

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        members, ends = np.flatnonzero(slots >= 0), self.spots[spots.astype(np.int64)]
        if not len(spots) or not len(members):
            return Rows.none()._replace(starts=np.zeros(len(spots) + 1, dtype=np.int64)), 0
        if most <= min(_SHORT_ROW, len(members) - 1):
            costs, owners = self._rank(members, most, ends)
            work = self.table_work(len(spots), 4 * most) + len(spots) * len(members)
        else:
            costs, work = np.empty((len(spots), len(members))), 0
            for place, center in enumerate(members.tolist()):
                if stop[0]:
                    return Rows.none(), work
                costs[:, place], more = self._from(center, ends, radii)
                work += more
            owners = np.argsort(costs, kind="stable")[:, :most]
            costs = np.take_along_axis(costs, owners, 1)
        rows = Rows(np.arange(len(spots) + 1) * costs.shape[1], slots[members][owners].ravel(), costs.ravel())
        return rows.filtered((costs <= np.minimum(radii, ANY_COST)[:, None]).ravel()), work

    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        assert len(groups.members) == len(groups.starts) - 1, "Neighboring masts reach different spots."
        parts, work = [Rows.none()], 0
        for center in groups.members.tolist():
            costs, more = self._column(center, radius)
            within = np.flatnonzero(costs <= min(radius, ANY_COST))
            parts.append(Rows(np.array([0, len(within)]), within.astype(np.int32), costs[within]))
            work += more
        return Rows.joined(parts), work

    def table(self, spots: Array, centers: Array) -> Array:
        spots, table = spots.astype(np.int64), np.empty((len(spots), len(centers)))
        ends = None if 2 * len(spots) > len(self.spots) else self.spots[spots]
        for place, center in enumerate(centers.tolist()):
            table[:, place] = (
                self._column(center, np.inf)[0][spots] if ends is None else self._from(center, ends, np.inf)[0]
            )
        return table

    def only(self, spots: Array) -> Self:
        kept = spots.astype(np.int64)
        return replace(self, lines=self.lines.only(kept), spots=self.spots[kept], rank=1)

    def clusters(self, leaders: Array) -> Clusters:
        return Clusters(leaders, self.lines.clusters(leaders).labels, np.full(len(leaders), _ANY_DIFFERENCE))

    def merged(self, weights: Array) -> tuple[Self, Clusters]:
        most = int(np.clip(_MERGED_WORK / self.table_work(1, len(self.masts)), *_MERGED_SPOTS))
        lines, clusters = self.lines.merged_into(most, weights)
        if lines is self.lines:
            return self, clusters
        return self.only(clusters.leaders), replace(clusters, blur=np.full(len(clusters.leaders), np.inf))
