"""The speeds of land-cover classes, from tables such as AccessMod's scenarios: class, label, speed, mode."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, suggest, warn
from geomm._quoting import quoted
from geomm._read.files import several
from geomm._read.rasters.paces import KMH_AT_UNIT_PACE, POSSIBLE_SPEEDS
from geomm._read.select import folded
from geomm._read.spec import SPEED_KEYS, FileSpec, parse_spec
from geomm._read.tables.amounts import amounts, parsed
from geomm._read.tables.columns import matching, words_of
from geomm._read.tables.grid import Grid, blanks, texts, without_blank_rows
from geomm._read.tables.plain import frame_grid, read_grid
from geomm._receipt import note_more
from geomm._request.land_cover import CoverSpeeds
from geomm._request.ratios import CELL, KM_PER_HOUR, Ratio, ratio_in
from geomm._request.source import TableRules
from geomm._types import Array

# The headings of each column, from the surest on.
_CLASS = (
    r"class|classe|clase|klasse",
    r"(.* )?(class\w*|clase|code|c[oó]digo|gridcode|value|cat|lc|land ?cover)( .*)?",
    "id",
)
_SPEED = (r"(.* )?(speeds?|vitesse|velocidade?|geschwindigkeit|km ?h|kph|mph)( .*)?",)
_LABEL = (r"(.* )?(label|name|descrip[ct]i[oó]n|libell[eé]|nom|nome|nombre)",)
_NUMBER_AND_UNIT = r"^\s*([-+]?[\d.,]+)\s*([^\W\d_].*?)\s*$"
_NO_VALUE = ("na", "n/a", "nan", "null", "none", "-")


@dataclass(eq=False)
class ClassSpeeds:
    """In km/h, where 0 is a barrier."""

    usual: float | None
    by_class: dict[int, float] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)

    def called(self, number: int) -> str:
        return f"{number} ({self.labels[number]})" if number in self.labels else str(number)


def _headed(grid: Grid, headings: tuple[str, ...]) -> list[int]:
    words = [words_of(cell) for cell in grid.header or ()]
    return [k for heading in headings for k, text in enumerate(words) if re.fullmatch(heading, text)]


def _cells(grid: Grid, column: int) -> pd.Series:
    assert grid.header is not None
    cells = grid.cells[column].rename(str(grid.header[column]).strip())
    return cells.mask(blanks(cells) | texts(cells).str.strip().str.lower().isin(_NO_VALUE))


def _columns(grid: Grid, stated: str | None, headings: tuple[str, ...], name: str, key: str) -> list[int]:
    """Those that could be meant and hold a number, the likeliest first."""
    header = grid.header or ()
    found = _headed(grid, headings) if stated is None else matching(header, stated)
    if not found:
        raise InputError(
            f"{name} needs the columns class and speed, and has {listing(header) or 'no header'}. "
            f"Rename them, or say which they are: {quoted(f'{name}::id=COLUMN::speed=COLUMN')}."
            if stated is None
            else f"{name}: ::{key}={stated} is no column. {suggest(stated, header, 'It has')}"
        )
    found = list(dict.fromkeys(found))
    return [k for k in found if grid.cells[k].astype(str).str.match(r"\W*\d").any()] or found[:1]


def _refuse_cell(cells: pd.Series, is_bad: Array, name: str, expected: str) -> None:
    if is_bad.any():
        k = int(is_bad.argmax())
        raise InputError(
            f"{name}, line {cells.index[k]}: {cells.name} {cells.iloc[k]!r} is not {expected}. Correct it."
        )


def _classes(cells: pd.Series, name: str, decimal: str | None) -> Array:
    """Classes are whole numbers, which tells what the mark in 1.001 is."""
    readings = [parsed(cells, mark) for mark in (decimal or ".", ",", ".")]
    numbers = max(readings, key=lambda reading: np.count_nonzero(reading == reading.round()))
    _refuse_cell(cells, numbers != numbers.round(), name, "a whole number")
    return numbers.astype(np.int64)


def _speeds(cells: pd.Series, unit: Ratio, name: str, decimal: str | None, separator: str | None) -> Array:
    """In km/h, and NaN for a blank. A cell may name its own unit."""
    parts = texts(cells).str.extract(_NUMBER_AND_UNIT)
    own = [ratio_in(text) if isinstance(text, str) else None for text in parts[1]]
    has_own = np.array([found is not None and found.is_speed for found in own], dtype=bool)
    numbers = amounts(cells.astype(object).mask(has_own, parts[0]), name, decimal, separator)
    _refuse_cell(cells, cells.notna().to_numpy() & ~(numbers >= 0), name, "a speed of 0 or more")
    speeds = numbers.copy()
    for k in np.flatnonzero(numbers > 0):
        written = own[k] or unit
        at_one = KMH_AT_UNIT_PACE / written.paces(np.ones(1), 1.0)[0]
        speeds[k] = at_one * numbers[k] if written.is_speed else at_one / numbers[k]
    return speeds


def _unit(spec: FileSpec, heading: str, name: str) -> Ratio:
    unit = ratio_in(spec.unit) if spec.unit else ratio_in(heading) or KM_PER_HOUR
    if unit is None or unit.length == CELL:
        raise InputError(
            f"{name}: {spec.unit or heading.strip()} is no unit of speed. Use ::unit= with km/h, mph or m/s."
        )
    return unit


def _add_table(speeds: ClassSpeeds, grid: Grid, spec: FileSpec, rules: TableRules) -> None:
    name = spec.path.name
    grid = replace(grid, cells=without_blank_rows(grid.cells))
    found = _columns(grid, spec.speed, _SPEED, name, "speed")
    columns = [_cells(grid, k) for k in found]
    if len(columns) > 1:
        raise InputError(
            f"{name} has several columns of speeds: {listing(cells.name for cells in columns)}. "
            f"Say which, as in {quoted(f'{name}::speed={columns[0].name}')}."
        )
    class_cells = _cells(grid, _columns(grid, spec.id, _CLASS, name, "id")[0])
    unit = _unit(spec, f"{columns[0].name} {grid.units[found[0]] if grid.units else ''}", name)
    # A row with no speed, such as a note under the table, says nothing.
    is_given = columns[0].notna()
    if not is_given.any():
        raise InputError(f"{name} gives no class a speed. Fill its column {columns[0].name}.")
    classes = _classes(class_cells[is_given], name, rules.decimal).tolist()
    values = _speeds(columns[0][is_given], unit, name, rules.decimal, grid.separator).tolist()
    for number, value in zip(classes, values, strict=True):
        if speeds.by_class.setdefault(number, value) != value:
            raise InputError(
                f"{name} gives class {number} a second speed: {value:g} km/h after {speeds.by_class[number]:g}. "
                "Keep one row for each class."
            )
    for column in _headed(grid, _LABEL)[:1]:
        labels = zip(classes, _cells(grid, column)[is_given], strict=True)
        speeds.labels |= {number: label.strip() for number, label in labels if isinstance(label, str)}
    unused = ["mode is not used"] if _headed(grid, ("mode",)) else []
    shown = "" if str(unit) in str(columns[0].name) else f" ({unit})"
    note_more(name, f"classes from {class_cells.name}, speeds from {columns[0].name}{shown}", *unused)


def _classes_called(text: str, labels: dict[int, str]) -> list[int]:
    if re.fullmatch(r"[-+]?\d+(\.0*)?", text):
        return [int(float(text))]
    if found := [number for number, label in labels.items() if folded(label) == folded(text)]:
        return found
    hint = f" {suggest(text, labels.values(), 'The labels')}" if labels else ""
    raise InputError(f"--speed {text}=: a class of land cover is a whole number, or a label in the table.{hint}")


def read_speeds(given: CoverSpeeds, rules: TableRules) -> ClassSpeeds:
    speeds = ClassSpeeds(given.usual)
    for table in several(given.tables) if given.tables else ():
        if isinstance(table, pd.DataFrame):
            frame = table if isinstance(table.index, pd.RangeIndex) else table.reset_index(allow_duplicates=True)
            _add_table(speeds, frame_grid(frame), FileSpec(Path("The table of speeds")), rules)
            continue
        spec = parse_spec(table)
        spec.check_keys(SPEED_KEYS, "a table of speeds")
        _add_table(speeds, read_grid(spec, rules), spec, rules)
        speeds.files.append(spec.path.absolute())
    for text, value in given.by_class.items():
        speeds.by_class |= dict.fromkeys(_classes_called(text, speeds.labels), value)
    if fast := [speeds.called(number) for number, value in speeds.by_class.items() if value > POSSIBLE_SPEEDS[1]]:
        warn(f"Class {listing(fast)} is crossed at over {POSSIBLE_SPEEDS[1]:g} km/h. Check --speed and its unit.")
    return speeds
