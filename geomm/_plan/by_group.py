"""What a plan gives to each group of its demand."""

import numpy as np
import pandas as pd

from geomm._plan.grouping import Grouping, Members, checked, members_of
from geomm._plan.record import Record
from geomm._plan.trips import Trips, is_whole_area, trips_of
from geomm._plan.worst_by_group import exact_worst, with_farthest
from geomm._types import Array

_PERCENTILE, _SLIVER = 0.9, 1e-6


def ratio(parts: Array, wholes: Array) -> Array:
    """NaN where the whole is 0."""
    return np.divide(parts, wholes, out=np.full(len(wholes), np.nan), where=wholes > 0)


def _rows(trips: Trips, members: Members) -> tuple[Array, Array, Array]:
    """Each trip once for each group that has some of its point: the trip, the group and the amount."""
    counts = np.bincount(trips.spots)[members.points]
    member = np.repeat(np.arange(len(counts)), counts)
    rows = trips.first_rows[members.points][member] + np.arange(len(member)) - (np.cumsum(counts) - counts)[member]
    return rows, members.codes[member], trips.amounts[rows] * members.shares[member]


def _percentiles(codes: Array, distances: Array, amounts: Array, count: int) -> Array:
    """The least distance within which so much of each group is."""
    order = np.lexsort((distances, codes))
    codes, distances = codes[order], distances[order]
    within = pd.Series(amounts[order]).groupby(codes).cumsum().to_numpy()
    is_enough = within >= _PERCENTILE * (1 - 1e-10) * np.bincount(codes, amounts[order], count)[codes]
    found = np.full(count, np.nan)
    np.fmin.at(found, codes[is_enough], distances[is_enough])
    return found


def tallied(trips: Trips, members: Members, count: int) -> pd.DataFrame:
    """A row for each of so many codes."""
    rows, codes, amounts = _rows(trips, members)
    people = np.bincount(codes, amounts, count)
    served = np.bincount(codes, amounts * trips.served[rows], count)
    is_reached = np.isfinite(trips.distances[rows])
    out_of_reach = np.bincount(codes, amounts * ~is_reached, count)
    rows, codes, amounts = rows[is_reached], codes[is_reached], amounts[is_reached]
    worst = np.full(count, np.nan)
    np.fmax.at(worst, codes, trips.reach[rows])
    columns = {
        "people": people,
        "share": ratio(served, people),
        "mean": ratio(np.bincount(codes, amounts * trips.distances[rows], count), np.bincount(codes, amounts, count)),
        "p90": _percentiles(codes, trips.distances[rows], amounts, count),
        "worst": worst,
        "out_of_reach": out_of_reach,
    }
    return pd.DataFrame(columns)


def overall(trips: Trips) -> pd.Series:
    """The figures of all the demand as one group."""
    count = len(trips.xy)
    return tallied(trips, Members(np.arange(count), np.zeros(count, dtype=np.int64), np.ones(count)), 1).iloc[0]


def figures_of(record: Record, grouping: Grouping, trips: Trips, members: Members) -> tuple[pd.DataFrame, bool]:
    """A row for each code, and whether `worst` is exact."""
    summary, table = record.summary, tallied(trips, members, grouping.nowhere + 1)
    is_sampled = summary["demand"]["spacing"] is not None
    if not (is_sampled and summary["exact"]):
        return table, not is_sampled
    worst = table["worst"].to_numpy()
    if is_exact := is_whole_area(record) and "backup" not in summary:
        worst = np.fmax(worst, exact_worst(record, grouping))
        if not table["people"].iloc[-1] and worst[-1] <= np.nanmax(worst[:-1], initial=0) * (1 + _SLIVER):
            # Two drawings of one border leave slivers, which get a row only if they set the radius.
            worst[-1] = np.nan
        # The sphere's corners are a hair from the ellipsoid's.
        worst[worst == np.nanmax(worst)] = summary["radius"]
    elif "standards" not in summary:
        worst = with_farthest(record, grouping, worst, trips.xy, members.points, members.codes)
    return table.assign(worst=worst), is_exact


def labeled(table: pd.DataFrame, record: Record, grouping: Grouping, is_exact: bool) -> pd.DataFrame:
    """From a row for each code to one for each group."""
    rest = table.iloc[-1]
    has_rest = bool(rest["people"] > 0 or rest.filter(like="worst").notna().any())
    table = (table if has_rest else table.iloc[:-1]).set_axis(grouping.index(has_rest))
    summary = record.summary
    table.attrs.update(
        unit=summary["unit"], kind=summary["demand"]["kind"], exact=is_exact, read_as=list(grouping.read_as)
    )
    return table


def figures_by(record: Record, grouping: Grouping) -> pd.DataFrame:
    trips = trips_of(record)
    members = members_of(record, grouping, trips)
    grouping = checked(record, grouping, trips, members)
    table, is_exact = figures_of(record, grouping, trips, members)
    return labeled(table, record, grouping, is_exact)
