"""A matrix with a row for each pair: telling which columns hold the demand, the site and the cost."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._quoting import quoted
from geomm._read.matrices import headings, keys
from geomm._read.matrices.cells import read_costs
from geomm._read.matrices.cost_column import cost_label
from geomm._read.matrices.cost_matrix import CostMatrix, Side, without_repeats
from geomm._read.matrices.names import name_of
from geomm._read.matrices.size import check_count
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._read.select import find_column, folded
from geomm._read.tables.grid import blanks
from geomm._receipt import note_more
from geomm._types import Array

_FIRST_ROWS = 2000


def _stated(table: MatrixTable, heading: str | None) -> Hashable:
    return None if heading is None else find_column(table.cells, heading, table.name)


def _ends(table: MatrixTable) -> tuple[Hashable, Hashable, bool]:
    """The columns of the demand and of the sites, and whether they could be the other way round."""
    demand, site, cost = (_stated(table, key) for key in (table.spec.demand, table.spec.site, table.spec.cost))
    stated = {demand, site} - {None}
    possible = {*keys.candidates(table), *stated} - {cost}
    if len(possible) < 2:
        possible = {label for label in table.labels if label in stated or not headings.is_cost(label)} - {cost}
    if len(possible) < 2 or len(table.labels) < 3 or (demand is not None and demand == site):
        raise InputError(f"{table.name} needs a column for the demand, one for the site and one for the cost.")
    first, second = keys.best_pair(table, [label for label in table.labels if label in possible], stated)
    if stated:
        is_turned = demand == second or site == first
    elif (likeness := headings.site_likeness(first) - headings.site_likeness(second)) != 0:
        is_turned = likeness > 0
    else:
        is_turned = headings.is_destination(first) and not headings.is_destination(second)
    may_turn = not stated and headings.site_likeness(first) == headings.site_likeness(second)
    return (second, first, may_turn) if is_turned else (first, second, may_turn)


def _with_merged_cells_filled(table: MatrixTable, *ends: Hashable) -> MatrixTable:
    """A spreadsheet's merged cells, or a pivot table, name each place once, at the top of its rows."""
    outer, inner = sorted(ends, key=table.labels.index)
    if len(table.cells) < 2 or not table.is_file or not blanks(table.cells[outer].iloc[:_FIRST_ROWS]).any():
        return table
    is_blank = blanks(table.cells[outer])
    names = table.cells[outer][~is_blank]
    if is_blank.iloc[0] or not names.is_unique or 2 * len(names) > len(is_blank):
        return table
    cells = table.cells.copy()
    cells[outer] = names.to_numpy()[np.cumsum(~is_blank.to_numpy()) - 1]
    if cells.duplicated([outer, inner]).any():
        return table
    note_more(table.name, f"a blank {outer} is the one above it")
    return replace(table, cells=cells)


def _factorized(table: MatrixTable, label: Hashable) -> tuple[Array, pd.Index]:
    codes, values = pd.factorize(table.cells[label], use_na_sentinel=False)
    merged, found = pd.factorize(np.array([name_of(value) for value in values.tolist()], dtype=object))
    codes, names = merged[codes], pd.Index(found, dtype=object, name=label)
    if "" in names:
        line = table.cells.index[int(np.argmax(codes == names.get_loc("")))]
        raise InputError(f"{table.name}, line {line}: {label} is blank. Correct or remove the row.")
    return codes, names


def _in_any_case(codes: Array, names: pd.Index, partners: Array) -> tuple[Array, pd.Index]:
    """Names that differ only in case, accents, spaces or a period are one, if that leaves one row for every pair."""
    merged, distinct = pd.factorize(
        names.map(lambda name: " ".join((name.lower() if name.isascii() else folded(name)).split()).rstrip("."))
    )
    if len(distinct) == len(names) or not keys.Crossing.of(merged[codes], partners).is_grid:
        return codes, names
    commonest = pd.Series(np.bincount(codes)).groupby(merged).idxmax()
    return merged[codes], names[commonest.to_numpy()]


def _warn_of_one_place_in_two(codes: Array, names: pd.Index, partners: Array, name: str) -> None:
    """A slip in a name leaves a table in which every place has all its pairs, but for two that share theirs."""
    count = partners.max() + 1
    short = np.flatnonzero(np.bincount(codes) < count)
    if len(short) == 2 < len(names) and np.array_equal(np.sort(partners[np.isin(codes, short)]), np.arange(count)):
        first, second = names[short]
        warn(f"{name}: {first!r} has just the pairs that {second!r} lacks. If they are one place, spell them alike.")


def _side(table: MatrixTable, codes: Array, names: pd.Index, others: list[Hashable]) -> Side:
    """The other columns that have one value for each of these places are facts about them."""
    first = np.unique(codes, return_index=True)[1]

    def is_fact(label: Hashable) -> bool:
        for count in (_FIRST_ROWS, len(codes)):
            values = pd.factorize(table.cells[label].iloc[:count].astype(str))[0]
            if not np.array_equal(values[first[codes[:count]]], values):
                return False
        return True

    facts = table.facts(filter(is_fact, others), first)
    could_name = set(keys.candidates(table))
    aliases = [
        label
        for label in facts.columns
        if label in could_name and (table.kinds[label] is Kind.TEXT or headings.sounds_like_end(label))
    ]
    return Side(names, facts=facts, aliases=tuple(aliases))


def of_long(table: MatrixTable) -> CostMatrix:
    name, index = table.name, table.cells.index
    check_count(len(index), name)
    first, second, may_turn = _ends(table)
    cost = cost_label(table, (first, second))
    table = _with_merged_cells_filled(table, first, second)
    (rows, demand), (columns, sites) = _factorized(table, first), _factorized(table, second)
    rows, demand = _in_any_case(rows, demand, columns)
    columns, sites = _in_any_case(columns, sites, rows)
    _warn_of_one_place_in_two(rows, demand, columns, name)
    _warn_of_one_place_in_two(columns, sites, rows, name)
    pairs = np.column_stack([rows, columns]).astype(np.int32)
    costs = read_costs(table.cells[[cost]], table, cost)
    is_kept, clash = without_repeats(pairs, costs.values[:, 0])
    if clash is not None:
        raise InputError(
            f"{name}, line {index[clash]}: {demand[rows[clash]]} and {sites[columns[clash]]} have a second, different "
            f"cost. Keep one row for each pair, or choose some with {quoted(f'{name}::select=COLUMN=VALUE')}."
        )
    others = [label for label in table.labels if label not in (first, second, cost)]
    sides = _side(table, rows, demand, others), _side(table, columns, sites, others)
    matrix = CostMatrix(name, *sides, pairs, costs.values[:, 0], costs.unit, costs.doubts, may_turn, is_long=True)
    return replace(matrix, currency=costs.currency).keeping(is_kept)
