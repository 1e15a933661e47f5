"""The maximal covering location problem (Church and ReVelle, 1974): the most demand that p centers serve within r.

    maximize Σ w_i z_i   subject to   Σ y_j = p,   k z_i ≤ Σ_{j: c_ij ≤ r} y_j,   y_j, z_i ∈ {0, 1}

y_j opens site j, z_i serves spot i of weight w_i, and k is 1, or the backup. The linear relaxation bounds it and guides
simulated annealing. It is for candidates that are too many to list, such as free centers.
"""

from geomm._solver.covering.partial_cover import NO_GAIN, PartialCover
from geomm._solver.methods.effort import usual_work
from geomm._solver.problem import Bound, Problem, Solution

# The share of the usual work of a first try; each later one gets so much more, up to all of it.
_FIRST_TRY, _MORE = 0.15, 2.5
# A share changes little with the layout, so its gap counts as so many times as wide as a radius's would.
_GAP_OVER_RADIUS = 10


def maximal_cover(problem: Problem, cover: PartialCover, n: int, radius: float) -> Solution:
    resources, work, reach = cover.resources, usual_work(problem), radius * (1 + cover.hair)
    layout = first = cover.first(n, problem.start).layout
    share, bound, each = cover.served(layout, reach), Bound(1.0), _FIRST_TRY * work
    if cover.coverage.proves and not cover.coverage.is_free:
        bound = Bound(float(cover.weights[cover.least_costs <= reach + (problem.blur or 0.0)].sum()))
    for enough in resources.stages(work / 2, None, 0.95):
        while bound.value > share * (1 + enough / _GAP_OVER_RADIUS) + 3 * NO_GAIN and not resources.is_spent:
            found = cover.most(n, reach, layout, 1.0, each, proving=True)
            layout, share = max((layout, share), (found.layout, found.share), key=lambda one: one[1])
            bound, each = min(bound, found.bound, key=lambda one: one.value), min(each * _MORE, work)
            resources.report("Choosing sites")
    if layout is first and cover.coverage.is_free and resources.clock.left == 0:
        # With no time for a search, greedy picks are still far better than the first layout.
        layout = cover.most(n, reach, layout, 1.0, 0.0, proving=False).layout
    return Solution(cover.filled(layout, n), radius, share_bound=bound)
