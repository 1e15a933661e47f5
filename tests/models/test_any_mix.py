"""Any mix of goal and rules, against brute force; and one case in twenty of medium size, against an integer program.

GEOMM_CASES=5000 draws so many cases, and GEOMM_CASES=1@742 draws one, from seed 742.
Odd seeds have costs, closing, standards or a least distance between centers. A third of all have a quota, and
half of those with coordinates have links. Some with costs, capacities or ranges have sizes.
"""

import os

import pytest

from tests.models.any_mix.checks import check, check_medium
from tests.models.any_mix.drawing_medium import draw_medium
from tests.models.any_mix.drawing_rules import draw, with_sizes

COUNT, _, FIRST = os.environ.get("GEOMM_CASES", "250").partition("@")
SEEDS = range(int(FIRST or 0), int(FIRST or 0) + int(COUNT))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure_and_bound_is_true(seed):
    check(with_sizes(draw(seed), seed))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 20 + 1])
def test_a_medium_case_is_solved_and_its_bound_is_true(seed):
    check_medium(draw_medium(seed))
