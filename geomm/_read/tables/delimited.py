"""CSV and its kin: the separator and the header are found here, and pandas splits the cells."""

import csv
import io
import itertools
import re

import numpy as np
import pandas as pd

from geomm._errors import InputError
from geomm._read.tables.columns import Row
from geomm._read.tables.grid import (
    HEAD,
    Grid,
    Top,
    filled,
    finders,
    grid_under,
    no_columns,
    title_note,
    without_blank_rows,
)
from geomm._read.tables.margins import header_row
from geomm._receipt import note_more
from geomm._types import Array

# Under the csv module's limit for one cell, which a polygon's WKT can exceed.
_HEAD_CHARACTERS = 130_000
_MOST_COLUMNS = 20_000
_NEWLINE = r"\r\n|\r|\n"


def _spaced(text: str, separator: str) -> str:
    if separator != " ":
        return text
    return re.sub(r"(?m)^[^\S\r\n]+|[^\S\r\n]+(?=\r|$)", "", text.replace("\t", " "))


def _head(text: str, separator: str) -> list[Row]:
    stream = io.StringIO(_spaced(text[:_HEAD_CHARACTERS], separator), newline="")
    return list(itertools.islice(filter(filled, csv.reader(stream, delimiter=separator, skipinitialspace=True)), HEAD))


def _layout(text: str, separators: str, named: tuple[str, str] | None) -> tuple[str, Top, list[Row]] | None:
    start = text[:_HEAD_CHARACTERS]
    heads = {separator: _head(text, separator) for separator in separators if separator in start or separator == ";"}
    for way in range(len(finders(named))):
        found = []
        for separator, head in heads.items():
            if (top := finders(named, separator == " ")[way](head)) is not None:
                found.append((separator, top, head))
        if marked := [layout for layout in found if layout[0] != " " and layout[1].has_header]:
            return max(marked, key=lambda layout: len(layout[2][layout[1].skipped - 1]))
        # Spaces go before commas, since "1,5 2,5" has decimal commas; but "1.5, 2.5" has none.
        if re.search(r"\d *, +[-+\d]|\d +,", start):
            found = [layout for layout in found if layout[0] != " " or layout[1].has_header]
        if found:
            return min(found, key=lambda layout: ";\t| ,".find(layout[0]))
    return None


def _unclosed_quote(name: str, line: int) -> InputError:
    return InputError(f"{name}, line {line}: a quote is opened and not closed. Close or remove it.")


def _split(text: str, separator: str, width: int, name: str) -> pd.DataFrame:
    """A row for each record, blank ones included, as wide as the widest."""
    while width <= _MOST_COLUMNS:
        # pandas takes the width from the first row, so it is given one.
        data = io.BytesIO((separator.join("_" * width) + "\n" + text).encode(errors="replace"))
        try:
            return pd.read_csv(
                data, sep=separator, header=None, dtype=str, na_filter=False, skipinitialspace=True,
                skip_blank_lines=False, low_memory=False,
            ).iloc[1:]  # fmt: skip
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + width // 2)
            elif "EOF inside string" in str(error):
                before = _spans(_split(text + '"', separator, width, name))[:-1]
                raise _unclosed_quote(name, before.sum() + 1) from error
            else:
                raise InputError(f"{name} cannot be split into cells ({error}). Export it again.") from error
    raise InputError(f"{name} has a row of over {_MOST_COLUMNS:,} values. Check that it is a table.")


def _spans(cells: pd.DataFrame) -> Array:
    """How many lines each record takes."""
    breaks = (cells[column].str.count(_NEWLINE).fillna(0).to_numpy(dtype=np.int64) for column in cells.columns)
    return sum(breaks, start=np.ones(len(cells), dtype=np.int64))


def _line_numbers(cells: pd.DataFrame, text: str, separator: str, name: str) -> Array:
    """A stray quote swallows the rows up to the next one, so a record of several lines must be valid CSV."""
    count = text.count("\n") + text.count("\r") - text.count("\r\n") + (not text.endswith(("\n", "\r")))
    if count == len(cells):
        return np.arange(1, count + 1)
    spans = _spans(cells)
    lines = re.split(_NEWLINE, text)
    mark = re.escape(separator)
    starts = np.cumsum(spans) - spans
    cell = rf'(?> *"[^"]*(?:""[^"]*)*" *|[^"{mark}\n][^{mark}\n]*|)'
    record = re.compile(rf"{cell}(?:{mark}{cell})*")
    for start, span in zip(starts[spans > 1], spans[spans > 1], strict=True):
        if not record.fullmatch("\n".join(lines[start : start + span])):
            raise _unclosed_quote(name, start + 1)
    return starts + 1


def _separators(text: str, name: str) -> tuple[str, str]:
    """Those that may part the cells, and the text without a line that names one."""
    if "\x00" in text:
        raise InputError(
            f"{name} is not a text table or any other format that geomm reads. Export it as GeoPackage or CSV."
        )
    if hint := re.match(r'"?sep=(.)"?[\r\n]', text):
        return hint[1], text[hint.end() - 1 :]
    return ";\t,| ", text


def _cells(text: str, separator: str, width: int, name: str) -> pd.DataFrame:
    text = _spaced(text, separator)
    cells = _split(text, separator, width, name)
    cells.index = pd.Index(_line_numbers(cells, text, separator, name), name="line")
    return without_blank_rows(cells)


def plain_grid(text: str, name: str) -> Grid:
    """The header is the first row that is about as wide as the others."""
    separators, text = _separators(text, name)
    heads = {separator: _head(text, separator) for separator in separators}
    if len(text) > _HEAD_CHARACTERS:
        # The last row may be cut short.
        heads = {separator: head[:-1] or head for separator, head in heads.items()}
    if not any(heads.values()):
        raise InputError(f"{name} is empty: it has no rows.")
    widths = {mark: int(np.median([len(row) for row in head] or [0])) for mark, head in heads.items()}
    parted = {mark: sum(len(row) > 1 for row in head) for mark, head in heads.items() if mark != " "}
    # Titles and footnotes may be most of the lines of a short table.
    marked = [mark for mark in parted if widths[mark] > 1]
    marked += [mark for mark, count in parted.items() if count > max(1, len(heads[mark]) / 3)]
    # A single column of names may have spaces in it.
    separator = next(iter(marked), " " if widths.get(" ", 0) > 2 else separators[0])
    head = heads[separator]
    top = header_row(head)
    cells = _cells(text, separator, max(map(len, head)), name)
    if top:
        note_more(name, f"header on line {cells.index[top]}")
    # A wide matrix's header may be longer than what was looked at.
    header = cells.iloc[top].tolist()[: None if len(head) < 2 else len(head[top])]
    return Grid(header, cells.iloc[top + 1 :], separator)


def text_grid(text: str, name: str, named: tuple[str, str] | None, repairs: list[str]) -> Grid:
    separators, text = _separators(text, name)
    if (layout := _layout(text, separators, named)) is None:
        likely = max(";\t,|", key=text[:_HEAD_CHARACTERS].count)
        raise no_columns(name, _head(text, likely), named)
    separator, top, head = layout
    cells = _cells(text, separator, max(map(len, head)), name)
    repairs += title_note(top, cells.index)
    return grid_under(top, head, cells, separator)
