"""Using the slack of a partial cover: its centers move, as for a full cover of the points that they serve."""

import numpy as np

from geomm._solver.continuous.effort import default_work
from geomm._solver.continuous.free_coverage import FreeCoverage
from geomm._solver.continuous.local.engines import center_in_cells, engine_for
from geomm._solver.continuous.search import Search
from geomm._solver.covering.annealing import ROUNDING
from geomm._types import Array


def with_slack_used(coverage: FreeCoverage, layout: Array, radius: float) -> Array:
    """The search stops caring once a point is in range; this brings the served ones closer, and loses none."""
    resources, fixed = coverage.resources, coverage.domain.fixed
    is_served = coverage.measured(layout) <= radius
    if not is_served.any() or resources.clock.expired():
        return layout
    if is_served.all():
        search = Search(coverage.served_domain(is_served).on_sphere, len(layout), 0, resources.runner, resources.clock)
        search.begin(np.vstack([fixed, layout]), 1.0)
        search.explore(default_work(search.domain, len(layout)) / 4, resources.clock)
        trial = search.finish().centers
    elif (moved := coverage.polished(layout, radius)) is not layout:
        engine = engine_for(coverage.served_domain(is_served).on_sphere, len(fixed) + len(layout), resources.clock)
        trial = center_in_cells(engine, np.vstack([fixed, moved]))
    else:
        return layout
    gain = coverage.weights[coverage.measured(trial[len(fixed) :]) <= radius].sum() - coverage.weights[is_served].sum()
    return trial[len(fixed) :] if gain >= -ROUNDING else layout
