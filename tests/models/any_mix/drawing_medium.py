"""Cases that brute force cannot settle, nor a weak search solve: towns in clusters, with any goal and rules."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.spatial.distance import cdist

from tests.models.any_mix.case import Case
from tests.models.any_mix.drawing import one_of
from tests.models.any_mix.drawing_rules import with_decay, with_links, with_quota, with_sizes

# The most points and sites. With capacities or links the integer program takes far longer.
SIZES, SIZES_WITH_CAPACITIES = (300, 80), (80, 25)


def _towns(rng, count, middles):
    return middles[rng.integers(len(middles), size=count)] + rng.normal(scale=8, size=(count, 2))


def _goal(rng, case, n, radius):
    goals = (
        {"n": n},
        {"n": n, "share": Fraction(9, 10)},
        {"radius": 2.2 * radius},
        {"radius": radius, "share": Fraction(7, 10)},
        {"n": n, "radius": radius},
        {"n": n, "by_mean": True},
        {"n": n, "by_mean": True, "radius": 3 * radius},
    )
    return replace(case, **one_of(rng, *goals))


def _with_money(rng, case, n):
    case = replace(case, prices=rng.integers(20, 100, case.costs.shape[1]))
    if case.is_cover:
        return case
    if case.by_mean and rng.random() < 0.4:
        return replace(case, n=None, rate=20 * n / case.loads.sum())
    return replace(case, n=one_of(rng, None, n), budget=45 * n)


def draw_medium(seed):
    rng = np.random.default_rng(seed)
    has_capacities, has_existing, has_closing, has_apart, has_money, has_backup = rng.random(6) < (
        0.2, 0.4, 0.5, 0.25, 0.35, 0.12,
    )  # fmt: skip
    most_points, most_sites = SIZES_WITH_CAPACITIES if has_capacities or seed % 6 == 0 else SIZES
    middles, n = rng.uniform(0, 100, (12, 2)), int(rng.integers(4, most_sites // 5 + 1))
    points, sites = (_towns(rng, rng.integers(most // 2, most + 1), middles) for most in (most_points, most_sites))
    case = Case(cdist(points, sites), points, sites, np.ceil(rng.lognormal(3, 1, len(points))).astype(np.int64), 1.0)
    case = replace(case, seed=seed, backup=1 + int(has_backup), existing=(0, 1, 2) * int(has_existing))
    case = _goal(rng, case, n, 45 / n**0.5)
    if has_capacities:
        case = replace(case, capacities=(case.loads.sum() / n * rng.uniform(1, 2, len(sites))).round(), split=True)
    if has_existing and has_closing:
        case = replace(case, close=2)
    if has_apart:
        case = replace(case, apart=40 / n**0.5)
    case = with_quota(with_decay(_with_money(rng, case, n) if has_money else case, seed), seed)
    return with_links(case, seed, 1.0) if seed % 6 == 0 else with_sizes(case, seed, 80) if seed % 3 == 1 else case
