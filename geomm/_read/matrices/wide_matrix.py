"""A matrix with a row for each demand and a column for each site."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing
from geomm._read.matrices import headings, summaries, suspects, wide_columns
from geomm._read.matrices.cells import read_costs
from geomm._read.matrices.cost_matrix import WITHOUT_AFFIXES, XY, CostMatrix, Side
from geomm._read.matrices.names import name_of
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._read.tables.columns import coordinate_role
from geomm._read.tables.grid import filled
from geomm._receipt import note_more

# So many rows at the top and at the bottom may be about the sites.
_MARGIN = 3


def _distinct_names(values: Sequence[object], heading: object, table: MatrixTable, what: str) -> pd.Index:
    names = pd.Index([name_of(value) for value in values], dtype=object, name=name_of(heading) or None)
    if (names == "").any():
        k = int(np.argmax(names == ""))
        header = " If it is a second row of headings, keep the columns of one group." if (what, k) == ("row", 0) else ""
        raise InputError(f"{table.name}: {what} {k + 1} has no name. Name it, or remove it.{header}")
    if names.has_duplicates:
        other = ", or if it has a row for each pair, say so with ::form=long" if table.is_file and what == "row" else ""
        raise InputError(
            f"{table.name} has more than one {what} named {names[names.duplicated()][0]!r}. "
            f"Give each its own name{other}."
        )
    return names


def _without_affixes(names: pd.Index) -> list[str]:
    """Such as the words that time_to_North and time_to_South share, a unit, or the X that R puts before a number."""
    parts = [re.split(r"([\W_]+|(?<=^X)(?=\d))", name) for name in names]
    for end in (0, -1):
        while len(parts) > 1 and all(len(own) > 1 and own[end] == parts[0][end] for own in parts):
            for own in parts:
                own.pop(end)
    return ["".join(own) for own in parts]


def _rows_about_sites(table: MatrixTable, label: Hashable) -> list[int]:
    """Totals, capacities, coordinates, and the empty row in which pandas writes the heading of the names."""
    count, found = len(table.cells), []
    for k in sorted({*range(min(_MARGIN, count)), *range(max(count - _MARGIN, 0), count)}):
        name = name_of(table.cells[label].iloc[k])
        is_heading = k == 0 and len(filled(table.cells.iloc[0].tolist())) == 1
        is_heading = is_heading and (headings.is_end(name) or headings.is_id(name)) and len(name) > 1
        is_fact = wide_columns.is_about_a_place(name, table) or (
            coordinate_role(name) in ("lon", "lat") and name != "Long"
        )
        if (is_heading or is_fact) and count > 1 and name not in table.labels[1:-1] and not table.clues.is_place(name):
            found.append(k)
    return found


def _sites(table: MatrixTable, labels: list[Hashable], about: pd.DataFrame, has_names: bool) -> Side:
    """`about` has a row for each fact about them."""
    written = dict(zip(table.labels, table.header, strict=True))
    names = _distinct_names([written[label] for label in labels], table.cells.columns.name, table, "column")
    if not has_names and names.equals(Side.numbered(len(names)).names):
        return Side.numbered(len(names))
    facts = pd.DataFrame(index=range(len(names)))
    for fact in filter(table.clues.is_amount, about.index):
        facts[fact] = table.amounts(about.loc[fact, labels])
    if (plain := _without_affixes(names)) == names.tolist():
        return Side(names, facts=facts)
    return Side(names, facts=facts.assign(**{WITHOUT_AFFIXES: plain}), aliases=(WITHOUT_AFFIXES,))


def _demand(table: MatrixTable, label: Hashable, facts: list[Hashable]) -> Side:
    if label is None:
        side = Side.numbered(len(table.cells))
    else:
        heading = table.header[table.labels.index(label)]
        side = Side(_distinct_names(table.cells[label].tolist(), heading, table, "row"))
    known = table.facts(facts, slice(None))
    positions, is_lonlat = wide_columns.position_labels(table)
    for axis, column in zip(XY, [column for column in positions if column in facts], strict=False):
        known[axis] = wide_columns.numbers_of(table, column, None)
    aliases = [
        fact for fact in facts if table.kinds[fact] is Kind.TEXT or headings.is_id(fact) or headings.is_end(fact)
    ]
    return replace(side, facts=known, aliases=tuple(aliases), is_lonlat=is_lonlat)


def _without_rows(table: MatrixTable, rows: list[int]) -> MatrixTable:
    return replace(table, cells=table.cells.drop(index=table.cells.index[rows])) if rows else table


def _site_labels(table: MatrixTable, label: Hashable, row_names: set[str]) -> list[Hashable]:
    """`label` heads the names of the rows."""
    facts = [fact for fact in wide_columns.fact_labels(table, row_names) if fact != label]
    first = table.labels[0]
    if first not in (label, *facts) and label is not None and headings.is_end(first):
        facts.insert(0, first)
    labels = [other for other in table.labels if other != label and other not in facts]
    if not labels or table.cells.empty:
        raise InputError(
            f"{table.name} has no column of costs among {listing(table.labels)}. A matrix needs a column for each "
            "site, or one each for the demand, the site and the cost."
        )
    suspects.check_not_nearest_few(table, labels)
    sums = summaries.summary_columns(table, labels, row_names)
    labels = [other for other in labels if other not in sums]
    kept = {*labels, *(fact for fact in facts if summaries.may_be_site(table, fact, labels))}
    return [other for other in table.labels if other in kept]


def of_wide(table: MatrixTable) -> CostMatrix:
    label, about = wide_columns.names_label(table), pd.DataFrame()
    if label is not None and (margin := _rows_about_sites(table, label)):
        about = table.cells.iloc[margin].set_index(label)
        table = _without_rows(table, margin)
    row_names = set() if label is None else set(map(name_of, table.sample[label].tolist()))
    labels = _site_labels(table, label, row_names)
    taken = {label, *labels}
    facts = [other for other in table.labels if other not in taken]
    if label is not None and (sums := summaries.summary_rows(table, label, labels)):
        about = pd.concat([about, table.cells.iloc[sums].set_index(label)])
        table = _without_rows(table, sums)
    left_out = [*facts, *about.index]
    if table.is_file or left_out:
        note_more(table.name, "wide" if label is not None else "wide, with no names for its rows")
    if left_out:
        note_more(table.name, f"not costs: {listing(dict.fromkeys(left_out), 6)}")
    demand, sites = _demand(table, label, facts), _sites(table, labels, about, label is not None)
    suspects.say_doubts(table, label, labels, about)
    return CostMatrix.of_grid(table.name, read_costs(table.cells[labels], table), demand, sites)
