"""The two columns of a long table that name the ends of each trip, told by their values first."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from geomm._read.matrices import headings
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._read.tables import columns
from geomm._read.tables.amounts import parsed
from geomm._request.units import in_words
from geomm._types import Array

Pair = tuple[Hashable, Hashable]
_JOINT = " - "
# Columns that had nothing to do with each other would repeat at least this many pairs.
_BEYOND_CHANCE = 6
_SMALLEST_GRID = 6


def coordinate_labels(labels: list[Hashable]) -> list[Hashable]:
    axes = columns.affixed_axes(labels)
    return [labels[k] for found in axes.values() for k in found]


def describes_only(label: Hashable, table: MatrixTable) -> bool:
    """Whether a long table's column is, by its heading, neither an end nor a cost."""
    if table.clues.is_spelled(label) and headings.sounds_like_cost(label):
        # The sites' cost, or the demand's minutes, may share its name with the matrix's own.
        return table.has_one_value_per_place(label)
    is_people = headings.is_people(label) and not headings.is_end(label)
    is_amount = is_people or headings.is_capacity(label) or table.clues.is_amount(label)
    return headings.is_rank(label) or headings.is_of_shape(label) or (is_amount and not headings.is_end(label))


def candidates(table: MatrixTable) -> list[Hashable]:
    """The columns that could name an end."""
    coordinates = table.of_kind(coordinate_labels(table.labels), Kind.AMOUNT)
    found = [
        label
        for label, kind in table.kinds.items()
        if (kind is not Kind.AMOUNT or headings.is_end(label))
        and (kind is Kind.TEXT or not headings.is_cost(label))
        and not (describes_only(label, table) or label in coordinates)
    ]
    uncounted = [label for label in found if not (headings.is_counter(label) and table.is_unique(label))]
    return uncounted if len(uncounted) >= 2 else found


@dataclass(frozen=True)
class Crossing:
    """How the values of two columns combine."""

    rows: int
    counts: tuple[int, int]  # of each column's distinct values
    told_apart: int  # distinct pairs
    runs: int  # of equal values, in the column that has fewer

    @classmethod
    def of(cls, first: Array, second: Array) -> "Crossing":
        told_apart = len(pd.unique(first.astype(np.int64) * len(first) + second))
        runs = 1 + min(int(np.count_nonzero(np.diff(codes))) for codes in (first, second))
        return cls(len(first), (int(first.max()) + 1, int(second.max()) + 1), told_apart, runs)

    @property
    def both_repeat(self) -> bool:
        return max(self.counts) < self.rows

    @property
    def is_grid(self) -> bool:
        return self.both_repeat and self.told_apart == self.counts[0] * self.counts[1] == self.rows

    @property
    def is_beyond_chance(self) -> bool:
        """Whether the two tell the rows apart, as columns of costs would not."""
        if not self.both_repeat or self.rows - self.told_apart > self.rows // 100:
            return False
        repeats_by_chance = self.rows * (self.rows - 1) / 2 / (self.counts[0] * self.counts[1])
        is_in_blocks = self.runs in self.counts and 2 * max(self.counts) <= self.rows
        is_orderly = self.rows >= _SMALLEST_GRID and (self.is_grid or is_in_blocks)
        return is_orderly or repeats_by_chance >= _BEYOND_CHANCE * (1 + self.rows - self.told_apart)


def crossings(table: MatrixTable, labels: list[Hashable]) -> dict[Pair, Crossing]:
    codes = {label: pd.factorize(table.sample[label].astype(str), use_na_sentinel=False)[0] for label in labels}
    return {pair: Crossing.of(codes[pair[0]], codes[pair[1]]) for pair in combinations(labels, 2)}


def _ranks_within(table: MatrixTable, group: Hashable, label: Hashable) -> bool:
    """Whether some cost rises with this column among the rows of each place, as it does with a rank."""
    if table.kinds[label] is not Kind.WHOLE:
        return False
    groups = pd.factorize(table.sample[group])[0]
    order = np.lexsort((parsed(table.sample[label], "."), groups))
    is_within = np.diff(groups[order]) == 0
    costs = [other for other in table.labels if headings.sounds_like_cost(other) or table.kinds[other] is Kind.AMOUNT]
    steps = (np.diff(parsed(table.sample[cost], ".")[order])[is_within] for cost in costs if cost != label)
    return any((step >= 0).all() and step.any() for step in steps)


