"""Bisection, over a question whose answer is known."""

from dataclasses import dataclass

import numpy as np
import pytest

from geomm._solver.methods.bisection import CountBisection, Decision, Incumbent, RadiusBisection
from geomm._solver.problem import Bound, TooFewCenters
from tests.solver.tables import new_resources

WORK = 1e7


@dataclass
class Road:
    """A `Cover` of a road of length 2, for which n centers need a radius of 1/n.

    A radius that is off that by less than the share `blind` is left open, unless the try has `enough` work.
    """

    blind: float = 0.0
    enough: float = np.inf
    tries: int = 0
    precision = 1e-9

    def decide(self, n, radius, best, work, proving):
        self.tries += 1
        if abs(radius * n - 1) < self.blind and work < self.enough:
            return Decision()
        if radius * n >= 1:
            return Decision(Incumbent(np.arange(n), max(1 / n, 0.999 * radius)))
        return Decision(bound=Bound(radius, "set_cover"), least=n + 1) if proving else Decision()


def searched(road, gap):
    search = RadiusBisection(road, 4, Incumbent(np.arange(4), 1.0), Bound(), resources := new_resources())
    with resources.part(WORK):
        search.run(gap, WORK)
    return search.solution(gap)


@pytest.mark.parametrize(("gap", "reason"), [(0.1, "gap_proved"), (0.002, "gap_proved"), (0.0, "optimal")])
def test_it_stops_at_the_gap(gap, reason):
    solution = searched(road := Road(), gap)
    assert solution.radius_bound.value <= 0.25 <= solution.radius <= solution.radius_bound.value * (1 + gap + 1e-9)
    assert solution.stop_reason == reason and road.tries < 50
    radii = [radius for _, radius in solution.history]
    assert radii == sorted(radii, reverse=True) and radii[-1] == solution.radius


def test_open_radii_are_passed_on_both_sides():
    solution = searched(Road(blind=0.05), 0.0)
    assert 0.93 < 4 * solution.radius_bound.value <= 0.95 and 1.04 < 4 * solution.radius < 1.07
    assert solution.stop_reason == "completed"


def test_open_radii_are_tried_again_with_more_work():
    assert searched(Road(blind=0.05, enough=WORK / 2), 0.01).stop_reason == "gap_proved"


def test_parts_with_no_way_between_them_need_a_center_each():
    class Islands(Road):
        def decide(self, *_):
            return Decision(bound=Bound(np.inf), least=7)

    with pytest.raises(TooFewCenters) as refusal:
        RadiusBisection(Islands(), 4, Incumbent(np.arange(4)), Bound(), new_resources()).reach_all(WORK)
    assert refusal.value.least == 7


@pytest.mark.parametrize(("blind", "least", "found"), [(0.0, 40, 40), (0.1, 36, 44)])
def test_the_fewest_centers(blind, least, found):
    resources = new_resources()
    search = CountBisection(Road(blind), 1 / 39.5, Incumbent(np.arange(200), 1 / 200), Bound(1), resources)
    with resources.part(WORK):
        search.run(0.0, WORK)
    assert (search.bound.value, len(search.best.layout)) == (least, found)
