"""A matrix with a row for each pair: telling which columns hold the demand, the site and the cost."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing
from geomm._read.matrices.cost_matrix import CostMatrix, cost_numbers
from geomm._read.matrices.names import name_of
from geomm._read.select import find_column, folded
from geomm._read.spec import FileSpec
from geomm._read.tables import numerals
from geomm._types import Array

_COST = re.compile(r"cost|dist|time|durat|length|second|minute|\bmins?\b|hour|met(er|re)|\bkm\b|mile|imped|\btotal")
_SITE = re.compile(r"site|facilit|candidate|cent(er|re)|store|depot|supply|hospital|station|clinic")
_DEMAND = re.compile(r"demand|client|customer|zone|tract|origin|\bfrom|source|input|start|^[io]$")
_DESTINATION = re.compile(r"dest|\bto|target|\bend|^[jd]$")


def in_words(label: object) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", str(label)))


def _factorized(column: pd.Series) -> tuple[Array, pd.Index]:
    codes, values = pd.factorize(column, use_na_sentinel=False)
    merged, names = pd.factorize(np.array([name_of(value) for value in values.tolist()], dtype=object))
    return merged[codes], pd.Index(names, dtype=object, name=column.name)


def _cost_column(table: pd.DataFrame, spec: FileSpec, name: str) -> object:
    if spec.cost is not None:
        return find_column(table, spec.cost, name)
    likely = [
        column for column in table.columns if _COST.search(in_words(column)) and "district" not in in_words(column)
    ]
    if len(likely) == 1 or (not likely and table.shape[1] == 3):
        return (likely or table.columns)[-1]
    raise InputError(
        f"In {name}, the cost could be any of {listing(likely or table.columns)}. "
        f"Say which, as in {name}::cost={(likely or table.columns)[-1]}."
    )


def _names_an_end(column: object) -> bool:
    return any(words.search(in_words(column)) for words in (_SITE, _DEMAND, _DESTINATION))


def _sounds_like_site(column: object) -> int:
    """1 if it does, -1 if it sounds like the demand, and else 0."""
    return bool(_SITE.search(in_words(column))) - bool(re.search("demand|client|customer", in_words(column)))


def _key_columns(table: pd.DataFrame, pairs: list[tuple[object, object]]) -> tuple[object, object]:
    """The pair that tells most lines apart, and holds no row number."""
    codes = {column: pd.factorize(table[column], use_na_sentinel=False)[0] for column in table.columns}

    def rank(pair: tuple[object, object]) -> tuple[int, bool, int]:
        first, second = (codes[column] for column in pair)
        has_counter = max(first.max(), second.max()) + 1 == len(table)
        told_apart = 0 if has_counter else len(np.unique(first * len(table) + second))
        hints = sum(_names_an_end(column) + (not numerals.is_number(table[column].iloc[0])) for column in pair)
        return told_apart, not has_counter, min(hints, 2)

    return max(pairs, key=rank)


def _ends(table: pd.DataFrame, spec: FileSpec, name: str) -> tuple[object, object, bool]:
    """The columns of the demand and of the sites, and whether that is a guess."""
    demand, site = (None if key is None else find_column(table, key, name) for key in (spec.demand, spec.site))
    pairs = [pair for pair in combinations(table.columns, 2) if {demand, site} <= {*pair, None}]
    if not pairs:
        raise InputError(f"{name} needs a column for the demand, one for the site and one for the cost.")
    first, second = _key_columns(table, pairs)
    if demand is not None or site is not None:
        is_turned, is_guess = demand == second or site == first, False
    elif _sounds_like_site(first) != _sounds_like_site(second):
        is_turned = _sounds_like_site(first) > _sounds_like_site(second)
        is_guess = False
    else:
        # There is usually more demand than there are sites.
        more = table[second].nunique() - table[first].nunique()
        is_turned = more > 0 or (more == 0 and bool(_DESTINATION.search(in_words(first))))
        is_guess = True
    return (second, first, is_guess) if is_turned else (first, second, is_guess)


def of_long(table: pd.DataFrame, spec: FileSpec, decimal: str | None, name: str) -> CostMatrix:
    cost = _cost_column(table, spec, name)
    *ends, is_guess = _ends(table.drop(columns=cost), spec, name)
    (rows, demand), (columns, sites) = (_factorized(table[column]) for column in ends)
    for names, codes in ((demand, rows), (sites, columns)):
        if "" in names:
            line = table.index[int(np.argmax(codes == names.get_loc("")))]
            raise InputError(f"{name}, line {line}: {names.name} is blank. Correct or remove the row.")
    lines = np.column_stack([rows, columns]).astype(np.int32)
    costs = cost_numbers(table[[cost]], decimal, name)[:, 0]
    is_open = ~np.isnan(costs) & (costs != np.inf)
    keys = pd.DataFrame({"pair": rows * len(sites) + columns, "cost": costs})[is_open].drop_duplicates()
    if (is_repeat := keys["pair"].duplicated()).any():
        k = keys.index[is_repeat][0]
        raise InputError(
            f"{name}, line {table.index[k]}: {demand[rows[k]]} and {sites[columns[k]]} have a second, different cost. "
            f"Keep one row for each pair, or choose some with {name}::select=COLUMN=VALUE."
        )
    others = table.drop(columns=[cost, *ends])
    return CostMatrix(name, demand, sites, lines[keys.index], costs[keys.index], None, True, is_guess, others, lines)


def is_long(table: pd.DataFrame, spec: FileSpec) -> bool:
    if spec.cost or spec.demand or spec.site:
        return True
    if not 3 <= table.shape[1] <= 20:
        return False
    labels = [in_words(column) for column in table.columns]
    has_ends = any(map(_names_an_end, table.columns))
    costs = sum(bool(_COST.search(label)) for label in labels[1:]) + bool(_COST.search(labels[0]) and has_ends)
    return 0 < costs < len(labels) - 1 or (table.shape[1] == 3 and table.iloc[:, 0].nunique() < 0.8 * len(table))
