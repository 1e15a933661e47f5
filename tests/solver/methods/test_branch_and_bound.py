"""Deciding set cover, against scipy's integer and linear programs."""

import numpy as np
import pytest

from geomm._solver.methods.branch_and_bound import decide_cover
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import PLENTY, fewest_sets, random_holds, sets_of


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_an_integer_program(seed):
    holds = random_holds(seed, 30, 20)
    least = fewest_sets(holds)
    no = decide_cover(sets_of(holds), least - 1, PLENTY, Clock())
    assert no.impossible and fewest_sets(holds[no.needed]) == least
    yes = decide_cover(sets_of(holds), least, PLENTY, Clock())
    assert not yes.impossible and len(yes.cover) <= least and holds[:, yes.cover].any(axis=1).all()
    assert yes.least == pytest.approx(fewest_sets(holds, is_whole=False)) and yes.least <= least


def test_branching_proves_what_the_relaxation_cannot():
    # Each element is a pair of the seven sets. Half of every set covers them all, but it takes six whole ones.
    first, second = np.triu_indices(7, 1)
    holds = np.eye(7, dtype=bool)[first] | np.eye(7, dtype=bool)[second]
    verdict = decide_cover(sets_of(holds), 5, PLENTY, Clock())
    assert verdict.impossible and verdict.least == pytest.approx(3.5)


@pytest.mark.parametrize(("work", "seconds"), [(1, None), (PLENTY, 0.0)])
def test_a_search_that_stopped_early_proves_nothing(work, seconds):
    assert not decide_cover(sets_of(np.eye(5, dtype=bool)), 4, work, Clock(seconds)).impossible
