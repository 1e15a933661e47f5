"""First layouts, and moving centers to the middle of what they serve. A layout here is its new centers alone."""

import numpy as np

from geomm._request.values import MOST_CENTERS
from geomm._solver.costs.rows import Rows, starts_of
from geomm._solver.geometry.tiles import first_of_each
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Sites, TooManyCenters
from geomm._solver.runtime.jit import kernel
from geomm._types import Array


def distinct(layout: Array) -> Array:
    return layout[first_of_each(layout)]


def resized(layout: Array, n: int) -> Array:
    """Its first n centers, repeated if they are too few."""
    return layout[np.arange(n) % len(layout)] if len(layout) else layout


def grown(sites: Sites, layout: Array, n: float, radius: float, resources: Resources) -> Array:
    """Add centers at the worst-served spots, until there are n, or the radius is met, or none helps."""
    layout = distinct(layout)
    while len(layout) < n:
        if len(layout) > 3 * MOST_CENTERS:
            raise TooManyCenters
        far = sites.costs.farthest(sites.layout(layout))
        resources.measured(sites.costs)
        order = np.argsort(-far.costs, kind="stable")[: np.count_nonzero(far.costs > radius)]
        # Many stranded spots may be on one island, which needs one center.
        spots = far.stranded[:: len(far.stranded) // (len(layout) // 8 + 1) + 1]
        added = distinct(resources.closest(sites, spots if len(spots) else far.spots[order]))
        added = added[~np.isin(added, sites.layout(layout))]
        if not len(added):
            break
        layout = np.append(layout, added[: int(min(n - len(layout), len(added) // 2 + 1))])
    return layout


def filled(sites: Sites, layout: Array, n: int, resources: Resources) -> Array:
    """With n distinct centers, none of those given being lost."""
    layout = grown(sites, layout, n, 0.0, resources)
    if len(layout) < n:
        layout = np.append(layout, resources.rng.choice(np.setdiff1d(sites.candidates, layout), n - len(layout), False))
    return layout


@kernel
def _find_owners(rows: Rows, places: Array, owners: Array) -> None:
    for row in range(len(owners)):
        for k in range(rows.starts[row], rows.starts[row + 1]):
            if places[rows.slots[k]] >= 0:
                owners[row] = places[rows.slots[k]]
                break


@kernel
def _find_middles(rows: Rows, cells: Array, starts: Array, counts: Array, worst: Array, layout: Array) -> None:
    """Give each center the slot from which the farthest row of its cell is nearest. Closed slots have a count of -1."""
    for center in range(len(layout)):
        first, last, limit = starts[center], starts[center + 1], 0.0
        for row in cells[first:last]:
            for k in range(rows.starts[row], rows.starts[row + 1]):
                if rows.slots[k] == layout[center]:
                    limit = max(limit, rows.costs[k])
                    break
        for done in range(last - first):
            row = cells[first + done]
            for k in range(rows.starts[row], rows.starts[row + 1]):
                slot = rows.slots[k]
                if rows.costs[k] >= limit:
                    break
                if counts[slot] == done:
                    counts[slot], worst[slot] = done + 1, max(worst[slot], rows.costs[k])
        for k in range(rows.starts[cells[first]], rows.starts[cells[first] + 1]) if last > first else range(0):
            slot = rows.slots[k]
            if counts[slot] == last - first and worst[slot] < limit:
                layout[center], limit = slot, worst[slot]
            counts[slot], worst[slot] = min(counts[slot], 0), 0.0


def centered(sites: Sites, rows: Rows, layout: Array) -> Array:
    """Each center in the middle of the rows that it is nearest to. No row's cost exceeds its cell's largest before."""
    slots = sites.slots[layout]
    fixed = len(sites.fixed)
    count = len(sites.centers)
    places = np.full(count, -1)
    owners = np.full(len(rows.sizes), len(layout))
    places[:fixed], places[slots] = len(layout), np.arange(len(layout))
    _find_owners(rows, places, owners)
    counts = np.zeros(count, dtype=np.int32)
    starts = starts_of(np.bincount(owners, minlength=len(layout) + 1))
    counts[:fixed] = -1
    _find_middles(rows, np.argsort(owners, kind="stable"), starts, counts, np.zeros(count), slots)
    return sites.centers[slots]
