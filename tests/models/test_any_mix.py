"""Any mix of goal and rules, against brute force.

GEOMM_CASES=5000 draws so many cases, and GEOMM_CASES=1@742 draws one, from seed 742.
Odd seeds have costs, closing, standards or a least distance between centers.
"""

import os

import pytest

from tests.models.any_mix.checks import check
from tests.models.any_mix.drawing_rules import draw

COUNT, _, FIRST = os.environ.get("GEOMM_CASES", "250").partition("@")


@pytest.mark.parametrize("seed", range(int(FIRST or 0), int(FIRST or 0) + int(COUNT)))
def test_every_figure_and_bound_is_true(seed):
    check(draw(seed))
