"""A table's cells, and which of its rows is the header."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from geomm._errors import listing
from geomm._read.select import NothingThere
from geomm._read.tables import columns
from geomm._read.tables.cell_codes import is_cell_code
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
    above: Row = ()  # the row that stood over the header
    merged: frozenset[int] = frozenset()  # the columns in which a cell spans several rows


@dataclass(frozen=True)
class Top:
    """How many of the first rows come before the data, and whether the last of those is a header."""

    skipped: int
    has_header: bool


Finder = Callable[[Sequence[Row]], Top | None]


def filled(row: Row) -> list[Cell]:
    return [cell for cell in row if not is_blank(cell)]


def _fits(row: Row, header: Row) -> bool:
    """R writes no heading above the numbers of its rows."""
    return len(row) == len(header) + (len(row) > len(header) and str(row[0]) == "1")


def _is_above_an_index(row: Row, below: Row) -> bool:
    """Whether it heads all columns but a first one that counts the rows, as pandas and R write them."""
    return len(filled(row)) == len(filled(below)) - 1 > 1 and str(below[0]) in ("0", "1")


def _header_with(is_header: Callable[[Row], object], same_width: bool) -> Finder:
    def find(head: Sequence[Row]) -> Top | None:
        # A comment may mention the columns too.
        for k, row in sorted(enumerate(head), key=lambda numbered: str(numbered[1][0]).startswith("# ")):
            # Split at spaces, a title that mentions x and y looks like a header, but for its length.
            if is_header(row) and not (same_width and k + 1 < len(head) and not _fits(head[k + 1], row)):
                return Top(k + 1, True)
        return None

    return find


def _bare_numbers(head: Sequence[Row]) -> Top | None:
    """Rows of numbers alone, perhaps under a title."""
    rows = [filled(row) for row in head]
    for k, cells in enumerate(rows):
        if len(cells) > 1 and all(map(is_number, cells)):
            titles = rows[:k]
            if k + 1 < len(rows) and is_blank(head[k][0]) and _is_above_an_index(head[k], head[k + 1]):
                return None
            if titles and _is_above_an_index(head[k - 1], head[k]) and len(cells) > 2:
                return None
            if any(any(map(is_number, title)) and len(title) <= len(cells) for title in titles):
                return Top(0, False)
            if titles and len(titles[-1]) == len(cells) and not str(titles[-1][0]).startswith("#"):
                return None
            return Top(k, False)
    return None


def _above(holds: Callable[[Cell], bool]) -> Finder:
    """For a table that has whole positions in one column."""

    def find(head: Sequence[Row]) -> Top | None:
        for k, row in enumerate(head):
            if any(map(holds, row)):
                header = next((j for j in range(k) if len(filled(head[j])) >= len(filled(row))), None)
                # An index has no heading.
                if header is None and k and (len(filled(head[k - 1])) > 1 or is_blank(head[k - 1][0])):
                    header = None if any(map(is_number, head[k - 1])) else k - 1
                return Top(0, False) if header is None else Top(header + 1, True)
        return None

    return find


def _above_numbers(chosen: tuple[int, ...]) -> Finder:
    def find(head: Sequence[Row]) -> Top | None:
        wide = [k for k, row in enumerate(head) if len(row) > max(chosen)]
        for k in wide:
            if all(is_number(head[k][column]) for column in chosen):
                named = [
                    j for j in wide if j < k and not any(is_blank(head[j][c]) or is_number(head[j][c]) for c in chosen)
                ]
                if k + 1 < len(head) and is_blank(head[k][0]) and _is_above_an_index(head[k], head[k + 1]):
                    named = [k]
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
            _above(columns.holds_position),
            _above(is_cell_code),
        ]
    names = [name for name in named if not name.isdecimal()]
    if not names:
        return [_above_numbers(tuple(max(int(number), 1) - 1 for number in named))]
    return [_header_with(lambda row: all(columns.matching(row, name) for name in names), by_spaces)]


def how_to_name(name: str, placeholder: str) -> str:
    """With no example, which could be typed as it stands and swap the axes."""
    return f"{name}::x={placeholder}::y={placeholder}, where x is the longitude or easting"


def no_columns(name: str, head: Sequence[Row], named: tuple[str, str] | None) -> NothingThere:
    widest = max((len(filled(row)) for row in head[:5]), default=0)
    # An index has no heading.
    first = next((filled(row) for row in head if len(filled(row)) >= max(widest - 1, min(widest, 2))), [])
    shown = listing([repr(str(cell)[:30]) for cell in first]) or "nothing"
    if named is not None:
        return NothingThere(f"{name} has no columns {named[0]!r} and {named[1]!r} of numbers; it starts with {shown}.")
    if len(first) > 1 and sum(map(is_number, first)) >= 2:
        return NothingThere(
            f"{name} has no header that names its columns; it starts with {shown}. "
            f"Give the numbers of its coordinate columns, from 1: {how_to_name(name, 'NUMBER')}."
        )
    return NothingThere(
        f"{name} has no coordinate columns that geomm knows; it starts with {shown}. "
        f"Name them lon and lat, or x and y, or say which they are: {how_to_name(name, 'COLUMN')}."
    )


def grid_under(top: Top, head: Sequence[Row], cells: pd.DataFrame, separator: str | None = None) -> Grid:
    """`head` is the first rows of the `cells`."""
    if not top.has_header:
        return Grid(None, cells.iloc[top.skipped :], separator)
    above = head[top.skipped - 2] if top.skipped > 1 else ()
    return Grid(head[top.skipped - 1], cells.iloc[top.skipped :], separator, above=above)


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
