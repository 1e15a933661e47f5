"""Maximal covering by the fixed-charge model, among the columns that the linear relaxation leaves a chance."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import Instance
from geomm._solver.fixed_charge.search import Search
from geomm._solver.methods.column_generation import Merged, Relaxation, System
from geomm._solver.methods.dominance import undominated
from geomm._solver.methods.resources import Resources
from geomm._types import Array

# A tree is worth growing if the square of the memberships is within the work.
# With less than one center's load to spare, so many times as much.
_NEARLY_SETTLED, _MOST_WORK = 4, 1e10
# Merging and dominance seldom shrink a system by more than this.
_MOST_SHRINKING = 60


def instance_of(merged: Merged, n: int) -> Instance:
    """Its objective is the weight that n sets leave."""
    sets, weights = merged.sets, merged.weights
    rows = Rows(sets.holder_starts, sets.holders, np.zeros(len(sets.holders)))
    cover = Instance.of_cover(rows, merged.needs, sets.shape[1], n)
    return replace(
        cover, fallbacks=weights, weights=weights, opening=0 * cover.opening, allowed=-1.0, is_decision=False
    )


def best_above(
    system: System, relaxation: Relaxation, n: int, known: float, work: float, resources: Resources, copies: int = 1
) -> tuple[Array | None, float] | None:
    """Columns that may serve more than the `known` share, and a bound on the share; None if too many could matter.

    A column may be chosen as often as it has `copies`.
    """
    # Reduced-cost fixing: a column that is too light by more than the bound has to spare is in no better layout.
    spare = relaxation.base + n * relaxation.each + 1e-9 - known
    kept = np.repeat(np.flatnonzero(relaxation.each - relaxation.loads <= spare), copies)
    allowed = min(work, _MOST_WORK) * (_NEARLY_SETTLED if spare < relaxation.each else 1)
    size, given = allowed**0.5, 1 - float(system.weights.sum())
    if system.sizes[kept].sum() > _MOST_SHRINKING * size:
        return None
    merged = system.merged(kept)
    if not len(merged.sets.members):
        return None, max(known, given)
    if merged.needs.max() == 1:
        kept = kept[undominated(merged.sets)]
        merged = system.merged(kept)
    if len(merged.sets.members) > size:
        return None
    search = Search(instance_of(merged, n), kept[:0], None, lambda _: 1e-10, resources)
    search.incumbent.cutoff = left = 1 - known
    search.run(allowed)
    return None if search.best is None else kept[search.best.slots], 1 - min(search.bound, left)
