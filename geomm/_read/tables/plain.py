"""Tables that need no coordinates: their first row is the header."""

import tempfile
from pathlib import Path

import pandas as pd

from geomm._errors import InputError, suggest
from geomm._read import files
from geomm._read.spec import FileSpec
from geomm._read.tables.delimited import plain_grid
from geomm._read.tables.grid import Grid, filled
from geomm._read.tables.workbooks import WORKBOOKS, sheets
from geomm._read.text import Encoding, decode


def frame_grid(frame: pd.DataFrame) -> Grid:
    lines = pd.RangeIndex(1, len(frame) + 1, name="line")
    return Grid(list(frame.columns), frame.set_axis(lines).set_axis(range(frame.shape[1]), axis=1))


def _sheet_grid(path: Path, wanted: str | None) -> Grid:
    book = sheets(path)
    if wanted not in book and (wanted is not None or len(book) != 1):
        hint = suggest(wanted or "", book, "Its sheets")
        raise InputError(f"{path.name} needs the name of one of its sheets, as in {path.name}::SHEET. {hint}")
    sheet = book[wanted] if wanted else next(iter(book.values()))
    cells = pd.DataFrame(list(sheet.values()), pd.Index(list(sheet), name="line"), dtype=object)
    cells = cells.loc[:, [bool(filled(cells[column].tolist())) for column in cells.columns]]
    widths = [len(filled(row)) for row in cells.iloc[:20].to_numpy().tolist()]
    top = next(k for k, width in enumerate(widths) if width >= min(max(widths), max(max(widths) - 1, 2)))
    return Grid(cells.iloc[top].tolist(), cells.iloc[top + 1 :].set_axis(range(cells.shape[1]), axis=1))


def _grid(path: Path, spec: FileSpec, repairs: list[str]) -> Grid:
    if path.suffix.lower() in WORKBOOKS:
        return _sheet_grid(path, spec.layer)
    if path.suffix.lower() not in files.PARQUET:
        encoding = Encoding.named(spec.encoding, None, path.name)
        return plain_grid(decode(path.read_bytes(), path.name, encoding, repairs), path.name)
    try:
        with path.open("rb") as stream:
            frame = pd.read_parquet(stream)
    except ValueError as error:
        raise files.not_what_it_says(path, "Parquet") from error
    return frame_grid(frame if isinstance(frame.index, pd.RangeIndex) else frame.reset_index())


def read_grid(spec: FileSpec, repairs: list[str]) -> Grid:
    """Of text, a workbook or Parquet; loose, gzipped, or alone in a zip."""
    try:
        with tempfile.TemporaryDirectory(prefix="geomm-") as scratch:
            found = [path for group in files.datasets(spec.path, Path(scratch)) for path in group]
            if len(found) > 1:
                raise InputError(f"{spec.path.name} holds several files. Name the table itself.")
            return _grid(files.main_file(found[0], Path(scratch)), spec, repairs)
    except OSError as error:
        raise InputError(f"{spec.path} cannot be read: {error.strerror or error}. Check its permissions.") from error
