"""A matrix as a table of cells, with all that helps to tell what its columns are."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np
import pandas as pd

from geomm._read.matrices import headings
from geomm._read.matrices.names import loosely, name_of
from geomm._read.matrices.no_way import is_word_for_none
from geomm._read.select import attribute_names, folded
from geomm._read.spec import FileSpec
from geomm._read.tables.amounts import amounts
from geomm._read.tables.columns import coordinate_role
from geomm._request.measures import measured
from geomm._request.money import is_price
from geomm._request.numerals import is_figure
from geomm._request.source import TableRules
from geomm._types import Array

# So many rows show a table's pattern, and so many values a column's kind.
_SAMPLE_ROWS, _SAMPLE_VALUES = 200_000, 60
# Fewer words than this share of a column are faults among its costs.
_MOSTLY = 0.7


class Kind(Enum):
    TEXT = auto()
    MIXED = auto()  # words and numbers
    WHOLE = auto()
    AMOUNT = auto()  # fractions, durations, or nothing at all


def _names_in(table: pd.DataFrame | None, is_amount: Callable[[object], bool]) -> set[str]:
    if table is None:
        return set()
    head = table.iloc[:_SAMPLE_ROWS]
    labels = [
        label for label in attribute_names(head) if not (headings.is_people(label) or headings.is_capacity(label))
    ]
    columns = [head[label].map(name_of) for label in labels if not is_amount(label)]
    return {loosely(name) for column in columns if column.is_unique for name in column}


@dataclass(frozen=True, eq=False)
class Clues:
    """What the run's other inputs say about its matrix."""

    rules: TableRules = field(default_factory=TableRules)
    weight: str | None = None
    measure: str | None = None
    demand: pd.DataFrame | None = None
    sites: pd.DataFrame | None = None

    @cached_property
    def _site_names(self) -> set[str]:
        return _names_in(self.sites, self.is_spelled)

    @cached_property
    def _demand_names(self) -> set[str]:
        return _names_in(self.demand, self.is_spelled)

    def is_site(self, value: object) -> bool:
        return loosely(name_of(value)) in self._site_names

    def is_place(self, value: object) -> bool:
        return self.is_site(value) or loosely(name_of(value)) in self._demand_names

    def is_weight(self, label: object) -> bool:
        return self.weight is not None and folded(label) == folded(self.weight)

    def is_amount(self, label: object) -> bool:
        """Whether an option takes numbers from a column of this name."""
        return self.is_weight(label) or folded(label) in map(folded, self.rules.amounts)

    def is_spelled(self, label: object) -> bool:
        """Whether such a column may have a currency or units, and so is left as it was written."""
        return not self.is_weight(label) and folded(label) in map(
            folded, filter(None, (self.rules.money, self.rules.radius))
        )


def _kind_of(column: pd.Series, none: str | None) -> Kind:
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(dtype=float, na_value=np.nan)
        values = values[np.isfinite(values)]
        return Kind.WHOLE if len(values) and (values % 1 == 0).all() else Kind.AMOUNT
    cells = column.iloc[:: max(1, len(column) // _SAMPLE_VALUES)].tolist()
    cells = [cell for cell in cells if not is_word_for_none(cell) and name_of(cell) != none]
    words = sum(not is_figure(cell) and measured(cell) is None for cell in cells)
    if words:
        return Kind.TEXT if words > _MOSTLY * len(cells) else Kind.MIXED
    is_whole = cells and all(name_of(cell).removesuffix(".0").lstrip("-").isdecimal() for cell in cells)
    return Kind.WHOLE if is_whole else Kind.AMOUNT


@dataclass(frozen=True, eq=False)
class MatrixTable:
    name: str
    cells: pd.DataFrame  # by line, under distinct labels
    header: list[object]  # as it was written
    spec: FileSpec
    clues: Clues
    separator: str | None = None
    units: dict[Hashable, object] = field(default_factory=dict)  # from a row under the header
    is_file: bool = True

    @property
    def labels(self) -> list[Hashable]:
        return list(self.cells.columns)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Rows from all over the table, in their order."""
        if len(self.cells) <= _SAMPLE_ROWS:
            return self.cells
        return self.cells.iloc[np.sort(np.random.default_rng(0).choice(len(self.cells), _SAMPLE_ROWS, replace=False))]

    @cached_property
    def kinds(self) -> dict[Hashable, Kind]:
        kinds = {label: _kind_of(self.sample[label], self.spec.none) for label in self.labels}
        tests = (self.clues.is_amount, headings.is_people, headings.is_id, coordinate_role)
        others = [label for label in self.labels[1:] if not any(test(label) for test in tests)]
        worded = [label for label in others if kinds[label] in (Kind.TEXT, Kind.MIXED)]
        priced = [label for label in worded if any(map(is_price, self.sample[label].iloc[:_SAMPLE_VALUES]))]
        # Beside as many columns of plain costs, a price is a fact about a place.
        return kinds | dict.fromkeys(priced if len(priced) > len(others) - len(worded) else (), Kind.AMOUNT)

    def of_kind(self, labels: Iterable[Hashable], *kinds: Kind) -> list[Hashable]:
        return [label for label in labels if self.kinds[label] in kinds]

    def is_unique(self, label: Hashable) -> bool:
        return bool(self.sample[label].map(str).is_unique)

    def facts(self, labels: Iterable[Hashable], rows: slice | np.ndarray) -> pd.DataFrame:
        """These cells by position, with the weights and the capacities as numbers."""
        facts = self.cells[list(labels)].iloc[rows]
        for label in filter(self.clues.is_amount, facts.columns):
            facts = facts.copy()
            facts[label] = self.amounts(facts[label])
        return facts.reset_index(drop=True)

    def amounts(self, cells: pd.Series) -> Array:
        if self.clues.is_spelled(cells.name):
            return cells.to_numpy()
        return amounts(cells, self.name, self.clues.rules.decimal, self.separator)

    def has_one_value_per_place(self, label: Hashable) -> bool:
        """As a site's price has in a long table, and the cost of a trip has not."""
        codes = pd.DataFrame({name: pd.factorize(cells.map(str))[0] for name, cells in self.sample.items()})
        ends = [name for name in self.labels if name != label and 0 < codes[name].max() < len(codes) - 1]
        ends = [name for name in ends if self.kinds[name] is not Kind.AMOUNT and not headings.is_cost(name)]
        return any(len(codes[[name, label]].drop_duplicates()) == codes[name].max() + 1 for name in ends)
