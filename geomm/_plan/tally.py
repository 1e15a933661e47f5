"""Each figure of the demand, defined once: for a plan, its steps, its centers, its groups and its comparisons."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geomm._types import Array


def ratio(parts: Array, wholes: Array) -> Array:
    """NaN where the whole is 0."""
    return np.divide(parts, wholes, out=np.full(np.shape(wholes), np.nan), where=wholes > 0)


@dataclass(frozen=True, eq=False)
class Tally:
    """A row for each piece of the demand. A figure is one number, or with `groups` an array with one for each.

    It is NaN where there is no one to count.
    """

    amounts: Array  # people, points, area or length of road
    distances: Array  # to its own center, or the nearest if it is not served; inf if none reaches it
    reach: Array  # as `distances`, but with backup to the last center that it needs
    served: Array
    groups: Array | None = None
    count: int = 1  # of groups

    def by_center(self, cell: Array, count: int) -> "Tally":
        """For the figures of what is served. The rest may have no center, and goes with the first."""
        return replace(self, groups=np.where(self.served, cell, 0), count=count)

    def total(self, values: Array) -> Array:
        return np.asarray(values.sum()) if self.groups is None else np.bincount(self.groups, values, self.count)

    def _mean_over(self, is_counted: Array) -> Array:
        amounts = self.amounts * is_counted
        return ratio(self.total(amounts * np.where(is_counted, self.distances, 0.0)), self.total(amounts))

    def _picked(self, pick: np.ufunc, rows: Array, values: Array) -> Array:
        found = np.full(self.count, np.nan)
        pick.at(found, self._group_of(rows), values[rows])
        return found.reshape(()) if self.groups is None else found

    def _group_of(self, rows: Array) -> Array:
        return np.zeros(len(rows), dtype=np.int64) if self.groups is None else self.groups[rows]

    @property
    def amount(self) -> Array:
        return self.total(self.amounts)

    @property
    def amount_served(self) -> Array:
        return self.total(self.amounts * self.served)

    @property
    def out_of_reach(self) -> Array:
        return self.total(self.amounts * np.isinf(self.distances))

    @property
    def share(self) -> Array:
        """Of all the demand."""
        return ratio(self.amount_served, self.amount)

    @property
    def mean_of_served(self) -> Array:
        return self._mean_over(self.served)

    @property
    def mean_of_reached(self) -> Array:
        """Of all that some center reaches, served or not."""
        return self._mean_over(np.isfinite(self.distances))

    @property
    def worst_of_reached(self) -> Array:
        return self._picked(np.fmax, np.flatnonzero(np.isfinite(self.distances)), self.reach)

    def percentile_of_reached(self, part: float) -> Array:
        """The least distance within which that part of it is."""
        rows = np.flatnonzero(np.isfinite(self.distances))
        rows = rows[np.argsort(self.distances[rows], kind="stable")]
        groups, amounts = self._group_of(rows), self.amounts[rows]
        within = pd.Series(amounts).groupby(groups).cumsum().to_numpy()
        is_enough = within >= part * (1 - 1e-10) * np.bincount(groups, amounts, self.count)[groups]
        return self._picked(np.fmin, rows[is_enough], self.distances)


def share_of(amounts: Array, served: Array) -> float:
    """Where the distances are of no account."""
    return float(Tally(amounts, amounts, amounts, served).share)


@dataclass(frozen=True, eq=False)
class Curve:
    """The share of all the demand that a center would serve within each distance."""

    distances: Array
    amounts: Array

    @classmethod
    def of(cls, tally: Tally, has_capacities: bool) -> "Curve":
        """With capacities, those who have no place are served at no distance."""
        return cls(np.where(tally.served, tally.reach, np.inf) if has_capacities else tally.reach, tally.amounts)

    @property
    def end(self) -> float:
        return float(self.distances[np.isfinite(self.distances)].max(initial=0))

    def shares_within(self, limits: Array) -> Array:
        amounts = np.bincount(np.searchsorted(limits, self.distances), self.amounts, len(limits) + 1)
        return np.cumsum(amounts)[:-1] / self.amounts.sum()
