"""What a plan gives to each group of its demand."""

import numpy as np
import pandas as pd

from geomm._plan.grouping import Grouping, Members, checked, members_of
from geomm._plan.record import Record
from geomm._plan.tally import Tally
from geomm._plan.trips import Trips, is_whole_area, trips_of
from geomm._plan.worst_by_group import exact_worst, with_farthest
from geomm._types import Array

_SLIVER = 1e-6


def tally_by(trips: Trips, members: Members, count: int) -> Tally:
    """With each trip once for each of so many groups that has some of its point."""
    counts = np.bincount(trips.spots)[members.points]
    member = np.repeat(np.arange(len(counts)), counts)
    rows = trips.first_rows[members.points][member] + np.arange(len(member)) - (np.cumsum(counts) - counts)[member]
    amounts = trips.amounts[rows] * members.shares[member]
    return Tally(amounts, trips.distances[rows], trips.reach[rows], trips.served[rows], members.codes[member], count)


def _columns(tally: Tally) -> dict[str, Array]:
    return {
        "people": tally.amount,
        "share": tally.share,
        "mean": tally.mean_of_reached,
        "p90": tally.percentile_of_reached(0.9),
        "worst": tally.worst_of_reached,
        "out_of_reach": tally.out_of_reach,
    }


def overall(record: Record, trips: Trips) -> dict[str, float]:
    """The figures of all the demand as one group."""
    figures = {name: float(value) for name, value in _columns(trips.tally).items()}
    if record.summary.exact:
        figures["worst"] = float(np.fmax(figures["worst"], record.summary.radius))
    return figures


def figures_of(record: Record, grouping: Grouping, trips: Trips, members: Members) -> tuple[pd.DataFrame, bool]:
    """A row for each code, and whether `worst` is exact."""
    summary, table = record.summary, pd.DataFrame(_columns(tally_by(trips, members, grouping.nowhere + 1)))
    is_sampled = summary.demand.spacing is not None
    if not (is_sampled and summary.exact):
        return table, not is_sampled
    worst = table["worst"].to_numpy()
    if is_exact := is_whole_area(record) and summary.backup == 1:
        worst = np.fmax(worst, exact_worst(record, grouping))
        if not table["people"].iloc[-1] and worst[-1] <= np.nanmax(worst[:-1], initial=0) * (1 + _SLIVER):
            # Two drawings of one border leave slivers, which get a row only if they set the radius.
            worst[-1] = np.nan
        # The sphere's corners are a hair from the ellipsoid's.
        worst[worst == np.nanmax(worst)] = summary.radius
    elif summary.standards is None:
        worst = with_farthest(record, grouping, worst, trips.xy, members.points, members.codes)
    return table.assign(worst=worst), is_exact


def labeled(table: pd.DataFrame, record: Record, grouping: Grouping, is_exact: bool) -> pd.DataFrame:
    """From a row for each code to one for each group."""
    rest = table.iloc[-1]
    has_rest = bool(rest["people"] > 0 or rest.filter(like="worst").notna().any())
    table = (table if has_rest else table.iloc[:-1]).set_axis(grouping.index(has_rest))
    summary = record.summary
    table.attrs.update(unit=summary.unit, kind=summary.demand.kind, exact=is_exact, read_as=list(grouping.read_as))
    return table


def figures_by(record: Record, grouping: Grouping) -> pd.DataFrame:
    trips = trips_of(record)
    members = members_of(record, grouping, trips)
    grouping = checked(record, grouping, trips, members)
    table, is_exact = figures_of(record, grouping, trips, members)
    return labeled(table, record, grouping, is_exact)
