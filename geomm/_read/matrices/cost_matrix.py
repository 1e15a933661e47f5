"""A matrix of costs, whichever form it came in."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geomm._read.matrices.names import are_numbers, name_of
from geomm._read.matrices.size import check_grid
from geomm._types import Array

# Among a side's facts, the coordinates that the matrix itself gives.
XY = ["x on the map", "y on the map"]
# Among the sites' aliases, their headings without the words that all of them share.
WITHOUT_AFFIXES = "heading"


@dataclass(frozen=True, eq=False)
class Side:
    """The demand or the sites of a matrix."""

    names: pd.Index  # named for its heading, if it has one
    is_named: bool = True  # if not, the names are the positions
    facts: pd.DataFrame = field(default_factory=pd.DataFrame)  # what else the matrix says of each, by position
    aliases: tuple[Hashable, ...] = ()  # the facts that are names too
    is_lonlat: bool = False

    @classmethod
    def numbered(cls, count: int) -> "Side":
        return cls(pd.Index(np.arange(count).astype(str), dtype=object), is_named=False)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def xy(self) -> Array | None:
        """None unless every place has coordinates."""
        if XY[0] not in self.facts:
            return None
        xy = self.facts[XY].to_numpy(dtype=float)
        return xy if np.isfinite(xy).all() else None

    def namings(self) -> list[pd.Index]:
        """Each way to tell these places apart. Words come before numbers, which may fit another table by chance."""
        found = [self.names]
        for alias in self.aliases:
            names = [name_of(value) or own for value, own in zip(self.facts[alias].tolist(), self.names, strict=True)]
            found.append(pd.Index(names, dtype=object, name=alias))
        return sorted((names for names in found if names.is_unique), key=are_numbers)

    def with_more(self, names: Sequence[str]) -> "Side":
        joined = pd.Index([*self.names, *names], dtype=object, name=self.names.name)
        return replace(self, names=joined, facts=self.facts.reindex(range(len(joined))))

    def named_by(self, naming: Hashable) -> "Side":
        """With this alias, if it is one, in place of its names, which become the alias."""
        if naming not in self.aliases:
            return self
        facts = self.facts.copy()
        facts[naming] = self.names.to_numpy()
        return replace(self, names=next(names for names in self.namings() if names.name == naming), facts=facts)


@dataclass(frozen=True)
class Doubt:
    """A cost that may be a mark for no way. It matters only to a plan that relies on it."""

    cost: float
    question: str
    stops: bool  # whether such a plan is refused, or only warned of


@dataclass(frozen=True, eq=False)
class Costs:
    """In the plan's unit; NaN for a blank, and inf where the matrix says that there is no way."""

    values: Array
    unit: str | None = None
    doubts: tuple[Doubt, ...] = ()
    currency: str | None = None


@dataclass(frozen=True, eq=False)
class CostMatrix:
    """The pairs that have a cost, as positions among the names. Until it is completed, a cost may be inf."""

    name: str
    demand: Side
    sites: Side
    pairs: Array
    costs: Array
    unit: str | None = None
    doubts: tuple[Doubt, ...] = ()
    may_turn: bool = False  # whether the demand and the sites could be the other way round
    is_long: bool = False
    is_literal: bool = False  # whether the user has said that blanks, and only they, mean no way
    paths: tuple[Path, ...] = ()
    currency: str | None = None

    @classmethod
    def of_grid(cls, name: str, costs: Costs, demand: Side, sites: Side) -> "CostMatrix":
        check_grid(costs.values, name)
        is_given = ~np.isnan(costs.values) if demand.is_named else np.isfinite(costs.values)
        pairs = np.column_stack([places.astype(np.int32) for places in np.nonzero(is_given)])
        matrix = cls(name, demand, sites, pairs, costs.values[is_given], costs.unit, costs.doubts, demand.is_named)
        return replace(matrix, currency=costs.currency)

    def turned(self) -> "CostMatrix":
        return replace(self, demand=self.sites, sites=self.demand, pairs=self.pairs[:, ::-1])

    def keeping(self, which: Array) -> "CostMatrix":
        return self if which.all() else replace(self, pairs=self.pairs[which], costs=self.costs[which])

    def with_pairs(self, pairs: Array, costs: Array) -> "CostMatrix":
        return replace(self, pairs=np.vstack([self.pairs, pairs], dtype=np.int32), costs=np.append(self.costs, costs))


def without_repeats(pairs: Array, costs: Array) -> tuple[Array, int | None]:
    """Which lines to keep so that each pair has one, and the first line that gives a pair a second, different cost."""
    keys = pd.Index((pairs[:, 0].astype(np.int64) << 32) + pairs[:, 1])
    is_kept = ~np.isnan(costs)
    if keys.is_unique:
        return is_kept, None
    lines = pd.DataFrame({"pair": keys, "cost": costs})[is_kept].drop_duplicates().sort_values("cost", kind="stable")
    is_repeat = lines["pair"].duplicated()
    is_kept = np.isin(np.arange(len(costs)), lines.index[~is_repeat])
    # A way that one line has and another lacks is a way.
    clashes = lines.index[is_repeat & np.isfinite(lines["cost"])]
    return is_kept, int(clashes.min()) if len(clashes) else None
