"""Spreadsheets, through calamine."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geomm._errors import WARNINGS_LOCK, InputError
from geomm._read.tables.columns import Cell, is_blank
from geomm._read.tables.delimited import text_grid
from geomm._read.tables.grid import HEAD, Grid, filled, finders, grid_under, no_columns, title_note
from geomm._read.tables.workbook_size import check_workbook_size

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

# A cell of t="str" has been computed, to an empty text. One of t="e" holds an error such as #REF!.
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f(?: [^>]*)?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>|t="e"')


class Sheet(dict[int, list[Cell]]):
    """The rows that hold something, by number."""

    # The first and last row and column of each merged cell, from 0.
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()


class Uncomputed(str):
    """A formula that a program wrote and no spreadsheet has worked out."""


def _has_uncomputed_formulas(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        return any(_UNCOMPUTED.search(archive.read(name)) for name in names)


def _mark_uncomputed(path: Path, found: dict[str, Sheet]) -> None:
    """calamine gives such a cell as empty, which would drop its row without a word."""
    import openpyxl

    with path.open("rb") as stream, WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(stream, read_only=True).worksheets:
            sheet.reset_dimensions()
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type in "fe"):
                row = found[sheet.title].setdefault(cell.row, [])
                row += [None] * (cell.column - len(row))
                if is_blank(row[cell.column - 1]):
                    row[cell.column - 1] = Uncomputed(cell.value) if cell.data_type == "f" else cell.value
    for rows in found.values():
        rows.update({line: rows.pop(line) for line in sorted(rows)})


def _plain(cell: Cell) -> Cell:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def sheets(path: Path) -> dict[str, Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        check_workbook_size(path)
        has_formulas, found = _has_uncomputed_formulas(path), dict[str, Sheet]()
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            for title in (sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
                sheet = book.get_sheet_by_name(title)
                rows = enumerate(sheet.to_python(skip_empty_area=False), 1)
                found[title] = Sheet({line: list(map(_plain, row)) for line, row in rows if filled(row)})
                found[title].merged = sheet.merged_cell_ranges or ()
        if has_formulas:
            _mark_uncomputed(path, found)
    except (CalamineError, zipfile.BadZipFile, zlib.error, KeyError, SyntaxError) as error:
        raise InputError(f"{path.name} is not a readable workbook. Save it again as .xlsx or CSV.") from error
    return {title: sheet for title, sheet in found.items() if sheet}


def with_merged_cells(grid: Grid, sheet: Sheet, columns: Sequence[int]) -> Grid:
    """A merged cell holds for each of its rows. `columns` are the sheet's own numbers of the grid's."""
    cells, merged = grid.cells.to_numpy(dtype=object, copy=True), set()
    for (top, left), (bottom, _) in sheet.merged:
        first, end = grid.cells.index.searchsorted([top + 1, bottom + 2])
        if end - first > 1 and grid.cells.index[first] == top + 1 and left in columns:
            column = columns.index(left)
            cells[first:end, column] = cells[first, column]
            merged.add(column)
    return replace(grid, cells=pd.DataFrame(cells, grid.cells.index, dtype=object), merged=frozenset(merged))


def sheet_grid(sheet: Sheet, name: str, named: tuple[str, str] | None, repairs: list[str]) -> Grid:
    lines, rows = list(sheet), list(sheet.values())
    if top := next(filter(None, (find(rows[:HEAD]) for find in finders(named))), None):
        repairs += title_note(top, lines)
        cells = pd.DataFrame(rows, pd.Index(lines, name="line"), dtype=object)
        return with_merged_cells(grid_under(top, rows, cells), sheet, range(cells.shape[1]))
    if all(len(filled(row)) == 1 for row in rows):
        # A CSV file that a spreadsheet opened into one column.
        return text_grid("\n".join(str(filled(row)[0]) for row in rows), name, named, repairs)
    raise no_columns(name, rows[:HEAD], named)
