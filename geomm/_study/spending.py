"""What it costs to open each center."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._read.inputs import Inputs
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.select import find_column, folded, has_column
from geomm._read.tables.amounts import Fault
from geomm._read.tables.sums import sums
from geomm._receipt import note
from geomm._request.money import is_same_currency
from geomm._request.spending import CostRules
from geomm._study.per_center import Trait, from_array, from_column, given_places, with_trait
from geomm._study.places import Places, is_of_a_plan
from geomm._study.siting import Siting
from geomm._study.sizing import with_values
from geomm._types import Array

_COST = Trait("opening_costs", "cost", "costs", "--cost", is_of_the_site=False)
_SCALE = re.compile(
    r"(?<![\d.,])'?000'?s?(?!\d)|(?<![^\W_])(1[,.]?000s?|thousands?|millions?|mil|milh\w+|millones|tausend|mio|mn|k|m)(?![^\W_])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Spending:
    """The costs of the existing centers, the sites and a given layout are with their `Places`."""

    usual: float | None  # of a new center that stands anywhere else
    currency: str | None = None  # as it was written, such as "R$"


def _have_column(existing: Places, inputs: Inputs, column: str) -> Array:
    """Which existing centers have it in their own file. With a matrix they have their sites' attributes too."""
    sizes = [layer.count for layer in inputs.existing]
    by_layer = []
    for layer in inputs.existing:
        is_paid = is_of_a_plan(layer.attributes) and has_column(layer.attributes, column)
        if is_paid:
            note(layer.name, f"an earlier plan's centers, so {column} is paid already; to charge it, drop n_points")
        by_layer.append(has_column(layer.attributes, column) and not is_paid)
    by_row = np.repeat(by_layer, sizes)
    return by_row if existing.names is not None else by_row[existing.rows]


def _without_sizes(centers: Places, column: str) -> Places:
    """An earlier plan's cost has that of the size in it, which may have been changed since. The site's own is apart."""
    if not is_of_a_plan(table := centers.table) or folded(column) != "cost" or "cost" not in table:
        return centers
    own = next((name for name in table.columns if folded(name) == "src_cost"), None)
    if own is None:
        note("--centers", "an earlier plan's cost is not used, since its sizes' costs are in it")
    return replace(
        centers, attributes=table.assign(cost=0.0 if own is None else table[own].where(table[own].notna(), 0))
    )


def _from_column(siting: Siting, inputs: Inputs, column: str, currencies: dict[str, str]) -> dict[str, Array]:
    """Adds to the `currencies` what each table is in."""

    def read(cells: pd.Series, name: str, fault: Fault) -> Array:
        found = sums(cells, name, inputs.source.tables.decimal, fault)
        if scale := _SCALE.search(str(cells.name)):
            warn(
                f"{name}: the heading {cells.name!r} says that costs are in {scale[0].strip()!r}, and they are "
                "taken as they stand. Give --budget and --travel-cost in that unit too."
            )
        if found.currency is not None:
            currencies[name] = found.currency
        return found.amounts

    given = given_places(siting)
    if siting.sizes is not None and "opening_costs" in siting.sizes.values and "judged" in given:
        given["judged"] = _without_sizes(given["judged"], column)
    if (existing := given.get("existing")) is None or not has_column(existing.table, column):
        return from_column(given, column, _COST, read)
    label, is_own = find_column(existing.table, column, "--existing"), _have_column(existing, inputs, column)
    table = existing.table.copy()
    table[label] = table[label].where(is_own)
    known = from_column(given | {"existing": replace(existing, attributes=table)}, column, _COST, read)
    if np.isnan(known["existing"]).all():
        del known["existing"]
    else:
        known["existing"] = np.where(is_own, known["existing"], 0.0)
    return known


def _of_existing(existing: Places, known: Array | None) -> Array:
    if known is None or np.isnan(known).all():
        if len(existing):
            note("--existing", "free to keep, since they have no costs of their own")
        return np.zeros(len(existing))
    if np.isnan(known).any():
        raise InputError(
            f"--existing: {existing.name_of(int(np.isnan(known).argmax()))} has no cost, and others have one. "
            "Give it its own, or 0 if it is free to keep."
        )
    note("--existing", "those that stay are charged their own costs, which closing saves")
    return known


def _one_currency(currencies: dict[str, str]) -> str | None:
    for name, currency in currencies.items():
        for other, theirs in currencies.items():
            if not is_same_currency(currency, theirs):
                raise InputError(f"{name} is in {currency}, and {other} in {theirs}. Convert them to one currency.")
    return next(iter(currencies.values()), None)


def with_costs(siting: Siting, inputs: Inputs, rules: CostRules) -> tuple[Siting, Spending]:
    siting, currencies = with_values(siting, "cost", "opening_costs", lambda cell, _: float(cell)), dict[str, str]()
    known = {} if rules.values is None else from_array(rules.values, siting, inputs.site_count, _COST)
    if rules.column is not None:
        known = _from_column(siting, inputs, rules.column, currencies)
    known["existing"] = _of_existing(siting.existing, known.get("existing"))
    if isinstance(inputs.travel, CostMatrix) and inputs.travel.currency and rules.rate is not None:
        currencies[inputs.travel.name] = inputs.travel.currency
    currency = _one_currency(currencies | rules.currencies)
    return with_trait(siting, _COST, known, rules.usual), Spending(rules.usual, currency)
