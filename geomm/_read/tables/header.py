"""Headers that are not one cell for each column: those of two rows, and those with none above R's row names."""

from dataclasses import replace
from itertools import zip_longest

import pandas as pd

from geomm._read.tables import columns
from geomm._read.tables.columns import Cell, Row, is_blank
from geomm._read.tables.grid import HEAD, Grid, blanks, filled, texts
from geomm._receipt import note_more


def _joined(upper: Row, lower: Row) -> list[Cell]:
    """A heading below stands alone if no other is like it; else it follows that of its group."""
    pairs = list(zip_longest(upper, lower))
    groups = pd.Series([None if is_blank(top) else top for top, _ in pairs], dtype=object).map(str, "ignore").ffill()
    header = [top if is_blank(own) else own for top, own in pairs]
    return [
        f"{group} {heading}" if header.count(heading) > 1 and not (is_blank(own) or is_blank(group)) else heading
        for heading, group, (_, own) in zip(header, groups, pairs, strict=True)
    ]


def _continues(header: Row, row: Row) -> bool:
    """Whether a row has something under each column of a heading that spans several, and nothing elsewhere."""
    pairs = list(zip_longest(header, row))
    tops = [top for top, _ in pairs]
    follows = [
        bool(filled(tops[:k])) and (is_blank(top) or top == tops[k - 1]) and not is_blank(own)
        for k, (top, own) in enumerate(pairs)
    ]
    in_group = [own or after for own, after in zip(follows, [*follows[1:], False], strict=True)]
    return any(follows) and all(is_blank(own) != grouped for (_, own), grouped in zip(pairs, in_group, strict=True))


def _has_row_names(grid: Grid, header: Row) -> bool:
    """Every row has one value more than the header. A comma within a number or a name would do that too."""
    cells = grid.cells
    if cells.shape[1] != len(header) + 1 or blanks(cells[len(header)]).any() or not cells[0].is_unique:
        return False
    axes = columns.plain_axes(header) or columns.affixed_axes(header)
    coordinates = [found[0] + 1 for role, found in axes.items() if role in ("lon", "lat", "x", "y")]
    are_decimals = (texts(cells[column].iloc[:HEAD]).str.contains(r"\d\.\d").any() for column in coordinates)
    return grid.separator != "," or all(are_decimals)


def with_whole_header(grid: Grid, name: str, repairs: list[str]) -> Grid:
    if (header := grid.header) is None:
        return grid
    if grid.separator is not None and _has_row_names(grid, header):
        if texts(grid.cells[0]).str.fullmatch(r"\d+").all():
            note_more(name, "the first value of each row is its number")
        else:
            repairs.append("took the first value of each row for its name, as the header has one cell fewer")
        return replace(grid, header=[None, *header])
    if len(grid.cells) > 1 and _continues(header, below := grid.cells.iloc[0].tolist()):
        note_more(name, "a header of two rows")
        return replace(grid, header=_joined(header, below), cells=grid.cells.iloc[1:])
    # A title is one cell.
    if len(filled(grid.above)) > 1 and (joined := _joined(grid.above[: len(header)], header)) != list(header):
        note_more(name, "a header of two rows")
        return replace(grid, header=joined)
    return grid
