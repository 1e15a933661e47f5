"""A table's cells, and which of its rows is the header."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from geomm._errors import listing
from geomm._read.select import NothingThere
from geomm._read.tables import columns
from geomm._read.tables.columns import Cell, Row, is_blank
from geomm._request.numerals import is_number

# The header is among this many rows at the top.
HEAD = 60


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows under the header, by line number, with their columns numbered from 0."""

    header: Row | None
    cells: pd.DataFrame
    separator: str | None = None
    units: Row | None = None  # the row of units or tags that stood under the header


@dataclass(frozen=True)
class Top:
    """How many of the first rows come before the data, and whether the last of those is a header."""

    skipped: int
    has_header: bool


Finder = Callable[[Sequence[Row]], Top | None]


def filled(row: Row) -> list[Cell]:
    return [cell for cell in row if not is_blank(cell)]


def _header_with(is_header: Callable[[Row], object], same_width: bool) -> Finder:
    def find(head: Sequence[Row]) -> Top | None:
        # A comment may mention the columns too.
        for k, row in sorted(enumerate(head), key=lambda numbered: str(numbered[1][0]).startswith("# ")):
            # Split at spaces, a title that mentions x and y looks like a header, but for its length.
            if is_header(row) and not (same_width and k + 1 < len(head) and len(head[k + 1]) != len(row)):
                return Top(k + 1, True)
        return None

    return find


def _bare_numbers(head: Sequence[Row]) -> Top | None:
    """Rows of numbers alone, perhaps under a title."""
    rows = [filled(row) for row in head]
    for k, cells in enumerate(rows):
        if len(cells) > 1 and all(map(is_number, cells)):
            titles = rows[:k]
            if any(any(map(is_number, title)) and len(title) <= len(cells) for title in titles):
                return Top(0, False)
            if titles and len(titles[-1]) == len(cells) and not str(titles[-1][0]).startswith("#"):
                return None
            return Top(k, False)
    return None


def _above_positions(head: Sequence[Row]) -> Top | None:
    """The header of a table that has whole positions in one column."""
    for k, row in enumerate(head):
        if any(map(columns.holds_position, row)):
            width = len(filled(row))
            header = next((j for j in range(k) if len(filled(head[j])) >= width), None)
            return Top(0, False) if header is None else Top(header + 1, True)
    return None


def _above_numbers(chosen: tuple[int, ...]) -> Finder:
    def find(head: Sequence[Row]) -> Top | None:
        wide = [k for k, row in enumerate(head) if len(row) > max(chosen)]
        for k in wide:
            if all(is_number(head[k][column]) for column in chosen):
                named = [
                    j for j in wide if j < k and not any(is_blank(head[j][c]) or is_number(head[j][c]) for c in chosen)
                ]
                return Top(named[0] + 1, True) if named else Top(0, False)
        return None

    return find


def finders(named: tuple[str, str] | None, by_spaces: bool = False) -> list[Finder]:
    """The ways to find the top of a table, from the surest to the least sure."""
    if named is None:
        return [
            _header_with(columns.plain_axes, by_spaces),
            _header_with(columns.affixed_axes, by_spaces),
            _bare_numbers,
            _above_positions,
        ]
    names = [name for name in named if not name.isdecimal()]
    if not names:
        return [_above_numbers(tuple(max(int(number), 1) - 1 for number in named))]
    return [_header_with(lambda row: all(columns.matching(row, name) for name in names), by_spaces)]


def no_columns(name: str, head: Sequence[Row], named: tuple[str, str] | None) -> NothingThere:
    first = filled(max(head[:5], key=lambda row: len(filled(row)), default=[]))
    shown = listing([repr(str(cell)[:30]) for cell in first]) or "nothing"
    if named is not None:
        return NothingThere(f"{name} has no columns {named[0]!r} and {named[1]!r} of numbers; it starts with {shown}.")
    if len(first) > 2 and sum(map(is_number, first)) >= 2:
        return NothingThere(
            f"{name} has no header; it starts with {shown}. "
            f"Give the numbers of its coordinate columns, from 1, as in {name}::x=2::y=3."
        )
    return NothingThere(
        f"{name} has no coordinate columns that geomm knows; it starts with {shown}. "
        f"Name them lon and lat, or x and y, or say which they are: {name}::x=COLUMN::y=COLUMN."
    )


def title_note(top: Top, lines: Sequence[int]) -> list[str]:
    """Without a header, what is taken for a title could have been data."""
    if top.has_header or not top.skipped:
        return []
    return [f"took {'line 1' if top.skipped == 1 else f'lines 1 to {lines[top.skipped - 1]}'} for a title"]


def texts(column: pd.Series) -> pd.Series:
    """The cells that are text; the others are missing."""
    if isinstance(column.dtype, pd.StringDtype):
        return column
    if pd.api.types.is_numeric_dtype(column):
        return pd.Series(None, column.index, dtype="string")
    return pd.Series([cell if isinstance(cell, str) else None for cell in column], column.index, dtype="string")


def blanks(column: pd.Series) -> pd.Series:
    return column.isna() | (texts(column).str.strip() == "").fillna(False).astype(bool)


def without_blank_rows(cells: pd.DataFrame) -> pd.DataFrame:
    blank = cells
    for column in cells.columns:
        blank = blank[blanks(blank[column])]
        if blank.empty:
            return cells
    return cells.drop(index=blank.index)
