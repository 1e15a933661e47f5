"""Small cases at random: the places, the question, and the rules of service.

Loads and capacities are drawn as whole numbers and handed over in some unit, so that the truth is free of rounding.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.spatial.distance import cdist

from tests.models.any_mix.case import Case

# What each question is given. A `layout` is judged by `evaluate`. The mean with a share is refused.
QUESTIONS = {
    "smallest radius": {"n"},
    "smallest radius for a share": {"n", "share"},
    "fewest centers": {"radius"},
    "fewest centers for a share": {"radius", "share"},
    "fewest centers, then the least mean": {"radius", "mean"},
    "largest share": {"n", "radius"},
    "least mean": {"n", "mean"},
    "least mean within a radius": {"n", "radius", "mean"},
    "a layout's radius": {"layout"},
    "a layout's radius for a share": {"layout", "share"},
    "a layout's share": {"layout", "radius"},
    "a layout's least mean": {"layout", "mean"},
}
# The most points and sites. With capacities, the truth tries every assignment too.
SIZES, SIZES_WITH_CAPACITIES = (12, 8), (6, 5)


def one_of(rng, *options):
    return options[rng.integers(len(options))]


def _with_twins(rng, rows):
    """In some cases, a few rows repeat others."""
    rows = rows.copy()
    for _ in range(one_of(rng, 0, 0, 1, 3)):
        rows[rng.integers(len(rows))] = rows[rng.integers(len(rows))]
    return rows


def _matrix(rng, shape):
    ties = rng.integers(0, 6, shape).astype(float)
    minutes = rng.uniform(1, 60, shape).round(1)
    any_size = 10 ** rng.uniform(-3, 12, shape)
    huge = one_of(rng, 1e7, 1e12, 1e15) * rng.uniform(1, 2, shape)
    few_huge = np.where(rng.random(shape) < one_of(rng, 0.15, 0.5), huge, minutes * one_of(rng, 1, 1e-3))
    costs = one_of(rng, ties, minutes, minutes * 10.0 ** rng.integers(-6, 12), any_size, few_huge, few_huge)
    costs[rng.random(shape) < one_of(rng, 0, 0, 0.1, 0.35)] = np.inf
    costs = _with_twins(rng, _with_twins(rng, costs).T).T
    # A matrix of blanks alone is bad input, and no question.
    return costs if np.isfinite(costs).any() else minutes


def _positions(rng, points, sites):
    """On a grid, with its ties, or anywhere; at any scale; some of them far from the rest."""
    count = points + sites
    xy = one_of(rng, rng.integers(0, 5, (count, 2)).astype(float), rng.uniform(0, 5, (count, 2)))
    xy[rng.random(count) < one_of(rng, 0, 0, 0.25)] += 300
    xy = _with_twins(rng, xy) * 2.0 ** one_of(rng, 0, rng.integers(-10, 41))
    return _with_twins(rng, xy[:points]), _with_twins(rng, xy[points:])


def _loads(rng, count):
    if rng.random() < 0.2:
        return np.ones(count, dtype=np.int64), None
    loads = one_of(rng, rng.integers(1, 8, count), rng.integers(1, 1000, count), 10 ** rng.integers(0, 7, count))
    loads[1:][rng.random(count - 1) < one_of(rng, 0, 0, 0.3)] = 0
    return rng.permutation(loads), one_of(rng, 1.0, 1.0, 0.1, 1 / 3, 1e-9, 1e9)


def _with_capacities(rng, case, centers):
    """About enough for so many centers, and often just what some of the points add up to."""
    sites, total = case.costs.shape[1], int(case.loads.sum())
    roughly = np.ceil(total / centers * rng.uniform(0.6, 2.2, sites)).astype(np.int64)
    exactly = np.maximum((rng.random((sites, len(case.loads))) < 0.6) @ case.loads, 1)
    capacities = one_of(rng, roughly, exactly)
    if has_one := rng.random() < 0.3:
        capacities[:] = capacities[0]
    else:
        capacities[rng.random(sites) < one_of(rng, 0, 0.25)] = 0
    return replace(case, capacities=capacities, has_one_capacity=has_one, split=rng.random() < 0.4)


def any_radius(rng, costs):
    """One of the costs, or a little more."""
    usable = np.append(costs[np.isfinite(costs) & (costs > 0)], [] if (costs[np.isfinite(costs)] > 0).any() else 1.0)
    return float(rng.choice(usable, 2).max() * one_of(rng, 1.0, 1.01))


def _share(rng, loads):
    """A round one, or just what some of the points add up to."""
    some = Fraction(int(loads[rng.random(len(loads)) < 0.6].sum()), int(loads.sum()))
    return one_of(rng, Fraction(int(rng.integers(1, 20)), 20), some if 0 < some < 1 else Fraction(1, 2))


def any_case(rng, existing_counts=(0, 0, 1, 2), fewest_sites=1, is_square=False):
    given = one_of(rng, *QUESTIONS.values())
    has_capacities = rng.random() < 0.5
    most_points, most_sites = SIZES_WITH_CAPACITIES if has_capacities else SIZES
    shape = int(rng.integers(1, most_points + 1, 2).max()), int(rng.integers(fewest_sites, most_sites + 1, 2).max())
    if rng.random() < 0.6:
        shape = (shape[1], shape[1]) if is_square else shape
        case = Case(_matrix(rng, shape), None, None, *_loads(rng, shape[0]))
    else:
        points, sites = _positions(rng, *shape)
        case = Case(cdist(points, sites), points, sites, *_loads(rng, shape[0]))
    order = rng.permutation(shape[1]).tolist()
    old = min(one_of(rng, *existing_counts), shape[1] - 1)
    n = int(rng.integers(1, min(shape[1] - old, 4) + 1))
    case = replace(
        case,
        backup=one_of(rng, 1, 1, 1, 2, 2, 3),
        existing=tuple(order[:old]),
        n=n if "n" in given else None,
        radius=any_radius(rng, case.costs) if "radius" in given else None,
        share=_share(rng, case.loads) if "share" in given else None,
        by_mean="mean" in given,
        layout=tuple(order[old : old + n]) if "layout" in given else None,
        seed=int(rng.integers(100)),
    )
    return _with_capacities(rng, case, old + n) if has_capacities else case
