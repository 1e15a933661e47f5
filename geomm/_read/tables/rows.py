"""A table's rows: their labels and attributes, and those that cannot be used."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing
from geomm._read.select import folded, selected_rows
from geomm._read.tables.columns import is_blank, matching
from geomm._read.tables.grid import Grid, blanks
from geomm._request.source import Selection
from geomm._types import Array
from geomm._wording import counted

# Numbers that read the same when written again, as the code 007 does not.
_PLAIN_NUMBER = r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?"


def typed(column: pd.Series) -> pd.Series:
    """Numbers, if nothing is lost by that."""
    filled = column[~blanks(column)]
    if pd.api.types.infer_dtype(filled) in ("string", "empty"):
        text = filled.astype(str).str.strip()
        if len(text) and re.fullmatch(_PLAIN_NUMBER, text.iloc[0]) and text.str.fullmatch(_PLAIN_NUMBER).all():
            text = text.astype(float if text.str.contains(".", regex=False).any() else np.int64)
        return text.reindex(column.index)
    column = filled.infer_objects().reindex(column.index)
    return column.map(str, na_action="ignore") if column.dtype == object else column


def _labels(grid: Grid) -> list[str]:
    labels: list[str] = []
    for k, cell in enumerate([None] * grid.cells.shape[1] if grid.header is None else grid.header):
        label = f"column_{k + 1}" if is_blank(cell) else str(cell).strip()
        labels.append(f"{label}_{k + 1}" if label in labels or label == "geometry" else label)
    return labels


class Rows:
    """The rows still in use. A faulty one stops the reading, unless such rows are to be skipped."""

    def __init__(self, grid: Grid, name: str, skip_bad: bool, repairs: list[str]) -> None:
        self.grid, self.name, self.repairs = grid, name, repairs
        self.labels = _labels(grid)
        self.cells = grid.cells.reindex(columns=range(max(grid.cells.shape[1], len(self.labels))))
        self.units: dict[int, str] = {}  # by column, from the rows under the header
        self._skip_bad = skip_bad
        self._bad = pd.Index([], dtype=np.int64)

    def columns_named(self, names: Iterable[str]) -> list[int]:
        return [column for name in names for column in matching(self.labels, name)]

    def reject(self, bad: Array, fault: str, remedy: str = "Correct or remove the row") -> None:
        """`bad` marks the rows that have a fault like the first one's."""
        lines = self.cells.index[bad]
        if not self._skip_bad:
            others = f" So too on {_lines(lines[1:])}." if len(lines) > 1 else ""
            line = f"line {lines[0]} {fault}" if fault.startswith("is ") else f"line {lines[0]}: {fault}"
            raise InputError(f"{self.name}, {line}.{others} {remedy}, or leave such rows out with --skip-bad-rows.")
        self._bad = self._bad.union(lines)

    def refuse_doubtful(self, amounts: list[int]) -> None:
        """Of the columns that options take numbers from."""
        header = list(self.grid.header or ())
        for column in amounts:
            twins = [k for k, cell in enumerate(header) if cell == self.labels[column] and k != column]
            if any(not self.cells[twin].equals(self.cells[column]) for twin in twins):
                raise InputError(f"{self.name} has several columns called {self.labels[column]}. Rename all but one.")
        for column in self.grid.merged.intersection(amounts):
            raise InputError(
                f"{self.name}: {self.labels[column]} has cells that are merged over several rows, so a number may be "
                "each row's or their sum. Unmerge them, and give each row its own."
            )

    def skip(self, rows: Array, reason: str) -> None:
        if rows.any():
            lines = self.cells.index[rows]
            self.repairs.append(f"skipped {counted(len(lines), 'row')} {reason} ({_lines(lines)})")
            self.cells = self.cells[~rows]

    def skip_rejected(self) -> Array:
        """Returns which of the rows stay."""
        bad = self.cells.index.isin(self._bad)
        self.skip(bad, "that cannot be read")
        if self.cells.empty:
            raise InputError(f"{self.name} has no row with a position that can be read. Check its coordinate columns.")
        return ~bad

    def _surplus(self, width: int) -> Array:
        surplus = np.zeros(len(self.cells), dtype=bool)
        for column in self.cells.columns[width:]:
            surplus |= ~blanks(self.cells[column]).to_numpy()
        return surplus

    def keep_selected(self, selections: tuple[Selection, ...], width: int) -> None:
        """Select, and check that no row has more than `width` values."""
        is_split = self.grid.separator is not None
        if selections:
            keep = selected_rows(self.attributes({}), selections, self.name)
            if is_split:
                # In a row with too many values, the selected one may have slid into another column.
                wanted = {folded(value) for chosen in selections for values in chosen.values() for value in values}
                for k in np.flatnonzero(self._surplus(width) & ~keep):
                    keep[k] = bool(wanted & set(map(folded, self.cells.iloc[k])))
            self.cells = self.cells[keep]
        if is_split and (surplus := self._surplus(width)).any():
            count = max(k for k, cell in enumerate(self.cells[surplus].iloc[0]) if not is_blank(cell)) + 1
            remedy = "Put quotes around values that hold the separator, such as decimal commas"
            self.reject(surplus, f"{count} values for {width} columns", remedy)
            self.skip_rejected()

    def attributes(self, parsed: dict[int, Array]) -> pd.DataFrame:
        """Every column that has a name or a value, with `parsed` in place of some."""
        header, table = self.grid.header or [], {}
        for column, label in enumerate(self.labels):
            if column in parsed:
                table[label] = parsed[column]
            elif (column < len(header) and not is_blank(header[column])) or not blanks(self.cells[column]).all():
                table[label] = typed(self.cells[column])
        return pd.DataFrame(table, index=self.cells.index)


def _lines(lines: pd.Index) -> str:
    shown = listing(lines[:8]) + (f" and {len(lines) - 8:,} more" if len(lines) > 8 else "")
    return f"line {shown}" if len(lines) == 1 else f"lines {shown}"
