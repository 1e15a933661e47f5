"""Tables that need no coordinates: text, workbooks, Parquet, JSON records, and the table of any GIS layer."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import pandas as pd

from geomm._errors import InputError, listing, suggest, warn
from geomm._quoting import quoted
from geomm._read import files
from geomm._read.formats import is_json, is_workbook, stager_of
from geomm._read.select import attribute_names, folded
from geomm._read.spec import ALL_LAYERS, FileSpec, composed
from geomm._read.tables.delimited import plain_grid
from geomm._read.tables.grid import HEAD, Grid, filled
from geomm._read.tables.margins import header_row, without_margins
from geomm._read.tables.workbooks import Sheet, sheets, with_merged_cells
from geomm._read.text import Encoding, decode
from geomm._read.vectors.json_files import stage_json
from geomm._read.vectors.shapefile import stage_dbf
from geomm._read.vectors.staged import Staged
from geomm._receipt import note_more
from geomm._request.source import TableRules

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", *files.PARQUET)
_ABOUT_THE_DATA = ("readme", "read me", "license", "licence", "notes", "metadata", "about", "info", "layer_styles")


@dataclass(frozen=True)
class Table:
    """One table of a file, read on demand."""

    title: str
    path: Path
    load: Callable[[], Grid]


def frame_grid(frame: pd.DataFrame) -> Grid:
    if len(columns := attribute_names(frame)) < frame.shape[1]:
        frame = pd.DataFrame(frame[columns])
    lines = pd.RangeIndex(1, len(frame) + 1, name="line")
    return Grid(list(frame.columns), frame.set_axis(lines).set_axis(range(frame.shape[1]), axis=1))


def _sheet_grid(sheet: Sheet, name: str) -> Grid:
    rows = list(sheet.values())
    if all(len(filled(row)) == 1 for row in rows):
        # Perhaps a CSV file that a spreadsheet opened into one column.
        return without_margins(plain_grid("\n".join(str(filled(row)[0]) for row in rows), name), name)
    cells = pd.DataFrame(rows, pd.Index(list(sheet), name="line"), dtype=object)
    cells = cells.loc[:, [bool(filled(cells[column].tolist())) for column in cells.columns]]
    columns, cells = list(cells.columns), cells.set_axis(range(cells.shape[1]), axis=1)
    top = header_row(cells.iloc[:HEAD].to_numpy().tolist())
    grid = Grid(cells.iloc[top].tolist(), cells.iloc[top + 1 :])
    starts = [k for k in range(1, len(columns)) if columns[k] > columns[k - 1] + 1]
    return without_margins(with_merged_cells(grid, sheet, columns), name, starts)


def _parquet_grid(path: Path) -> Grid:
    try:
        with path.open("rb") as stream:
            frame = pd.read_parquet(stream)
    except (ValueError, OSError) as error:
        raise files.not_what_it_says(path, "Parquet") from error
    frame = frame.drop(columns="geometry", errors="ignore")
    is_counted = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None and frame.index.start == 0
    return frame_grid(frame if is_counted else frame.reset_index(allow_duplicates=True))


def _layers(staged: Staged, repairs: list[str]) -> list[Table]:
    def load(index: int) -> Grid:
        return frame_grid(staged.read(index, repairs))

    return [Table(composed(title), staged.path, partial(load, k)) for k, (title, _) in enumerate(staged.layers())]


def _tables_in(path: Path, name: str, scratch: Path, encoding: Encoding, repairs: list[str]) -> list[Table]:
    folder, title = Path(tempfile.mkdtemp(dir=scratch)), composed(path.stem)
    start = files.head(path) if path.is_file() else b""
    if (stage := stage_dbf if path.suffix.lower() == ".dbf" else stager_of(path)) is not None:
        files.check_self_contained(path, start)
        return _layers(stage(path, folder, encoding, repairs), repairs)
    if path.suffix.lower() in files.PARQUET:
        return [Table(title, path, partial(_parquet_grid, path))]
    if is_workbook(path, start):
        return [Table(title, path, partial(_sheet_grid, sheet, name)) for title, sheet in sheets(path).items()]
    text = decode(path.read_bytes(), name, encoding, repairs)
    if not is_json(path, text):
        return [Table(title, path, lambda: without_margins(plain_grid(text, name), name))]
    found = stage_json(path, text, folder, repairs)
    return _layers(found, repairs) if isinstance(found, Staged) else [Table(title, path, partial(frame_grid, found))]


def table_files(spec: FileSpec, scratch: Path) -> list[Path]:
    """The files that may hold the table, unpacked."""
    groups = files.datasets(spec.path, scratch, _TABLES, last=(".dbf",))
    found = groups[0] if spec.layer in (None, ALL_LAYERS) else list(dict.fromkeys(chain(*groups)))
    named = [path for path in found if spec.layer and folded(spec.layer) in (folded(path.name), folded(path.stem))]
    found = named or [path for path in found if folded(path.stem) not in _ABOUT_THE_DATA] or found
    return [path if path.suffix.lower() == ".dbf" else files.main_file(path, scratch) for path in found]


def _chosen(tables: list[Table], wanted: str | None, name: str) -> list[Table]:
    titles = [table.title for table in tables]
    if not tables:
        raise InputError(f"{name} is empty: it has no rows.")
    if wanted not in (None, ALL_LAYERS):
        found = [table for table in tables if wanted in (table.title, table.path.name)]
        found = found or [table for table in tables if folded(wanted) == folded(table.title)]
        if not found:
            raise InputError(f"{name} has no sheet or layer {wanted!r}. {suggest(wanted, titles, 'It has')}")
        return found
    found = [table for table in tables if folded(table.title) not in _ABOUT_THE_DATA] or tables
    if wanted is None and len(found) > 1:
        raise InputError(
            f"{name} has several sheets or tables: {listing(titles, 40)}. Name one, "
            f"as in {quoted(f'{name}::{found[0].title}')}; "
            f"{quoted(f'{name}::*')} joins the batches of a matrix."
        )
    if wanted is None and len(tables) > 1:
        note_more(name, f"took {found[0].title} of its {len(tables)} tables")
    return found


def grids_in(paths: list[Path], spec: FileSpec, rules: TableRules, scratch: Path) -> list[tuple[str, Grid]]:
    """The table that is meant among these files, or with `FILE::*` all; each with its name for messages."""
    name, repairs = composed(spec.path.name), list[str]()
    encoding = Encoding.named(spec.encoding, rules.encoding, name)
    tables = [table for path in paths for table in _tables_in(path, name, scratch, encoding, repairs)]
    chosen = _chosen(tables, spec.layer, name)
    grids = [(name if len(chosen) == 1 else f"{name}::{table.title}", table.load()) for table in chosen]
    if repairs:
        warn(f"{name}: {'; '.join(dict.fromkeys(repairs))}.")
    return grids


def read_grid(spec: FileSpec, rules: TableRules) -> Grid:
    """The one table of a file that is loose, gzipped or zipped, without its titles, units and footnotes."""
    with files.scratch_for(spec.path) as scratch:
        (_, grid), *others = grids_in(table_files(spec, scratch), spec, rules, scratch)
    if others:
        raise InputError(f"{spec.path.name} holds several tables, and one is needed here. Name it after ::.")
    return grid
