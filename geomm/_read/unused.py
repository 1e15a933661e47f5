"""Columns that look as if they should count, and that no option names."""

import re
from collections.abc import Callable, Collection, Hashable

import pandas as pd

from geomm._errors import listing, warn
from geomm._quoting import quoted
from geomm._read.inputs import Inputs
from geomm._read.matrices.headings import is_capacity, is_people
from geomm._read.select import attribute_names
from geomm._read.tables.columns import words_of
from geomm._receipt import note_more
from geomm._request.distance import SightRules
from geomm._request.money import written
from geomm._request.numerals import is_figure
from geomm._request.request import Request

_FIRST_ROWS = 20
_PRICE = re.compile(r"\b(cost|price|capex|rent|custo|costo|coste|cout|kosten|preco|precio|prix|preis)s?\b")
_HEIGHT = re.compile(r"height|\b(mast|tower|antenna|agl|hgt|ht|altura|altezza|hauteur|hoogte)\b|hoe?he")
_POWER = re.compile(r"\b(power|ei?rp|d ?b[mw]|watts?|potencia|puissance|leistung)\b")


def _is_amount(cell: object) -> bool:
    return is_figure(cell) or (isinstance(cell, str) and (written(cell) is not None or cell[:1].isdigit()))


def _is_price(label: object) -> bool:
    return _PRICE.search(words_of(label)) is not None


def _is_height(label: object) -> bool:
    return _HEIGHT.search(words_of(label)) is not None


def _is_power(label: object) -> bool:
    return _POWER.search(words_of(label)) is not None


def _telling(table: pd.DataFrame | None, is_telling: Callable[[object], bool]) -> list[Hashable]:
    if table is None:
        return []
    telling = filter(is_telling, attribute_names(table))
    return [label for label in telling if any(map(_is_amount, table[label].iloc[:_FIRST_ROWS].to_numpy()))]


def _note_columns(table: pd.DataFrame | None, name: str, is_telling: Callable[[object], bool], option: str) -> None:
    if found := _telling(table, is_telling):
        note_more(name, f"not used: {listing(found, 3)} ({option})")


def _note_roles(table: pd.DataFrame | None, name: str) -> None:
    """ArcGIS marks a facility as a candidate, required, a competitor or chosen."""
    for label in () if table is None else attribute_names(table):
        if table is not None and str(label).casefold().startswith("facilityty") and table[label].nunique() > 1:
            note_more(name, f"not used: {label}, so all are candidates (--existing is for those that are required)")


def _tell_of_masts(table: pd.DataFrame | None, name: str, rules: SightRules, of_sizes: Collection[str]) -> None:
    # A plan's own file repeats the height that was given.
    found = (
        [] if table is None else [label for label in _telling(table, _is_height) if table[label].ne(rules.mast).any()]
    )
    if found and rules.masts is None and "mast" not in of_sizes:
        warn(
            f"{name}: {listing(found, 3)} is not used, and every mast is {rules.mast:g} m high. "
            f"To give each its own, use --mast {quoted(str(found[0]))}."
        )
    if rules.radio is not None and rules.radio.powers is None and "power" not in of_sizes:
        _note_columns(table, name, _is_power, "--power")


def note_unused_columns(inputs: Inputs, request: Request) -> None:
    # A matrix that stands in for the input speaks for itself.
    if request.source.data is not None and request.source.weight is None and request.demand.population is None:
        _note_columns(inputs.main.frame, inputs.main.name, is_people, "--weight")
    if request.service.capacity is None:
        for features in (*inputs.sites, *inputs.existing, *inputs.judged):
            _note_columns(features.attributes, features.name, is_capacity, "--capacity")
    for features in inputs.sites:
        _note_roles(features.attributes, features.name)
    if isinstance(request.distance, SightRules):
        sizes = request.siting.constraints.get("sizes")
        for features in (*inputs.sites, *inputs.existing, *inputs.judged):
            _tell_of_masts(features.attributes, features.name, request.distance, () if sizes is None else sizes.columns)
    if request.cost is None:
        for features in inputs.sites:
            _note_columns(features.attributes, features.name, _is_price, "--cost")
