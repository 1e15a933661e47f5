"""Each center's capacity, and the demand as loads."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geomm._errors import InputError, warn
from geomm._geo.frames import Frame
from geomm._geo.sampling import default_spacing, flat
from geomm._read.select import find_column, folded
from geomm._read.tables.amounts import amounts
from geomm._read.tables.grid import blanks
from geomm._request.service import CapacityRules
from geomm._request.values import Quantity
from geomm._study.demand import AreaDemand, Demand, PointDemand
from geomm._study.on_sites import sites_under
from geomm._study.places import Places
from geomm._study.siting import Siting
from geomm._types import Array
from geomm._wording import is_spread

_CELLS = 30_000
# In the frame's units: a center this near a site stands on it.
_ON_SITE = 1e-5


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
            f"--capacity {given.given}: by road, a region's demand is its roads. Give their length, as in 200km."
        )
    if is_spread(noun):
        return replace(given, is_area=noun == "area").in_unit(frame.meters_per_unit)
    if given.unit:
        raise InputError(f"--capacity {given.given} counts {noun}, so it takes a bare number, as in 45000.")
    return given.number


def _checked(values: Array, places: Places, role: str) -> Array:
    if (is_bad := (values < 0) | np.isinf(values)).any():
        k = int(is_bad.argmax())
        raise InputError(f"{role}: {places.name_of(k)} has a capacity of {values[k]:g}. Give a number of 0 or more.")
    return values


def _from_column(places: Places, column: str, role: str, decimal: str | None) -> Array:
    """NaN where there is none. An earlier plan's file has its capacities under that name."""
    table = places.table
    if not any(folded(name) == folded(column) for name in table.columns):
        return np.full(len(places), np.nan)
    cells = table[find_column(table, column, role)]
    values = amounts(cells, role, decimal)
    if (is_text := np.isnan(values) & ~blanks(cells).to_numpy()).any():
        k = int(is_text.argmax())
        raise InputError(
            f"{role}: {places.name_of(k)} has the capacity {cells.iloc[k]!r}, which is no number. Correct it."
        )
    return _checked(values, places, role)


def _of_their_sites(siting: Siting, role: str, sites: Places) -> Array:
    """The capacities of the sites that these centers stand on, or NaN. The existing centers have the first pick."""
    assert sites.capacities is not None
    under = sites_under(siting.existing, sites, _ON_SITE)
    if role == "judged" and (judged := siting.judged) is not None:
        new = judged if judged.names is not None else siting.without_existing(judged)
        # An earlier plan's file lists the existing centers first.
        under = np.append(under[: len(judged) - len(new)], sites_under(new, sites, _ON_SITE, under))
    return np.append(sites.capacities, np.nan)[under]


def _inherited(siting: Siting, role: str, option: str, own: Array, sites: Places) -> Array:
    """Centers with no capacity of their `own` get that of their site. Where that is a guess among twins, it warns."""
    values = np.where(np.isnan(own), _of_their_sites(siting, role, sites), own)
    # Only the order of the sites decides between twins that a center is equally like.
    other = np.where(np.isnan(own), _of_their_sites(siting, role, sites.take(np.arange(len(sites))[::-1])), own)
    if not np.array_equal(np.sort(values), np.sort(other), equal_nan=True):
        k = int((np.nan_to_num(values) != np.nan_to_num(other)).argmax())
        warn(
            f"{option}: {getattr(siting, role).name_of(k)} is on a spot that has sites with different capacities, and "
            "is taken for the first of them. To say which it is, give it that site's name or its own --capacity."
        )
    return values


def _from_array(given: object, siting: Siting, site_count: int) -> dict[str, Array]:
    """One value for each site, or else for each center of a given layout; those of existing centers may come first."""
    try:
        values = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError("capacity takes a number, the name of a column, or an array of numbers.") from error
    old = len(siting.existing)
    counts = {"sites": site_count, "judged": len(siting.judged or ())}
    for role, count in counts.items():
        if count and values.shape in ((count,), (old + count,)):
            places, own = getattr(siting, role), values[-count:]
            found = {role: _checked(own[places.rows] if role == "sites" else own, places, "capacity")}
            if len(values) > count:
                found["existing"] = _checked(values[:old], siting.existing, "capacity")
            for other in ("existing", "judged"):
                # A matrix's existing centers are among its sites.
                if role == "sites" and (known := getattr(siting, other)) and known.names is not None:
                    found.setdefault(other, own[known.rows])
            return found
    wanted = " or ".join(f"{count:,}" for count in counts.values() if count) or "no"
    raise InputError(
        f"capacity has {values.size:,} values, for {wanted} sites or given centers. Give one for each, after those of "
        "any existing centers; or one number for all."
    )


def with_capacities(
    frame: Frame, demand: PointDemand, siting: Siting, rules: CapacityRules, site_count: int, decimal: str | None
) -> tuple[Siting, Capacities]:
    """`site_count` is that of the sites as they were given."""
    noun, roles = demand.kind, {"sites": "--sites", "existing": "--existing", "judged": "--centers"}
    usual = None if rules.usual is None else _usual(rules.usual, noun, frame)
    known = {} if rules.values is None else _from_array(rules.values, siting, site_count)
    given = {role: places for role in roles if (places := getattr(siting, role)) is not None and len(places)}
    if rules.column is not None:
        known = {role: _from_column(places, rules.column, roles[role], decimal) for role, places in given.items()}
        if all(np.isnan(values).all() for values in known.values()):
            if given:
                find_column(next(iter(given.values())).table, rules.column, roles[next(iter(given))])
            raise InputError(
                f"--capacity {rules.column} names a column, and no --sites or --existing have values in it."
            )
    for role, places in given.items():
        values = known.get(role, np.full(len(places), np.nan))
        if role != "sites" and "sites" in known:
            sites = replace(given["sites"], capacities=known["sites"])
            values = _inherited(siting, role, roles[role], values, sites)
        if usual is None and np.isnan(values).any():
            raise InputError(
                f"{roles[role]}: {places.name_of(int(np.isnan(values).argmax()))} has no capacity. Give it one, or add "
                "a second --capacity with a number for all that have none."
            )
        changed: dict[str, Any] = {role: replace(places, capacities=np.where(np.isnan(values), usual or 0.0, values))}
        siting = replace(siting, **changed)
    if usual is None and not given.keys() & {"sites", "judged"}:
        raise InputError("The new centers have no capacity. Give --sites, or a second --capacity with their number.")
    return siting, Capacities(usual, rules.is_split or demand.region is not None, noun)
