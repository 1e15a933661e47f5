"""The one check of a wide table: whatever may be taken wrongly for a place, or for none, is said."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, warn
from geomm._read.matrices import headings
from geomm._read.matrices.names import name_of
from geomm._read.matrices.summaries import grid_of
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._read.matrices.wide_columns import FIRST_ROWS, pattern_of, position_labels
from geomm._read.tables.amounts import roughly
from geomm._request.measures import measured
from geomm._request.money import is_price
from geomm._request.numerals import is_figure
from geomm._types import Array

# So many columns at either end may be facts; and so many others show what a site's column is like.
_EDGE, _FEWEST_SITES = 3, 3
# The usual value of a column is so many times more, or less, than the usual cost.
_OUT_OF_SCALE = 10
# A cost with a mark, as in 12*.
_MARKED = r"[~<>]? ?\d[\d.,]* ?[*†?]*"
_REMEDIES = {"column": "list the sites with --sites", "row": "give a table of the demand too"}


def _is_named_apart(label: Hashable, others: list[Hashable], row_names: set[str]) -> bool:
    """As income is among names with capitals, among numbers, or among the names of the rows."""
    name, rest = str(label), list(map(str, others))
    if name in row_names:
        return False
    is_apart = (name.islower() and not any(map(str.islower, rest))) or all(map(is_figure, rest))
    return (is_apart and not any(map(str.isdigit, name))) or set(rest) == row_names


def _named_apart(labels: list[Hashable], row_names: set[str]) -> list[Hashable]:
    """The most columns at one end of the table that are each named unlike the rest."""
    for count in range(min(_EDGE, len(labels) - _FEWEST_SITES), 0, -1):
        for edge, others in ((labels[:count], labels[count:]), (labels[-count:], labels[:-count])):
            if all(_is_named_apart(label, others, row_names) for label in edge):
                return edge
    return []


def _usual(values: Array) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan


def _out_of_scale(labels: list[Hashable], costs: Array, row_names: set[str]) -> list[Hashable]:
    """Columns at either end whose values are far from those of most columns, as codes and people are."""
    varied = {label: own for label, own in zip(labels, costs.T, strict=True) if len(set(own[own > 0])) > 2}
    patterns, usual = Counter(map(pattern_of, labels)), _usual(np.array([*map(_usual, varied.values())]))
    edges = [label for label in (*labels[:_EDGE], *labels[-_EDGE:]) if label in varied and label not in row_names]
    alone = [label for label in edges if patterns[pattern_of(label)] == 1 and len(varied) > _FEWEST_SITES]
    return [label for label in alone if not usual / _OUT_OF_SCALE < _usual(varied[label]) < usual * _OUT_OF_SCALE]


def _could_be_costs(cells: pd.Series, most: float = np.inf) -> bool:
    """Only its values clear a row or a column: they are words, all alike, a count, or mostly over the `most`."""
    values = roughly(cells)
    if np.isnan(values).all():
        return any(measured(cell) or is_price(cell) or re.fullmatch(_MARKED, name_of(cell)) for cell in cells)
    is_regular = len(values) > 2 and set(np.diff(values)) in ({0}, {1})
    return not is_regular and (len(values) <= 2 or _usual(values) < most)


def _say(table: MatrixTable, kind: str, names: Sequence[object], verdict: str) -> None:
    if names := list(dict.fromkeys(names)):
        subject = f"the {kind} {names[0]} is" if len(names) == 1 else f"the {kind}s {listing(names)} are"
        warn(f"{table.name}: {subject} {verdict}. If that is wrong, {_REMEDIES[kind]}.")


def check_not_nearest_few(table: MatrixTable, labels: list[Hashable]) -> None:
    """Site1, Dist1, Site2, Dist2 and so on have another site in each row."""
    numbers = [re.fullmatch(r"(.*?)[ _.]?(\d+)", str(label)) for label in labels]
    costs = {found[2] for found in numbers if found and headings.is_cost(found[1])}
    named = [label for label in table.of_kind(table.labels, Kind.TEXT) if re.sub(r"\D", "", str(label)) in costs]
    if table.spec.form is None and len(named) >= len(costs) > 1:
        raise InputError(
            f"{table.name} names a site beside each cost ({listing(named, 3)}), so its columns are not sites. "
            "Stack them into a row for each pair: the demand, the site and the cost."
        )


def say_doubts(table: MatrixTable, corner: Hashable, labels: list[Hashable], about: pd.DataFrame) -> None:
    """`corner` heads the names of the rows, `labels` are taken for the sites, and the rows `about` them are left out.

    An option that names a row or a column settles it, and so does a table that lists the places on its side.
    """
    clues, costs = table.clues, grid_of(table, labels)
    row_names = set() if corner is None else set(map(name_of, table.sample[corner].tolist()))
    are_columns_places = any(map(clues.is_place, labels))
    are_rows_listed = any(map(clues.is_place, row_names)) and (clues.demand is not None or not are_columns_places)
    if not are_rows_listed:
        rows = [name for name, row in about.iterrows() if not clues.is_amount(name) and _could_be_costs(row[labels])]
        _say(table, "row", rows, "left out, as a fact about the sites")
    if are_columns_places and (clues.sites is not None or not are_rows_listed):
        return
    positions, is_lonlat = position_labels(table)
    sure = {corner, *labels, *(label for label in positions if is_lonlat and len(str(label)) > 1)}
    left_out = [label for label in table.labels if label not in sure and not clues.is_amount(label)]
    most = _OUT_OF_SCALE * _usual(costs)
    left_out = [label for label in left_out if _could_be_costs(table.cells[label].iloc[:FIRST_ROWS], most)]
    _say(table, "column", left_out, "left out, as no site")
    if not table.is_file or table.spec.form is not None or are_columns_places or clues.sites is not None:
        return
    unlike = [
        *filter(headings.is_total, labels),
        *_named_apart(labels, row_names),
        *_out_of_scale(labels, costs, row_names),
    ]
    _say(table, "column", unlike, "taken for a site, though unlike the others")
    is_headed_as_sites = corner is not None and headings.is_end(corner) and headings.site_likeness(corner) > 0
    if is_headed_as_sites and clues.demand is None and len(table.cells) < len(labels):
        _say(table, "column", [corner], "taken for the names of the demand")
