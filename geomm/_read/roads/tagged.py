"""Ways with tags and numbers, as every source of roads gives them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from geomm._solver.costs.rows import spans, starts_of
from geomm._types import Array

# Beside OpenStreetMap's keys: the class as the file spells it, which --speed may name.
OWN_CLASS = "own class"
# A way's numbers. A pair is for travel along it and against it, or for its first vertex and its last.
KMH, SECONDS, METERS = ("km/h along", "km/h against"), ("seconds along", "seconds against"), "meters"
LEVELS = ("first level", "last level")
# These are 1 or 0.
HAS_ACCESS, IS_LANDING, IS_CAR_FERRY, HAS_END_LEVELS = "has access", "is landing", "is car ferry", "has end levels"


@dataclass(frozen=True, eq=False)
class TaggedWays:
    """Ways join wherever they have a vertex with the same id. Tags are text in lower case."""

    xy: Array
    ids: Array
    starts: Array
    tags: pd.DataFrame = field(default_factory=pd.DataFrame)
    stated: pd.DataFrame = field(default_factory=pd.DataFrame)  # numbers; NaN where none is

    @classmethod
    def joined(cls, parts: Sequence["TaggedWays"]) -> "TaggedWays":
        """Of ways whose tags have been turned into numbers."""
        return cls(
            np.vstack([part.xy for part in parts]),
            np.concatenate([part.ids for part in parts]),
            starts_of(np.concatenate([part.sizes for part in parts])),
            stated=pd.concat([part.stated for part in parts], ignore_index=True),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @property
    def ends(self) -> Array:
        """The first and the last vertex of each way."""
        return np.column_stack([self.starts[:-1], self.starts[1:] - 1])

    @property
    def owners(self) -> Array:
        """The way of each vertex."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def is_open(self) -> Array:
        return (self.number(KMH[0]) > 0) | (self.number(KMH[1]) > 0)

    def number(self, name: str) -> Array:
        return self.stated[name].to_numpy(dtype=float) if name in self.stated else np.full(len(self), np.nan)

    def pair(self, names: tuple[str, str]) -> Array:
        return np.column_stack([self.number(name) for name in names])

    def flag(self, name: str) -> Array:
        return self.number(name) == 1

    def _tables(self, rows: Array) -> list[pd.DataFrame]:
        return [table.reindex(rows).reset_index(drop=True) for table in (self.tags, self.stated)]

    def take(self, is_kept: Array) -> "TaggedWays":
        """With these ways alone."""
        if is_kept.all():
            return self
        rows = np.flatnonzero(is_kept)
        kept = spans(self.starts[rows], self.sizes[rows])
        return TaggedWays(self.xy[kept], self.ids[kept], starts_of(self.sizes[rows]), *self._tables(rows))

    def _pieces(self, first: Array, last: Array) -> "TaggedWays":
        """From these vertices to those. What is stated of a whole way does not hold for a piece of it."""
        rows, sizes = np.searchsorted(self.starts, first, side="right") - 1, last - first + 1
        tags, stated = self._tables(rows)
        for table, name in ((tags, "duration"), *((stated, name) for name in (*SECONDS, METERS))):
            if name in table:
                table[name] = table[name].where(sizes == self.sizes[rows])
        kept = spans(first, sizes)
        return TaggedWays(self.xy[kept], self.ids[kept], starts_of(sizes), tags, stated)

    def only(self, is_kept: Array) -> "TaggedWays":
        """With these vertices alone: a way ends before any other, and starts again after it."""
        if is_kept.all() and self.sizes.min(initial=2) > 1:
            return self
        way = self.owners
        goes_on = is_kept[:-1] & is_kept[1:] & (way[:-1] == way[1:])
        before, after = np.append(False, goes_on), np.append(goes_on, False)
        return self._pieces(np.flatnonzero(after & ~before), np.flatnonzero(before & ~after))

    def near(self, is_near: Array) -> "TaggedWays":
        """With the segments that have an end among these vertices."""
        is_kept = is_near.copy()
        goes_on = np.ones(max(len(is_near) - 1, 0), dtype=bool)
        goes_on[self.starts[1:-1] - 1] = False
        is_kept[:-1] |= is_near[1:] & goes_on
        is_kept[1:] |= is_near[:-1] & goes_on
        return self.only(is_kept)

    def split_at(self, is_cut: Array) -> "TaggedWays":
        """A way ends at each of these vertices, and the next starts there."""
        inner = np.setdiff1d(np.flatnonzero(is_cut), self.ends)
        if not len(inner):
            return self
        return self._pieces(*(np.sort(np.concatenate([ends, inner])) for ends in self.ends.T))

    def blocked_at(self, barriers: Array) -> "TaggedWays":
        """Ways lead up to the vertices with these ids, and do not join there."""
        if not len(barriers) or not (is_barred := pd.Series(self.ids).isin(barriers).to_numpy()).any():
            return self
        ways = self.split_at(is_barred)
        ids, barred = ways.ids.copy(), np.flatnonzero(pd.Series(ways.ids).isin(barriers))
        ids[barred] = ids.max() + 1 + np.arange(len(barred))
        return replace(ways, ids=ids)

    def with_vertices(self, ways: Array, places: Array, xy: Array, ids: Array) -> "TaggedWays":
        """Each new vertex goes into its way before the vertex at its place; those at one place keep their order."""
        starts = self.starts + starts_of(np.bincount(ways, minlength=len(self)))
        xy, ids = np.insert(self.xy, places, xy, axis=0), np.insert(self.ids, places, ids)
        return replace(self, xy=xy, ids=ids, starts=starts)


def kinds_of(tags: pd.DataFrame) -> tuple[list[dict[str, str]], Array]:
    """The distinct sets of tags, and which of them each row has."""
    kind, count = np.zeros(len(tags), dtype=np.int64), 1
    for name in tags.columns:
        codes, values = pd.factorize(tags[name])
        if count * (len(values) + 1) >= 2**62:
            kind, count = pd.factorize(kind)[0], len(tags)
        kind, count = kind * (len(values) + 1) + codes + 1, count * (len(values) + 1)
    kind = pd.factorize(kind)[0]
    keys, rows = list(tags.columns), tags.iloc[np.unique(kind, return_index=True)[1]].to_numpy(dtype=object).tolist()
    return [{key: v for key, v in zip(keys, row, strict=True) if isinstance(v, str)} for row in rows], kind
