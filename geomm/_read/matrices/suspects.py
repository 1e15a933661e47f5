"""Warnings for a wide table whose columns may not be the sites, where no table of the sites settles it."""

import re
from collections import Counter
from collections.abc import Hashable

import numpy as np

from geomm._errors import InputError, listing, warn
from geomm._read.matrices import headings
from geomm._read.matrices.names import name_of
from geomm._read.matrices.summaries import grid_of
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._read.matrices.wide_columns import FIRST_ROWS, pattern_of
from geomm._request.numerals import is_figure

# So many columns at either end may be facts; and so many others show what a site's column is like.
_EDGE, _FEWEST_SITES = 3, 3
# The usual value of a column is so many times more, or less, than the usual cost.
_OUT_OF_SCALE = 10
LIST_THE_SITES = "list the sites with --sites"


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


def _out_of_scale(table: MatrixTable, labels: list[Hashable], row_names: set[str]) -> list[Hashable]:
    """Columns at either end whose values are far from those of most columns, as codes and people are."""
    columns = [values[values > 0] for values in grid_of(table, labels).T]
    usual = {label: np.median(own) for label, own in zip(labels, columns, strict=True) if len(set(own)) > 2}
    if len(usual) <= _FEWEST_SITES:
        return []
    typical, patterns = np.median(list(usual.values())), Counter(map(pattern_of, labels))
    edges = [label for label in (*labels[:_EDGE], *labels[-_EDGE:]) if label in usual and label not in row_names]
    alone = [label for label in edges if patterns[pattern_of(label)] == 1]
    return [label for label in alone if not typical / _OUT_OF_SCALE < usual[label] < typical * _OUT_OF_SCALE]


def _has_costs_in_words(table: MatrixTable, label: Hashable) -> bool:
    """As a column with 12* or with mostly "no road" has."""
    cells = map(name_of, table.cells[label].iloc[:FIRST_ROWS].tolist())
    return any(re.fullmatch(r"[~<>]? ?\d[\d.,]* ?[*†?]*", cell) for cell in cells)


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


def warn_of_suspects(table: MatrixTable, corner: Hashable, labels: list[Hashable], row_names: set[str]) -> None:
    """`corner` heads the names of the rows, and `labels` are taken for the sites."""
    if not table.is_file or table.clues.sites is not None or table.spec.form is not None:
        return
    after_first = table.labels[table.labels.index(labels[0]) :]
    for label in table.of_kind(after_first, Kind.TEXT):
        if label not in (corner, *labels) and not headings.is_id(label) and _has_costs_in_words(table, label):
            warn(f"{table.name}: the column {label} is mostly text, so it is no site. If it is one, {LIST_THE_SITES}.")
    if any(map(table.clues.is_place, labels)):
        return
    if unlike := list(dict.fromkeys([*_named_apart(labels, row_names), *_out_of_scale(table, labels, row_names)])):
        what = f"{unlike[0]} is taken for a site" if len(unlike) == 1 else f"{listing(unlike)} are taken for sites"
        warn(f"{table.name}: {what}, though unlike the other columns. If that is wrong, {LIST_THE_SITES}.")
    is_headed_as_sites = corner is not None and headings.is_end(corner) and headings.site_likeness(corner) > 0
    if is_headed_as_sites and table.clues.demand is None and len(table.cells) < len(labels):
        warn(
            f"{table.name}: its rows are taken for the demand, though they are headed {corner}. "
            f"If that is wrong, {LIST_THE_SITES}."
        )
