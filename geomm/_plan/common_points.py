"""Two plans' trips on the same points, or why there are none."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._geo.shapes import into_frame, outlet
from geomm._plan.lookup import nearest_to
from geomm._plan.record import Record
from geomm._plan.trips import Trips, is_by_nearest, trips_of
from geomm._types import Array
from geomm._wording import counted, show_load, show_place, show_unit

_KINDS = {"area": "a bare region", "roads": "a region's roads", "points": "points with no weights", "people": "people"}
# Two files of one region may round its coordinates differently, by this share of its area.
_SAME_LAND = 1e-4
_AGAIN = "Make both from the same input, with the same --select, --weight and --population."


def _unit(record: Record) -> str:
    unit = record.summary.unit
    return {None: "no unit", "s": "travel time", "dB": "path loss", "m": "meters"}.get(unit) or str(show_unit(unit))


def _different(cause: str) -> InputError:
    return InputError(f"These plans serve different demand: {cause}. {_AGAIN}")


def _check_alike(before: Record, after: Record) -> None:
    if before.summary.unit != after.summary.unit:
        raise InputError(
            f"These plans have different units: the first measures in {_unit(before)}, and the second in "
            f"{_unit(after)}. Judge both layouts by one kind of distance, with `evaluate`."
        )
    first, second = (_KINDS[record.summary.demand.kind] for record in (before, after))
    if first != second:
        raise _different(f"the first serves {first}, and the second {second}")
    crs, other = before.frame.crs, after.frame.crs
    if (crs is None) != (other is None) or (crs is not None and not crs.equals(other, ignore_axis_order=True)):
        names = ["none" if one is None else one.name for one in (crs, other)]
        raise InputError(f"These plans are in different coordinate systems, {names[0]} and {names[1]}. {_AGAIN}")
    people = [record.summary.people or 0.0 for record in (before, after)]
    if not np.isclose(people[0], people[1], rtol=1e-9, atol=0):
        shown = [show_load(amount, "people", None) for amount in people]
        shown = shown if shown[0] != shown[1] else [f"{amount:,.12g}" for amount in people]
        raise _different(f"the first has {shown[0]} people, and the second {shown[1]}")


def _names(record: Record, trips: Trips) -> Array | None:
    names = None if record.assignment is None else record.assignment.names
    return None if names is None else names[trips.first_rows]


def _positions(records: tuple[Record, Record], first: Trips, second: Trips) -> Array | None:
    """Where each of the first's points is among the second's, if they are the same points in any order."""
    if first.xy.shape != second.xy.shape:
        return None
    names = [_names(record, trips) for record, trips in zip(records, (first, second), strict=True)]
    by_name = names[0] is not None and names[1] is not None
    keys = [np.asarray(own)[:, None] for own in names] if by_name else [first.xy, second.xy]

    def are_same(one: Array, other: Array) -> bool:
        return bool((one == other).all() if by_name else np.allclose(one, other, rtol=1e-12, atol=0))

    if are_same(*keys):
        return np.arange(len(first.xy))
    orders = [
        np.lexsort((trips.totals(trips.amounts), *own.T)) for own, trips in zip(keys, (first, second), strict=True)
    ]
    if not are_same(keys[0][orders[0]], keys[1][orders[1]]):
        return None
    return orders[1][np.argsort(orders[0])]


def _in_order(trips: Trips, positions: Array) -> Trips:
    spots = np.argsort(positions)[trips.spots]
    rows = np.argsort(spots, kind="stable")
    columns = (trips.amounts, trips.distances, trips.reach, trips.served, trips.cell)
    return Trips(trips.xy[positions], spots[rows], *(values[rows] for values in columns))


def _point(record: Record, trips: Trips, k: int) -> str:
    names = _names(record, trips)
    return show_place(trips.xy[k]) if names is None else repr(str(names[k]))


def _check_weights(before: Record, first: Trips, second: Trips) -> None:
    one, other = first.totals(first.amounts), second.totals(second.amounts)
    if not before.has_spread_demand and len(odd := np.flatnonzero(~np.isclose(one, other, rtol=1e-7, atol=0))):
        k = odd[0]
        raise _different(
            f"{_point(before, first, k)} has {one[k]:,.10g} people in the first, and {other[k]:,.10g} in the second"
        )


def _other_points(before: Record, after: Record, first: Trips, second: Trips) -> InputError:
    names = _names(before, first), _names(after, second)
    keys = names if all(own is not None for own in names) else (first.xy[:, :2] @ [1, 1j], second.xy[:, :2] @ [1, 1j])
    if before.summary.demand.kind == "people":
        # A plan keeps no point of weight 0, so it cannot tell one from a point that its input lacks.
        sides = (before, first, "first", "second"), (after, second, "second", "first")
        for (record, trips, one, other), own, theirs in zip(sides, keys, keys[::-1], strict=True):
            if len(alone := np.flatnonzero(~pd.Index(own).isin(theirs))):
                people = trips.totals(trips.amounts)[alone[0]]
                return _different(
                    f"{_point(record, trips, alone[0])} has {people:,.10g} people in the {one}, "
                    f"and in the {other} it has weight 0 or is missing"
                )
    if len(first.xy) != len(second.xy):
        return _different(f"the first has {counted(len(first.xy), 'point')}, and the second {len(second.xy):,}")
    lacking = int(pd.Index(keys[0]).isin(keys[1]).argmin())
    return _different(f"the second has no point {_point(before, first, lacking)}")


def _check_same_land(before: Record, after: Record) -> None:
    land = after.land
    if before.frame.parameters() != after.frame.parameters():
        land = into_frame(before.frame, outlet(after.frame, after.frame.crs)(land), after.frame.crs)
    if land != before.land and shapely.symmetric_difference(before.land, land).area > _SAME_LAND * before.land.area:
        names = before.summary.name, after.summary.name
        raise _different(f"the regions of {names[0]} and {names[1]} are not the same")


def _are_same_tracts(before: Record, after: Record) -> bool:
    if any("population" in record.summary.options for record in (before, after)):
        return False
    one, other = before.areas, after.areas
    if one is None or other is None or one.origins is None or other.origins is None:
        return one is other and min(before.summary.format_version, after.summary.format_version) > 2
    if len(one.polygons) != len(other.polygons) or not shapely.equals_exact(one.polygons, other.polygons).all():
        return False
    first, second = (np.bincount(own.tracts, own.people) for own in (one.origins, other.origins))
    return np.allclose(first, second, rtol=1e-9)


def _can_measure_anywhere(record: Record) -> bool:
    """With backup, who is served is known only if all are."""
    return is_by_nearest(record) and (record.summary.backup == 1 or record.summary.share == 1)


def _measured_on(record: Record, other: Trips) -> Trips:
    summary = record.summary
    distances, cell = nearest_to(record, other.xy)
    limit = summary.target_radius or (np.inf if summary.share == 1 else summary.radius)
    served = np.isfinite(distances) & (distances <= limit * (1 + 1e-9))
    amounts = other.totals(other.amounts)
    return Trips(other.xy, np.arange(len(amounts)), amounts, distances, distances, served, np.where(served, cell, -1))


def on_common_points(before: Record, after: Record) -> tuple[Trips, Trips, Record, bool]:
    """Both plans' trips, the plan whose points they are on, and whether the other had to be measured afresh."""
    _check_alike(before, after)
    if before.has_outline and after.has_outline:
        _check_same_land(before, after)
    first, second = trips_of(before), trips_of(after)
    if (positions := _positions((before, after), first, second)) is not None:
        second = _in_order(second, positions)
        _check_weights(before, first, second)
        return first, replace(second, xy=first.xy), before, False
    if not (before.has_outline and after.has_outline):
        raise _other_points(before, after, first, second)
    if not before.has_spread_demand and not _are_same_tracts(before, after):
        raise _different("their people are spread over the region differently, or on cells of another size")
    if _can_measure_anywhere(after):
        return first, _measured_on(after, first), before, True
    if _can_measure_anywhere(before):
        return _measured_on(before, second), second, after, True
    raise InputError(
        "These plans sample the region differently, and with capacities, standards, backup or terrain a plan knows "
        "only its own points. Make both with the same options and the same --spacing."
    )
