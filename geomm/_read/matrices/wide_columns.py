"""Which columns of a wide table are not sites: its names, coordinates, people, totals and other facts."""

import re
from collections.abc import Hashable

import numpy as np

from geomm._errors import warn
from geomm._read.matrices import headings
from geomm._read.matrices.names import name_of
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._read.select import find_column, folded
from geomm._read.tables import columns
from geomm._read.tables.amounts import roughly
from geomm._request.units import in_words
from geomm._types import Array

FIRST_ROWS = 200
# Eastings and northings are at least this large.
_PROJECTED = 10_000


def numbers_of(table: MatrixTable, label: Hashable, rows: int | None = FIRST_ROWS) -> Array:
    return roughly(table.cells[label].iloc[:rows])


def pattern_of(label: object) -> str:
    """What names of one series, such as S1 and S2, or A and B, have in common."""
    text = name_of(label)
    if len(text) == 1 and text.isalpha():
        return "capital" if text.isupper() else "letter"
    return re.sub(r"\d+", "0", text)


def _are_axes(table: MatrixTable, pair: list[Hashable], others: list[Hashable]) -> bool:
    """Sites may be called X and Y, or East and North."""
    if any(map(table.clues.is_site, pair)) or not others:
        return False
    if {folded(label) for label in pair} & {"east", "north"}:
        largest = max(np.nan_to_num(numbers_of(table, label)).max() for label in others[:10])
        return all((numbers_of(table, label) > max(_PROJECTED, largest)).all() for label in pair)
    letters = [str(label) for label in table.labels if label in pair or label in others]
    return not (len(set(map(pattern_of, letters))) == 1 and letters == sorted(letters))


def position_labels(table: MatrixTable) -> tuple[list[Hashable], bool]:
    """The columns of coordinates, with the pair for the map first; and whether that is longitude and latitude."""
    labels = table.of_kind(table.labels, Kind.WHOLE, Kind.AMOUNT)
    axes = columns.affixed_axes(labels) | columns.plain_axes(labels)
    taken = {k for found in axes.values() for k in found}
    others = [label for k, label in enumerate(labels) if k not in taken and label != table.labels[0]]
    found: list[Hashable] = []
    if {"lon", "lat"} <= set(axes):
        pair = [labels[axes["lon"][0]], labels[axes["lat"][0]]]
        found += [] if any(map(table.clues.is_site, pair)) else pair
        further = columns.affixed_axes(labels) if found else {}
        found += [labels[k] for k in (*further.get("lon", ()), *further.get("lat", ())) if labels[k] not in pair]
    is_lonlat = bool(found)
    for x, y in zip(axes.get("x", ()), axes.get("y", ()), strict=False):
        if _are_axes(table, [labels[x], labels[y]], others):
            found += [labels[x], labels[y]]
    if found:
        found += [label for label in labels if columns.coordinate_role(label) in ("z", "height")]
    return found, is_lonlat


def _is_numbered(label: object) -> bool:
    return re.search(r"(?<!\d)\d{1,3}$", str(label)) is not None


def is_about_a_place(label: object, table: MatrixTable) -> bool:
    """Whether a heading, or the name of a row, is that of a fact about each place."""
    tests = (headings.is_people, headings.is_capacity, table.clues.is_amount, headings.is_summary, headings.is_of_shape)
    return any(test(label) for test in tests) and (not _is_numbered(label) or table.clues.is_amount(label))


def fact_labels(table: MatrixTable, row_names: set[str]) -> list[Hashable]:
    """A column that is named as a site is, or as a row, is a site whatever it is called."""
    clues = table.clues
    known = [] if clues.demand is None else [folded(label) for label in clues.demand.columns]
    numeric = table.of_kind(table.labels[1:], Kind.WHOLE, Kind.AMOUNT)
    if all(folded(label) in known for label in numeric):
        # The input is this very table.
        known = []
    patterns = set(map(pattern_of, numeric))
    has_places = table.spec.form is None and not all(map(headings.is_cost, numeric))
    positions = position_labels(table)[0]

    def is_fact(label: Hashable) -> bool:
        if table.kinds[label] is Kind.TEXT:
            return pattern_of(label) not in patterns
        is_measure = has_places and headings.is_cost(label) and in_words(label) not in ("mile", "miles")
        is_id = headings.is_id(label) or headings.is_counter(label) or headings.is_rank(label)
        is_id = is_id and table.kinds[label] is not Kind.AMOUNT
        is_measure = is_measure or (has_places and headings.is_statistic(label) and not _is_numbered(label))
        return is_id or is_measure or label in positions or folded(label) in known or is_about_a_place(label, table)

    return [label for label in table.labels if is_fact(label) and not (clues.is_place(label) or label in row_names)]


def _first_column_names_rows(table: MatrixTable) -> bool:
    """For a column of numbers, which could be the costs of a site."""
    first, *others = table.labels
    clues, cells = table.clues, table.cells[first].iloc[:FIRST_ROWS]
    if not name_of(table.header[0]) or headings.is_id(first) or headings.is_counter(first):
        return True
    if not others or clues.is_site(first) or pattern_of(first) == pattern_of(others[0]) == pattern_of(others[-1]):
        return False
    if headings.is_end(first) and not headings.site_likeness(first) > 0:
        return True
    if not table.is_unique(first):
        return False
    is_square = {name_of(cell) for cell in cells} <= set(map(str, others))
    if is_square or all(map(clues.is_place, cells)) or all(map(clues.is_site, others)):
        return True
    if table.kinds[first] is Kind.AMOUNT or not table.is_file:
        return False
    own = numbers_of(table, first)
    rest = np.concatenate([numbers_of(table, label) for label in others[:FIRST_ROWS]])
    rest = rest[np.isfinite(rest)]
    is_coded = any(re.match(r"0\d", name_of(cell)) for cell in cells)
    if is_coded or (np.diff(own) == 1).all() or not len(rest) or own.min() > 2 * rest.max():
        return True
    are_names = bool((rest % 1 != 0).any() and not any("." in str(cell) for cell in cells))
    taken, other = ("the names of the rows", "none") if are_names else ("a site", first)
    warn(f"{table.name}: the column {first} is taken for {taken}. If it is not, give ::form=wide::demand={other}.")
    return are_names


def names_label(table: MatrixTable) -> Hashable:
    """The column that names the rows; None if there is none."""
    stated, first = table.spec.demand, table.labels[0]
    if stated is not None:
        return None if stated.lower() == "none" else find_column(table.cells, stated, table.name)
    is_worded = table.kinds[first] in (Kind.TEXT, Kind.MIXED)
    if is_worded and table.is_unique(first):
        return first
    texts = [label for label in table.of_kind(table.labels, Kind.TEXT) if not headings.is_of_shape(label)]
    if len(table.cells) > 1 and (unique := next(filter(table.is_unique, texts), None)) is not None:
        return unique
    if is_worded:
        return first
    if first in position_labels(table)[0] or (is_about_a_place(first, table) and not headings.is_end(first)):
        return next(filter(headings.is_id, table.labels), None)
    return first if _first_column_names_rows(table) else None
