"""What candidates serve, where they may be too many to list.

A group of neighbors is taken for one center that stands on all of them at once. That relaxes the problem, so a bound
on groups holds for every layout. The groups that the relaxation uses are split until they are too small to matter,
and their middle candidates are those among which layouts are sought. Few candidates are a group each from the start.
"""

from abc import ABC, abstractmethod

import numpy as np

from geomm._solver.costs.interface import HAIR
from geomm._solver.costs.rows import Rows, spans, starts_of
from geomm._solver.methods.column_generation import USED, Relaxation, System
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem, Proof
from geomm._types import Array

# Entries at which no more groups are split. They take 12 bytes each.
_MOST_ENTRIES = 30_000_000
# The groups to begin with, for each center and in all.
_FIRST_PER_CENTER, _FIRST = 4, 24
# Columns are made again, shorter, for a radius under this share of their reach, which is up to so many radii.
_SLACK, _AHEAD = 0.6, 1.25


class Store:
    """Columns that are added to and seldom dropped, each with a row of `keys` that says whose it is."""

    def __init__(self, keys: Array, columns: Rows) -> None:
        self.keys, self.columns, self.which = keys, columns, np.arange(len(keys))

    @property
    def size(self) -> int:
        return int(self.columns.sizes[self.which].sum())

    def drop(self, places: Array) -> None:
        self.keys, self.which = np.delete(self.keys, places, axis=0), np.delete(self.which, places)

    def add(self, keys: Array, more: Rows) -> None:
        starts, slots, costs = self.columns
        if starts[-1] + len(more.slots) > len(slots):
            # Room that is never written costs nothing.
            old, room = self.columns, 3 * (self.size + len(more.slots))
            starts, slots, costs = starts_of(old.sizes[self.which]), np.empty(room, np.int32), np.empty(room)
            for part in np.array_split(np.arange(len(self.which)), 8):
                entries = spans(old.starts[self.which[part]], old.sizes[self.which[part]])
                first = starts[part[0]] if len(part) else 0
                slots[first : first + len(entries)], costs[first : first + len(entries)] = (
                    old.slots[entries],
                    old.costs[entries],
                )
            self.which = np.arange(len(self.which))
        added = slice(starts[-1], starts[-1] + len(more.slots))
        slots[added], costs[added] = more.slots, more.costs
        self.keys, self.which = (
            np.concatenate([self.keys, keys]),
            np.append(self.which, len(starts) - 1 + np.arange(len(keys))),
        )
        self.columns = Rows(np.append(starts, starts[-1] + more.starts[1:]), slots, costs)


