"""A table's cells: finding the separator, the header and the coordinate columns."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geomm._errors import WARNINGS_LOCK, InputError, listing
from geomm._io.files import MOST_UNPACKED
from geomm._io.numerals import angle, number, tidy

Row = tuple[int, list[Any]]

_NAMES = {
    "lon": (
        "lon",
        "lng",
        "long",
        "longitude",
        "longitud",
        "longitudine",
        "laengengrad",
        "langengrad",
        "decimallongitude",
    ),
    "lat": ("lat", "latitude", "latitud", "latitudine", "breitengrad", "decimallatitude"),
    "x": ("x", "easting", "eastings", "east", "xcoord", "xcoordinate", "coordx", "pointx", "utmx"),
    "y": ("y", "northing", "northings", "north", "ycoord", "ycoordinate", "coordy", "pointy", "utmy"),
    "z": ("z", "zcoord", "pointz"),
    "height": ("height", "elevation", "altitude", "alt"),
    "wkt": ("wkt", "geometry", "geom", "thegeom"),
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names}
_HEAD = 60


def coordinate_role(cell: Any) -> str | None:
    text = re.sub(r"[(\[].*|[ _](dd|deg|degrees|wgs ?84|m|ft)$", "", tidy(cell).lower())
    return _ROLES.get(re.sub(r"[\s_.#\"'°-]|[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))


def column_roles(header: list[Any]) -> dict[str, list[int]]:
    """The columns that could hold each coordinate; empty unless they give a position."""
    roles: dict[str, list[int]] = {}
    for column, cell in enumerate(header):
        if isinstance(cell, str) and (role := coordinate_role(cell)):
            roles.setdefault(role, []).append(column)
    return roles if {"lon", "lat"} <= set(roles) or {"x", "y"} <= set(roles) or "wkt" in roles else {}


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


@dataclass
class Grid:
    """Rows with their line numbers; blank ones are gone."""

    header: list[Any] | None
    rows: list[Row]
    separator: str | None


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if not all(map(is_blank, row[1])))


def _split(text: str, separator: str, name: str) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^[^\S\r\n]+|[^\S\r\n]+(?=\r|$)", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        first = 1
        for cells in reader:
            # An unclosed quote would swallow the rows after it.
            if reader.line_num > first and any(
                cell.count(separator) >= len(cells) - 1 > 0 and re.search(r"[\r\n].*\d", cell) for cell in cells
            ):
                raise InputError(f"{name}, line {first}: a quote is opened and not closed. Close or remove it.")
            yield first, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {first}: {error}. Check that line for an unclosed quote.") from error


def _is_number(cell: Any) -> bool:
    for read in (
        lambda: number(cell, "."),
        lambda: number(cell, ","),
        lambda: angle(cell, True),
        lambda: angle(cell, False),
    ):
        try:
            read()
        except ValueError:
            continue
        return True
    return False


def _with_header(rows: Iterator[Row], separator: str | None) -> Grid | None:
    head = list(itertools.islice(rows, _HEAD))
    for k, (_, cells) in enumerate(head):
        if column_roles(cells):
            # A title that mentions x and y is followed by the real header.
            if separator == " " and k + 1 < len(head) and len(head[k + 1][1]) != len(cells):
                continue
            return Grid(cells, [*head[k + 1 :], *rows], separator)
    return None


def _bare(rows: Iterator[Row], separator: str | None, name: str, repairs: list[str]) -> Grid | None:
    """Rows of numbers alone, perhaps under a title."""
    head = [(line, [cell for cell in cells if not is_blank(cell)]) for line, cells in itertools.islice(rows, _HEAD)]
    for k, (_, cells) in enumerate(head):
        if len(cells) > 1 and all(map(_is_number, cells)):
            titles = [title for _, title in head[:k]]
            if any(any(map(_is_number, title)) and len(title) <= len(cells) for title in titles):
                k = 0
            elif titles and len(titles[-1]) == len(cells) and not str(titles[-1][0]).startswith("#"):
                return None
            elif titles:
                repairs.append(f"took {'line 1' if k == 1 else f'lines 1 to {head[k - 1][0]}'} for a title")
            return Grid(None, [*head[k:], *rows], separator)
    return None


def _no_columns(name: str, first: list[Any]) -> InputError:
    shown = listing([repr(str(cell)[:30]) for cell in first if not is_blank(cell)])
    return InputError(
        f"{name} has no coordinate columns that geomm knows; it starts with {shown or 'nothing'}. "
        "Name them lon and lat, or x and y, or give two bare columns of numbers."
    )


def text_grid(text: str, name: str, repairs: list[str]) -> Grid:
    if "\x00" in text:
        raise InputError(
            f"{name} is not a text table or any other format that geomm reads. Export it as GeoPackage or CSV."
        )
    separators = [";", "\t", ",", "|", " "]
    if hint := re.match(r'"?sep=(.)"?[\r\n]', text):
        separators, text = [hint[1]], text[hint.end() - 1 :]
    head = "".join(itertools.islice(io.StringIO(text, newline=""), 2000))
    for separator in separators:
        likely = separator in head and any(column_roles(line.split(separator)) for line in head.splitlines()[:200])
        if likely and (grid := _with_header(_filled(_split(text, separator, name)), separator)):
            return grid
    # Spaces before commas, since "1,5 2,5" has decimal commas.
    for separator in sorted(separators, key=";\t| ,".find):
        likely = separator in head and not (separator == " " and re.search(r"\d *, +[-+\d]|\d +,", head))
        if likely and (grid := _bare(_filled(_split(text, separator, name)), separator, name, repairs)):
            return grid
    raise _no_columns(name, re.split(r"[;\t,|]", next(iter(head.strip().splitlines()), "")))


def sheets(path: Path) -> dict[str, list[Row]]:
    """The rows of each sheet of a workbook."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                raise InputError(f"{path.name} unpacks to over {MOST_UNPACKED // 2**30} GiB. Save the points as CSV.")
        with path.open("rb") as stream, WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
            found = {}
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                # Some programs write a wrong size, which would cut rows off.
                sheet.reset_dimensions()
                found[sheet.title] = list(_filled(enumerate(map(list, sheet.iter_rows(values_only=True)), 1)))
            return found
    except (zipfile.BadZipFile, KeyError, SyntaxError) as error:
        raise InputError(f"{path.name} is not a readable workbook. Save it again as .xlsx or CSV.") from error


def sheet_grid(rows: list[Row], name: str, repairs: list[str]) -> Grid:
    if grid := _with_header(iter(rows), None) or _bare(iter(rows), None, name, repairs):
        return grid
    if rows and all(sum(not is_blank(cell) for cell in cells) == 1 for _, cells in rows):
        # A CSV file that a spreadsheet opened into one column.
        return text_grid("\n".join(str(next(c for c in cells if not is_blank(c))) for _, cells in rows), name, repairs)
    raise _no_columns(name, rows[0][1] if rows else [])
