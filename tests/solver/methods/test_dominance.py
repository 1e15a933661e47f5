"""Column dominance, against a comparison of every two columns."""

import numpy as np
import pytest

from geomm._solver.methods.dominance import reduced, undominated
from tests.solver.tables import each_seed, matrix_of, random_holds, random_table, sets_of


def maximal(holds):
    sets = {frozenset(np.flatnonzero(column).tolist()) for column in holds.T if column.any()}
    return sorted(sorted(one) for one in sets if not any(one < other for other in sets))


@each_seed
@pytest.mark.parametrize("fixed", [0, 2])
@pytest.mark.parametrize("spots", [12, 150])
def test_just_the_maximal_sets_are_kept(seed, fixed, spots):
    table = random_table(seed, spots, 120)
    system = reduced(matrix_of(table).by_spot, 0.2, fixed, 120)
    assert np.array_equal(system.needy, np.flatnonzero((table[:, :fixed] > 0.2).all(axis=1)))
    holds = table[system.needy] <= 0.2
    kept = [system.sets.members_of(s).tolist() for s in range(system.sets.shape[1])]
    assert sorted(kept) == maximal(holds)
    assert kept == [np.flatnonzero(holds[:, slot]).tolist() for slot in system.slots]
    assert (holds <= holds[:, system.slots[system.set_of]]).all()


@each_seed
def test_of_sets_alone(seed):
    holds = random_holds(seed, 7, 40)
    assert sorted(np.flatnonzero(holds[:, s]).tolist() for s in undominated(sets_of(holds))) == maximal(holds)
