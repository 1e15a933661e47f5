"""What surrounds the rows of a table: titles, rows of units or tags, repeated headers, totals and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._read.tables.amounts import roughly
from geomm._read.tables.columns import Cell, Row, is_blank, words_of
from geomm._read.tables.grid import Grid, blanks, filled, texts
from geomm._receipt import note_more
from geomm._request.measures import measured
from geomm._request.numerals import is_figure
from geomm._request.units import LENGTHS, TIMES, spellings_of

_UNIT_WORDS = re.compile(
    rf"{spellings_of(TIMES + LENGTHS)}|hh|mm|ss|kmh|kph|mph|per"
    r"|people|persons?|inhabitants|residents|households|patients|pupils|beds|places|seats|count|units?|in|of|no"
    r"|number|numeric|int(eger)?\d*|float\d*|double|real|decimal|text|string|id|code|name|deg(rees?)?"
)
_TAG = re.compile(r"\s*(#[a-z]\w+( ?\+\w+)*|\(.*\)|\[.*\]|%)\s*")
_FOOTNOTE = re.compile(
    r"(?i)\s*([#*©]|```|\(?\d+ (rows?|records?)\b|(sources?|notes?|fonte|fuente|quelle)\s*:|page \d"
    r"|(generated|exported|created|printed|updated|end of)\b)"
)
TOTAL_WORDS = "totals?|totale|totaal|sum|summe|gesamt(?:ergebnis)?|insgesamt|итого|всего|合计|合計"
_TOTAL = re.compile(rf"(?i)\s*((grand )?({TOTAL_WORDS})|total (geral|général|general))\s*:?\s*")
_HEADS_NAMES = re.compile(r"((zone|site|origin|from|class) )?(id|name|code)|zone|site|origin|from|class")
_MOST_UNIT_ROWS, _MOST_FOOTNOTES = 3, 10
# This many rows, and columns, tell what a table's rows look like.
_SAMPLE = 20
_WORDS_IN_A_SENTENCE = 6
# So many rows show that names run along the diagonal.
_STEPS = 4


def says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(cell) is not None


def _extent(row: Row) -> int:
    return next((k for k in range(len(row), 0, -1) if not is_blank(row[k - 1])), 0)


def _has_numbers(row: Row) -> bool:
    return any(map(is_figure, row[:_SAMPLE]))


def _is_comment(row: Row) -> bool:
    return str(row[0]).startswith("#") and str(row[0]).strip() != "#"


def _names_groups(row: Row, below: Row, width: int) -> bool:
    """Whether a row only groups the headings below it, the first of which is plainly a heading of names."""
    is_heading = [_HEADS_NAMES.fullmatch(words_of(own[0])) is not None for own in (row, below)]
    return (
        is_heading == [False, True] and len(filled(below)) == width and not _has_numbers(below) and not is_blank(row[0])
    )


def is_staircase(rows: Sequence[Row]) -> bool:
    """Whether the first rows have a name each, one column further on each time, and else only numbers."""
    words = [[k for k, cell in enumerate(row) if not (is_blank(cell) or is_figure(cell))] for row in rows[:_STEPS]]
    return words == [[k] for k in range(_STEPS)] and any(map(_has_numbers, rows[:_STEPS]))


def header_row(head: Sequence[Row]) -> int:
    """The position of the header among a table's first rows; those before it are titles."""
    if (top := next((k for k in range(_STEPS) if is_staircase(head[k:])), None)) is not None:
        return top
    extents = [_extent(row) for row in head]
    usual = int(np.median(extents[len(extents) // 2 :]))
    for k, row in enumerate(head[:-1]):
        # R writes no heading above the names, so a header may be one short.
        is_narrow = len(filled(row)) < min(usual, 2) or extents[k] < usual - 1
        if is_blank(row[0]) and extents[k] == usual == 2:
            is_narrow = False
        rivals = [j for j in range(k + 1, min(k + 4, len(head) - 1)) if not _has_numbers(head[j])]
        rivals = [j for j in rivals if not all(map(_is_unit, filled(head[j])))]
        is_short, has_rival = extents[k] < usual, any(extents[j] >= usual for j in rivals)
        is_title = is_short + has_rival + _is_comment(row) >= 2
        if not (is_narrow or is_title or _names_groups(row, head[k + 1], usual)):
            return k
    return 0


def _is_unit(cell: Cell) -> bool:
    if not isinstance(cell, str) or is_figure(cell):
        return False
    words = words_of(cell).split()
    return bool(_TAG.fullmatch(cell)) or all(map(_UNIT_WORDS.fullmatch, words))


def _count_unit_rows(cells: pd.DataFrame) -> int:
    """Such a row has units, and nothing else, in the columns that hold figures further down."""
    rows = cells.iloc[:_SAMPLE, :_SAMPLE].to_numpy(dtype=object).tolist()
    for count, row in enumerate(rows[:_MOST_UNIT_ROWS]):
        figures = [
            cell
            for k, cell in enumerate(row)
            if any(re.match(r"\s*-?\d", str(later[k])) for later in rows[count + 1 :])
        ]
        is_spelled = any(words_of(cell) not in ("", "no") for cell in figures)
        # Under no name, dashes stand for units too.
        is_spelled |= not any(map(words_of, row))
        if _has_numbers(row) or not is_spelled or not all(map(_is_unit, filled(figures))):
            return count
    return _MOST_UNIT_ROWS


def _count_footer_rows(cells: pd.DataFrame, width: int) -> int:
    """A lone name may be a place with no values, so a footnote must read like one, or stand apart."""
    tail = cells.iloc[1:].iloc[-_MOST_FOOTNOTES:]
    rows = [filled(row) for row in tail.to_numpy(dtype=object).tolist()]
    steps = np.diff(cells.index[-len(rows) - 1 :])
    count = 0
    for k in reversed(range(len(rows))):
        first = str(rows[k][0])
        is_lone = width > 1 and len(rows[k]) == 1
        is_apart = steps[k] > 1 and (k == 0 or steps[k - 1] == 1)
        is_note = _FOOTNOTE.match(first) is not None and (is_lone or " " in first.strip())
        is_note &= is_lone or not first.startswith("#") or first.startswith("# ")
        if is_note or says_total(first) or (is_lone and (is_apart or len(first.split()) >= _WORDS_IN_A_SENTENCE)):
            count = len(rows) - k
        elif not is_lone:
            break
    return count


def _without_repeated_headers(header: Row, cells: pd.DataFrame) -> pd.DataFrame:
    """Files that were joined end to end leave them."""
    repeats = cells
    for column, heading in zip(cells.columns, header, strict=False):
        if repeats.empty:
            return cells
        repeats = repeats[texts(repeats[column]).eq(str(heading)).fillna(False).astype(bool)]
    return cells if len(header) < 2 or _has_numbers(header[-1:]) else cells.drop(index=repeats.index)


def _without_left_margin(header: Row, cells: pd.DataFrame) -> tuple[Row, pd.DataFrame]:
    while len(header) > 1 and is_blank(header[0]) and blanks(cells[0]).all():
        header, cells = header[1:], cells.iloc[:, 1:].set_axis(range(cells.shape[1] - 1), axis=1)
    return header, cells


def _check_one_table(header: Row, cells: pd.DataFrame, starts: Sequence[int], name: str) -> None:
    """An empty column may part two tables. `starts` are the columns that followed one which has been removed."""
    gaps = [k for k, heading in enumerate(header[: cells.shape[1]]) if is_blank(heading) and blanks(cells[k]).all()]
    for k in sorted({*gaps, *starts}):
        left, right = cells.iloc[:, :k], cells.iloc[:, k:]
        if min(len(filled(header[:k])), len(filled(header[k:]))) < 2 or not _has_numbers(right.iloc[0].tolist()):
            continue
        cause = f"{name} seems to hold two tables side by side; the second starts at {filled(header[k:])[0]!r}."
        if len(cells) > 2 and not any(filled(row) for row in left.iloc[-2:].to_numpy().tolist()):
            raise InputError(f"{cause} Put each on a sheet or in a file of its own.")
        warn(f"{cause} They are read as one. Part them, or if they are one, delete the empty column between them.")
        return


def _say_if_a_place(cells: pd.DataFrame, count: int, name: str) -> None:
    """The last rows are left out for their names. One with figures may be a place, unless they are sums."""
    for line, row in zip(cells.index[-count:], cells.iloc[-count:].to_numpy().tolist(), strict=True):
        name_of_row = str(filled(row)[0])
        column = max((k for k, cell in enumerate(row) if is_figure(cell) or measured(cell)), default=0)
        if column == 0 or ":" in name_of_row:
            continue
        if not np.isclose(roughly(pd.Series([row[column]]))[0], np.nansum(roughly(cells[column].iloc[:-count])), 1e-3):
            warn(
                f"{name}, line {line}: {name_of_row[:30]!r} is left out, as a total or a note, though it is no sum of "
                "the rows above. If it is a place, give it another name."
            )


def without_margins(grid: Grid, name: str, starts: Sequence[int] = ()) -> Grid:
    """The grid of a text or a sheet, with only its rows of data. What is left out goes into the receipt."""
    if grid.header is None or grid.cells.empty:
        return grid
    _check_one_table(grid.header, grid.cells, starts, name)
    header, cells = _without_left_margin(grid.header, grid.cells)
    cells = _without_repeated_headers(header, cells)
    units = None
    if count := _count_unit_rows(cells):
        note_more(name, f"line {cells.index[0]} holds units or tags")
        units, cells = cells.iloc[0].tolist(), cells.iloc[count:]
    if count := _count_footer_rows(cells, len(header)):
        note_more(name, f"the rows end before {str(filled(cells.iloc[-count].tolist())[0])[:30]!r}")
        _say_if_a_place(cells, count, name)
        cells = cells.iloc[:-count]
    return replace(grid, header=header, cells=cells, units=units)
