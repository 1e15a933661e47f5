"""Each center's capacity, and the demand as loads."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._geo.frames import Frame
from geomm._geo.sampling import default_spacing, flat
from geomm._quoting import quoted
from geomm._read.select import folded
from geomm._read.tables.amounts import Fault, amounts
from geomm._read.tables.grid import blanks
from geomm._receipt import note
from geomm._request.service import CapacityRules
from geomm._request.values import Quantity, length
from geomm._study.demand import AreaDemand, Demand, PointDemand
from geomm._study.per_center import Trait, from_array, from_column, given_places, with_trait
from geomm._study.places import is_of_a_plan
from geomm._study.siting import Siting
from geomm._study.sizing import with_values
from geomm._types import Array
from geomm._wording import is_spread

_CELLS = 30_000
# Centers that together hold less than this share of the demand are likely counted in beds, rooms or staff.
_TOO_LITTLE = 0.1
_CAPACITY = Trait("capacities", "capacity", "capacities", "--capacity")


@dataclass(frozen=True)
class Capacities:
    """Those of the existing centers, the sites and a given layout are with their `Places`."""

    usual: float | None  # of a center that stands anywhere else
    is_split: bool
    noun: str  # people, points, area or roads


def as_loads(demand: Demand) -> PointDemand:
    """An area becomes cells, which together have its size."""
    if not isinstance(demand, AreaDemand):
        return demand
    spacing = demand.spacing or default_spacing(flat(demand.frame, demand.region), _CELLS)
    sample = replace(demand, spacing=spacing).sample(1, serves_all=False)
    area = demand.area * demand.frame.scale**2
    if sample.weights is None:
        sample = replace(sample, weights=np.full(len(sample.places), area / len(sample.places)))
    return PointDemand(sample, demand.region, blur=None)


def _usual(given: Quantity, noun: str, frame: Frame) -> float:
    if noun == "roads" and (given.unit or "").endswith(("2", "ha")):
        raise InputError(
            f"{given.option} {given.given}: by road, a region's demand is its roads. Give their length, as in 200km."
        )
    if is_spread(noun):
        return replace(given, is_area=noun == "area").in_unit(frame.meters_per_unit)
    if given.unit:
        raise InputError(f"{given.option} {given.given} counts {noun}, so it takes a bare number, as in 45000.")
    return given.number


def _read(cells: pd.Series, name: str, fault: Fault, decimal: str | None) -> Array:
    values = amounts(cells, name, decimal)
    if (is_text := np.isnan(values) & ~blanks(cells).to_numpy()).any():
        raise fault(int(is_text.argmax()), "which is no number. Correct it.")
    return values


def _of_column(
    frame: Frame, demand: PointDemand, siting: Siting, column: str, each: Quantity | None, decimal: str | None
) -> dict[str, Array]:
    given = given_places(siting)
    known = from_column(given, column, _CAPACITY, partial(_read, decimal=decimal))
    if each is None:
        return known
    size = _usual(each, demand.kind, frame)
    note("--capacity", f"each of {column} serves {each.number:,.12g}{each.unit}")
    # An earlier plan's own column has been multiplied already.
    is_done = {role: folded(column) == "capacity" and is_of_a_plan(given[role].table) for role in known}
    return {role: values if is_done[role] else values * size for role, values in known.items()}


def _warn_if_too_little(siting: Siting, demand: PointDemand, column: str) -> None:
    room = sum(
        float(np.sum(places.capacities)) for places in given_places(siting).values() if places.capacities is not None
    )
    if 0 < room < _TOO_LITTLE * (needed := float(demand.points.loads.sum())) and not is_spread(demand.kind):
        warn(
            f"--capacity {column} comes to {room:,.0f} in all, for {needed:,.0f} {demand.kind}. If each unit of it "
            f"serves several, say how many: --capacity {quoted(f'{column}::each=NUMBER')}."
        )


def with_capacities(
    frame: Frame, demand: PointDemand, siting: Siting, rules: CapacityRules, site_count: int, decimal: str | None
) -> tuple[Siting, Capacities]:
    """`site_count` is that of the sites as they were given."""
    usual = None if rules.usual is None else _usual(rules.usual, demand.kind, frame)
    siting = with_values(
        siting,
        "capacity",
        "capacities",
        lambda cell, name: _usual(length(cell, name, example="45000"), demand.kind, frame),
    )
    known = {} if rules.values is None else from_array(rules.values, siting, site_count, _CAPACITY)
    if rules.column is not None:
        known = _of_column(frame, demand, siting, rules.column, rules.each, decimal)
    capacities = Capacities(usual, rules.is_split or demand.region is not None, demand.kind)
    siting = with_trait(siting, _CAPACITY, known, usual)
    if (
        rules.column is not None
        and rules.each is None
        and siting.sizes is None
        and (usual is None or siting.sites is not None)
    ):
        _warn_if_too_little(siting, demand, rules.column)
    return siting, capacities
