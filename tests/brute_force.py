"""Every question answered by trying all layouts. `costs` has a row for each demand and a column for each site."""

from itertools import combinations

import numpy as np
import pytest

import geomm


def layouts(costs, n, fixed=()):
    """The costs from each layout of n new centers and the fixed ones."""
    free = [site for site in range(costs.shape[1]) if site not in fixed]
    return (costs[:, [*fixed, *new]] for new in combinations(free, n))


def radius_for(share, weights, distances):
    order = np.argsort(distances)
    return distances[order][np.argmax(np.cumsum(weights[order]) >= share * weights.sum() * (1 - 1e-12))]


def smallest_radius(costs, weights, n, share=1.0, fixed=()):
    return min(radius_for(share, weights, one.min(axis=1)) for one in layouts(costs, n, fixed))


def largest_share(costs, weights, n, radius, fixed=()):
    served = (one.min(axis=1, initial=np.inf) <= radius for one in layouts(costs, n, fixed))
    return max(weights[some].sum() for some in served) / weights.sum()


def fewest(costs, weights, radius, share=1.0, fixed=()):
    """Counting the fixed ones; None if no number will do."""
    counts = range(costs.shape[1] - len(fixed) + 1)
    enough = (n for n in counts if largest_share(costs, weights, n, radius, fixed) >= share - 1e-12)
    return next((n + len(fixed) for n in enough), None)


def check_five_questions(place, costs, weights, n, radius, share, fixed=()):
    """`place` takes the goal's keywords."""
    for part in (1.0, share):
        goal = {} if part == 1 else {"share": part}
        if (best := smallest_radius(costs, weights, n, part, fixed)) == np.inf:
            with pytest.raises(geomm.InfeasibleError):
                place(n=n, **goal)
        else:
            plan = place(n=n, **goal)
            assert plan.radius == pytest.approx(best, rel=1e-7, abs=1e-7)
            assert plan.lower_bound == pytest.approx(best, rel=1e-7, abs=1e-7)
            assert radius_for(part, weights, costs[:, [*fixed, *plan.chosen]].min(axis=1)) == pytest.approx(best)
        if (least := fewest(costs, weights, radius, part, fixed)) is None:
            with pytest.raises(geomm.InfeasibleError):
                place(radius=radius, **goal)
        else:
            plan = place(radius=radius, **goal)
            assert (len(plan.xy), plan.summary()["n_lower_bound"]) == (least, least)
            assert plan.radius <= radius and plan.share >= part - 1e-9
    plan, most = place(n=n, radius=radius), largest_share(costs, weights, n, radius, fixed)
    assert (plan.share, plan.summary()["share_upper_bound"]) == pytest.approx((most, most), abs=1e-7)
