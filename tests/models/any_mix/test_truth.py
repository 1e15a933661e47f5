"""The brute force itself, against cases worked by hand and against an integer program."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tests.models.any_mix import truth
from tests.models.any_mix.case import Case
from tests.models.any_mix.drawing_rules import draw
from tests.models.any_mix.program import optimum

# Four towns on a line, each a site.
XY = np.array([(0.0, 0), (2, 0), (5, 0), (9, 0)])
LINE = Case(cdist(XY, XY), XY, XY, np.array([4, 1, 2, 3]), 1.0)
PRICES = np.array([1, 5, 9, 2])


def best(case):
    if not (answers := truth.answers(case)):
        return np.inf
    return min(truth.outlay(case, one) for one in answers) if case.is_cover else truth.best_value(case, answers)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"prices": PRICES, "radius": 3}, 7),  # at 2 and 9
        ({"prices": PRICES, "radius": 3, "share": Fraction(1, 2)}, 1),
        ({"prices": PRICES, "budget": 3}, 4),  # at 0 and 9
        ({"prices": PRICES, "budget": 2, "radius": 2}, 0.5),
        ({"prices": PRICES, "budget": 2, "n": 2}, np.inf),
        ({"prices": PRICES, "rate": 1.0, "by_mean": True}, 13),  # at 0 and 9: 3 + 1 × 2 + 2 × 4
        ({"prices": PRICES, "rate": 1.0, "by_mean": True, "radius": 3}, 14),  # at 0, 2 and 9: 8 + 2 × 3
        ({"prices": PRICES, "radius": 3, "existing": (1,)}, 2),
        ({"prices": PRICES, "radius": 3, "existing": (1,), "is_charged": True}, 7),
        ({"existing": (0, 2), "n": 0, "close": 1}, 5),
        ({"existing": (0, 2), "n": 0, "close": 1, "keep": (0,)}, 9),
        ({"existing": (0, 1), "n": 1, "close": 1}, 3),  # from 0 to 9
        ({"existing": (1, 3), "n": 1, "close": 1}, 3),  # no move, where any would give 4 or more
        ({"existing": (1, 3), "radius": 3, "close": 1}, 3),  # 9 stays, and 0 and 5 open: none may open where one closes
        ({"radius": 9, "standards": np.array([1, 9, 9, 1])}, 2),
        ({"radius": 9, "ranges": np.array([9, 1, 1, 1]), "n": 1, "by_mean": True}, 3.9),
        ({"n": 2, "districts": np.array([0, 1, 1, 1]), "quota": (1, None)}, 4),
        ({"n": 1, "districts": np.array([0, 0, 0, 1]), "quota": (0, 1), "existing": (3,)}, 3),
        (
            {"n": 1, "districts": np.array([0, 0, 0, 1]), "quota": (1, None), "existing": (3,), "counts_new": True},
            np.inf,
        ),
        ({"n": 2, "apart": 7}, 3),
        ({"n": 2, "apart": 7.1}, 4),
        ({"n": 1, "apart": 7, "existing": (0, 1)}, 3),  # the existing ones may be nearer to each other
        ({"n": 2, "link": 3}, 4),  # at 2 and 5
        ({"n": 2, "link": 1}, np.inf),
        ({"radius": 2, "link": 4, "gateways": np.array([(-4, 0)])}, 4),  # 0 is only a relay
        ({"radius": 4, "link": 4, "existing": (0,), "hops": 2}, 3),
        ({"radius": 4, "link": 4, "existing": (0,), "hops": 1}, np.inf),
        ({"n": 1, "link": 4, "existing": (0, 1), "gateways": np.array([(-4, 0)])}, 4),  # through both to 5
    ],
)
def test_cases_worked_by_hand(rules, expected):
    assert best(replace(LINE, **rules)) == pytest.approx(expected)


def is_well_scaled(case):
    """Whether the tolerances of an integer program can be trusted with it."""
    costs = case.costs[np.isfinite(case.costs) & (case.costs > 0)]
    prices = [0] if case.prices is None else case.prices
    return case.loads.max() < 1000 and max(prices) < 1000 and ((costs > 0.01) & (costs < 1000)).all()


def test_an_integer_program_finds_the_same_optima():
    cases = [case for case in map(draw, range(1, 200, 2)) if is_well_scaled(case) and case.layout is None]
    cases += [case for case in map(draw, range(200, 500)) if case.link and is_well_scaled(case) and not case.layout]
    assert len(cases) > 25
    assert [best(case) for case in cases] == pytest.approx([optimum(case) for case in cases], rel=1e-6)
