"""Who is worst off: those whom no center takes, the most first; then the other unserved; then the farthest."""

import numpy as np

from geomm._plan.record import Record
from geomm._plan.trips import Trips
from geomm._types import Array


def is_turned_away(record: Record, trips: Trips) -> Array:
    """Of each row: whether it is near enough to be served, and found the centers full."""
    summary, assignment = record.summary, record.assignment
    if not summary.has_capacities or assignment is None or trips.served.all():
        return np.zeros(len(trips.served), dtype=bool)
    limit = summary.reach if summary.standards is None else summary.standards.least
    return ~trips.served & (trips.reach <= (limit if assignment.standards is None else assignment.standards))


def shut_out(record: Record, trips: Trips) -> Array:
    """Of each row: the amount that is out of reach or turned away, and so has no trip at all."""
    return trips.amounts * (np.isinf(trips.reach) | is_turned_away(record, trips))


def worst_first(shut_out: Array, is_served: Array, reach: Array) -> Array:
    """The order of some rows, or of groups of them."""
    return np.lexsort((-reach, is_served, -shut_out))


def rows_worst_first(record: Record, trips: Trips) -> Array:
    amounts, reach = shut_out(record, trips), trips.reach
    if record.has_spread_demand:
        # The size of a cell says nothing of how badly off it is. Of those out of reach, the remotest come first.
        is_cut_off = np.isinf(reach)
        amounts, reach = (amounts > 0).astype(float) + is_cut_off, reach.copy()
        if is_cut_off.any():
            reach[is_cut_off] = record.frame.nearest(record.xy, trips.xy[trips.spots[is_cut_off]])[0]
    return worst_first(amounts, trips.served, reach)
