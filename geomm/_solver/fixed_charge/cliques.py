"""Cliques of slots that are all too near each other. At most one of each is open, which tightens the relaxation."""

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.methods.resources import Resources
from geomm._solver.rules import Spacing
from geomm._types import Array

# Slots that are open by less are no seeds. A clique is kept if it is open by this much, and has at most so many slots.
_SOME, _VIOLATED, _MOST_MEMBERS = 0.03, 1.03, 400


def _grown(conflicts: Rows, candidates: Array) -> list[int]:
    """Greedily, in the candidates' order."""
    is_left, members = np.zeros(len(conflicts.sizes), dtype=bool), []
    is_left[candidates] = True
    for place in candidates.tolist():
        if is_left[place]:
            members.append(place)
            is_near = np.zeros(len(is_left), dtype=bool)
            is_near[conflicts.slots[conflicts.starts[place] : conflicts.starts[place + 1]]] = True
            is_left &= is_near
    return members


def violated_cliques(spacing: Spacing, shares: Array, values: Array, resources: Resources) -> Rows:
    """Those that the slots' shares open more than once, each filled up with the slots of the least values.

    Each entry's cost is the most of its clique that may be open.
    """
    order = np.lexsort((values, -np.where(shares > _SOME, shares, 0.0)))
    support = order[: np.count_nonzero(shares > _SOME)]
    conflicts, seeds = spacing.among(support, support), {}
    for place in range(len(support)):
        near = np.sort(conflicts.slots[conflicts.starts[place] : conflicts.starts[place + 1]])
        members = support[_grown(conflicts, np.append(place, near))]
        if shares[members].sum() > _VIOLATED:
            seeds[np.sort(members).tobytes()] = members
    cliques = []
    for members in seeds.values():
        if resources.clock.expired():
            break
        counts = np.bincount(spacing.among(members, order).slots, minlength=len(order))
        others = order[counts == len(members)][:_MOST_MEMBERS]
        between = spacing.among(others, others)
        cliques.append(np.append(members, others[_grown(between, np.arange(len(others)))]))
        resources.work += 30_000 + 10 * len(order) + 3 * len(between.slots)
    return Rows.of_sets(cliques, [1.0] * len(cliques))