class Coverage(ABC):
    """The systems that a partial cover is decided on. A group is a row of an array, in a form of the subclass's own."""

    hair = HAIR  # a cost that is over a radius by this share is within it
    precision = 1e-9  # no finer gap can be proved
    is_free = False  # whether centers may stand anywhere
    doubt = 0.0  # the share by which `least_costs` may be too high

    def __init__(self, problem: Problem, resources: Resources) -> None:
        self.problem, self.resources = problem, resources
        self.weights = problem.weights / problem.weights.sum()
        self.costs, self.clusters = problem.costs.merged(self.weights)
        self._weights = np.bincount(self.clusters.labels, self.weights)
        self._fixed = self.costs.ranked(problem.sites.fixed, problem.backup)[0]
        self.proves = problem.blur is not None and bool(np.isfinite(self.clusters.blur).all())
        self.blur = self.clusters.blur + (problem.blur or 0.0) if self.proves else np.zeros(len(self._weights))
        self.has_groups = True  # false while every column is of one center
        self.promoted = problem.start[:0]  # the latest
        self._reach = 0.0
        self._groups: Store | None = None
        self._centers: Store | None = None

    @abstractmethod
    def measured(self, layout: Array) -> Array:
        """Each spot's cost from the last center that it needs, the fixed ones included."""

    @abstractmethod
    def near(self, spots: Array) -> Array:
        """The new centers that are nearest to these spots."""

    @abstractmethod
    def filled(self, layout: Array, n: int) -> Array:
        """With n centers, none of those given being lost."""

    @abstractmethod
    def least_costs(self) -> Array:
        """As `measured`, with centers everywhere."""

    @abstractmethod
    def _whole(self) -> Array:
        """One group of all the candidates."""

    @abstractmethod
    def _parts(self, groups: Array) -> tuple[Array, Array]:
        """Which of these groups can be split, and the parts of those."""

    @abstractmethod
    def _middles(self, groups: Array) -> Array: ...

    @abstractmethod
    def _group_columns(self, groups: Array, reach: float) -> Rows | None: ...

    @abstractmethod
    def _columns(self, centers: Array, reach: float) -> Rows | None: ...

    def without_repeats(self, layout: Array) -> Array:
        """Without the centers that may not stand where another does, or would be of no use there."""
        return distinct(layout)

    def polished(self, layout: Array, radius: float) -> Array:
        """With the farthest of the spots within the radius brought closer, if centers can move to do that."""
        return layout

    def scatter(self, layout: Array, radius: float, kept: Array) -> bool:
        """Let layouts use new centers about this one, and those `kept`. False if centers are not free to."""
        return False

    def worth_splitting(self, relaxation: Relaxation, radius: float) -> Array:
        """The places of some columns of the `relaxed` system."""
        return np.flatnonzero(relaxation.amounts > USED)

    def with_exact_load(self, system: System, relaxation: Relaxation) -> Relaxation:
        """Of the `relaxed` system, with an `each` that holds for every center."""
        return relaxation

    def exact_centers(self, system: System) -> Array | None:
        """The centers of the `relaxed` system's columns, if it is so close to the truth as to be worth settling."""
        return None

    def beyond(self, radius: float) -> float:
        """What rules out this radius holds up to the one returned."""
        return radius

    def proof(self, weights: Array, prices: Array | None) -> Proof:
        kept = np.flatnonzero(weights if prices is None else prices)
        blur = self.blur[kept]
        return Proof(self.clusters.leaders[kept], None if prices is None else prices[kept], weights[kept], blur)

    def _system(self, columns: Rows, which: Array, radius: float, blur: Array | float = 0.0) -> System:
        needs = self.problem.backup - (self._fixed <= np.reshape(radius + blur, (-1, 1))).sum(axis=1)
        return System(columns, which, radius, np.where(needs > 0, self._weights, 0.0), np.maximum(needs, 1))

    def _add_groups(self, store: Store, groups: Array) -> bool:
        if (columns := self._group_columns(groups, self._reach + self.blur.max())) is None:
            return False
        if self.blur.any():
            columns = columns._replace(costs=columns.costs - self.blur[columns.slots])
        before = len(store.which)
        store.add(groups, columns)
        store.drop(before + np.flatnonzero(columns.sizes == 0))
        return True

    def _begin(self, n: int) -> None:
        groups = self._whole() if self._groups is None or len(self._groups.keys) > 50 * n else self._groups.keys
        while len(groups) < _FIRST_PER_CENTER * n + _FIRST and (split := self._parts(groups))[0].any():
            groups = np.concatenate([groups[~split[0]], split[1]])
        store = Store(groups[:0], Rows.none())
        self._groups = store if self._add_groups(store, groups) else None

    def prepare(self, n: int, radius: float, reach: float) -> bool:
        """For this radius now, and perhaps for one up to `reach` later. False if the clock ran out."""
        if self._groups is None or not _SLACK * self._reach <= radius <= self._reach:
            # A group whose column was empty is gone, and a larger radius may need it.
            self._groups = self._groups if radius <= self._reach else None
            self._reach, self._centers = max(radius, min(reach, _AHEAD * radius)), None
            self._begin(n)
        return self._groups is not None

    def relaxed(self, radius: float) -> System:
        """Whatever a center serves within the radius, one of its columns serves too."""
        assert self._groups is not None
        return self._system(self._groups.columns, self._groups.which, radius, self.blur)

    def actual(self, radius: float, layout: Array) -> tuple[System, Array, Array] | None:
        """The columns of real centers, those centers, and the layout's places among them."""
        if (places := self._places_of(layout)) is None or self._centers is None:
            return None
        return self._system(self._centers.columns, self._centers.which, radius), self._centers.keys, places

    def _places_of(self, centers: Array) -> Array | None:
        """Among the real centers, which those that are new join."""
        store = self._centers = self._centers or Store(centers[:0], Rows.none())
        if store.size > _MOST_ENTRIES / 2:
            store.drop(np.arange(len(store.keys) // 2))
        known = {key.tobytes(): place for place, key in enumerate(store.keys)}
        if len(new := distinct(centers[[center.tobytes() not in known for center in centers]])):
            if (columns := self._columns(new, self._reach)) is None:
                return None
            known |= {key.tobytes(): len(store.keys) + place for place, key in enumerate(new)}
            store.add(new, columns)
        return np.array([known[center.tobytes()] for center in centers], dtype=np.int64)

    def promote(self, places: Array) -> None:
        """Let layouts use the middle candidates of these columns of the `relaxed` system."""
        if self.has_groups and self._groups is not None and len(places):
            self.promoted = self._middles(self._groups.keys[places])
            self._places_of(self.promoted)

    def split(self, places: Array) -> bool:
        """Split the groups of these columns of the `relaxed` system. False if none can be."""
        store = self._groups
        if store is None or not self.has_groups or not len(places) or store.size > _MOST_ENTRIES:
            return False
        can_split, parts = self._parts(store.keys[places])
        if not can_split.any() or not self._add_groups(store, parts):
            return False
        store.drop(places[can_split])
        return True