def _are_headed_as_ends(pair: Pair) -> bool:
    """Such a pair goes before one that tells more rows apart, as a column of modes or of hours may."""
    are_sites = [headings.is_destination(label) or headings.site_likeness(label) > 0 for label in pair]
    return all(map(headings.is_end, pair)) and sum(are_sites) == 1


def _counts_people(table: MatrixTable, pair: Pair, crossing: Crossing) -> bool:
    """Whether one is a column such as "demand", with the same number in all the rows of a place in the other."""
    return crossing.told_apart < crossing.rows and any(
        headings.is_people(label) and table.kinds[label] is not Kind.TEXT and crossing.told_apart == places
        for label, places in zip(pair, crossing.counts[::-1], strict=True)
    )


def best_pair(table: MatrixTable, labels: list[Hashable], stated: set[Hashable]) -> Pair:
    """The pair that tells most rows apart, and holds the `stated` columns."""
    found = {pair: crossing for pair, crossing in crossings(table, labels).items() if stated <= set(pair)}
    counts = {label for pair in found for label in pair if _counts_people(table, pair, found[pair])}
    counts = set(filter(headings.is_people, counts)) - stated
    found = {pair: crossing for pair, crossing in found.items() if counts.isdisjoint(pair)} or found

    def merit(pair: Pair) -> tuple[bool, float, int]:
        crossing = found[pair]
        unique = [label for label, count in zip(pair, crossing.counts, strict=True) if count == crossing.rows]
        # A row number tells all rows apart, whatever stands beside it.
        may_count_rows = any(label not in stated and not headings.sounds_like_end(label) for label in unique)
        hints = sum(headings.sounds_like_end(label) or table.kinds[label] is Kind.TEXT for label in pair)
        return _are_headed_as_ends(pair), 1.5 if may_count_rows else crossing.told_apart, hints

    def is_ranking(pair: Pair) -> bool:
        return _ranks_within(table, *pair) or _ranks_within(table, *pair[::-1])

    most = max(map(merit, found))
    best = [pair for pair in found if merit(pair) == most]
    return best[0] if len(best) == 1 else min(best, key=is_ranking)


def _halves(names: list[str]) -> list[tuple[str, str]]:
    """A name may itself hold the joint, so each is cut where its halves are most common."""

    def cuts(name: str) -> list[tuple[str, str]]:
        parts = name.split(_JOINT)
        return [(_JOINT.join(parts[:k]), _JOINT.join(parts[k:])) for k in range(1, len(parts))]

    every = [cuts(name) for name in names]
    starts, ends = (Counter(cut[side] for own in every for cut in own) for side in (0, 1))
    return [max(own, key=lambda cut: starts[cut[0]] * ends[cut[1]]) for own in every]


def with_ends_named_by_position(table: MatrixTable) -> MatrixTable:
    """A table of trips may have nothing but the coordinates of their ends; those then name them."""
    axes = columns.affixed_axes(table.labels)
    pairs = list(zip(*(axes.get(axis, ()) for axis in (("lon", "lat") if "lon" in axes else ("x", "y"))), strict=False))
    if len(pairs) != 2 or not any(map(headings.is_cost, table.labels)):
        return table
    ends = [[table.labels[k] for k in pair] for pair in pairs]
    others = [label for label in table.labels if label not in (*ends[0], *ends[1])]
    if not all(headings.is_cost(k) or headings.is_counter(k) or describes_only(k, table) for k in others):
        return table
    names = {f"{x}/{y}": "(" + table.cells[x].astype(str) + " " + table.cells[y].astype(str) + ")" for x, y in ends}
    if not {table.spec.demand, table.spec.site} <= {None, *names}:
        return table
    cells = pd.concat([pd.DataFrame(names), table.cells[others]], axis=1)
    return replace(table, cells=cells, header=list(cells.columns), spec=replace(table.spec, form="long"))


def with_names_parted(table: MatrixTable) -> MatrixTable:
    """ArcGIS names each line "origin - destination"; those become two columns."""
    label = next((label for label in table.labels if in_words(label) in ("name", "route", "pair")), None)
    if label is None or label in (table.spec.demand, table.spec.site) or not any(map(headings.is_cost, table.labels)):
        return table
    if table.kinds[label] is not Kind.TEXT or not table.cells[label].astype(str).str.contains(_JOINT).all():
        return table
    ends = [f"origin {label}", f"destination {label}"]
    parted = pd.DataFrame(_halves(table.cells[label].tolist()), table.cells.index, ends)
    cells = pd.concat([parted, table.cells.drop(columns=label)], axis=1)
    return replace(table, cells=cells, header=list(cells.columns))
