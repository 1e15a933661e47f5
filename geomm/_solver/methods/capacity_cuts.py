"""Deciding whether n centers can hold split loads, by a covering program that gains capacity cuts.

For any set S of spots, the open centers must be able to take its load, and one of them takes no more of it than its
capacity, or than it reaches. Rounding that inequality gives a second one. The minimum cut of a flow finds an S that a
solution violates. With whole centers and no such S the loads fit (Hall's theorem), so this finds layouts too.
"""

import math
from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import bmat, csr_array, vstack
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from geomm._solver.methods.branch_and_bound import Verdict
from geomm._solver.methods.highs import Model
from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# scipy's flows are whole numbers of 32 bits, so all the load is this many.
_UNITS = 2**30
# Needs are made this much too small, for rounding; a cut is added if it is violated by this much.
_SAFETY, _VIOLATION = 1e-9, 1e-6
# Capacities are also tried at these shares: a set that only just fits is where rounding cuts.
_SQUEEZES = (1.0, 0.9, 0.75)
# The work of a round, and for each nonzero of a linear program and of an integer one; and that of a node.
_WORK_PER_ROUND, _LP_WORK, _MIP_WORK, _WORK_PER_NODE = 300_000, 25, 300, 100_000


@dataclass(frozen=True, eq=False)
class Loads:
    """The first `fixed` sets are open."""

    sets: Sets
    loads: Array
    capacities: Array
    fixed: int
    spared: float = 0.0  # the load that may be left out
    backup: int = 1  # where all is served: the open sets that each element needs
    may_repeat: bool = False  # whether a set may be opened several times, as for free centers

    @property
    def matrix(self) -> csr_array:
        return csr_array((np.ones(len(self.sets.holders)), self.sets.holders, self.sets.holder_starts), self.sets.shape)


def _overloaded(reach: csr_array, loads: Array, amounts: Array, capacities: Array) -> list[Array]:
    """The spots on the source's side of a minimum cut: all of them, and each connected part."""
    spots, count = reach.shape
    unit = loads.sum() / _UNITS
    arcs = csr_array(reach.multiply(loads[:, None] / unit).multiply(np.minimum(amounts, 1)))
    arcs.data = np.ceil(arcs.data)
    room = np.ceil(np.minimum(capacities * amounts / unit, _UNITS))[:, None]
    sizes = np.floor(loads / unit)[None]
    # The nodes are the source, the spots, the sets and the sink.
    graph = bmat(
        [
            [csr_array((1, 1)), sizes, None, None],
            [None, None, arcs, None],
            [None, None, None, room],
            [None, None, csr_array((1, count)), None],
        ],
        format="csr",
    ).astype(np.int32)
    residual = csr_array(graph - maximum_flow(graph, 0, spots + count + 1).flow)
    residual.eliminate_zeros()
    found = breadth_first_order(residual, 0, return_predecessors=False)
    if not len(side := found[(found > 0) & (found <= spots)] - 1):
        return []
    labels = connected_components(bmat([[None, reach[side]], [reach[side].T, None]]), directed=False)[1][: len(side)]
    return [side, *(side[labels == label] for label in np.unique(labels) if labels.any())]


def _cuts_of(problem: Loads, spots: Array) -> list[tuple[Array, float]]:
    """Inequalities on the sets that are not fixed, each as its coefficients and what they must add up to."""
    inside = np.zeros(len(problem.loads))
    inside[spots] = problem.loads[spots]
    takes = np.minimum(problem.sets.totals(inside), problem.capacities)
    need = inside.sum() * (1 - _SAFETY) - problem.spared - takes[: problem.fixed].sum()
    if need <= 0:
        return []
    takes = np.minimum(takes[problem.fixed :], need)
    if not (most := takes.max(initial=0)):
        return [(takes, 1.0)]
    centers = need / most
    # Mixed-integer rounding.
    rounded = np.minimum(takes / most / (centers - math.ceil(centers) + 1), 1)
    return [(takes / most, centers), (rounded, math.ceil(centers))]


class _Master:
    """Minimize the sets that are opened, subject to the cuts so far."""

    def __init__(self, problem: Loads, n: int, clock: Clock) -> None:
        self.problem, self.n, self.clock, self.work = problem, n, clock, 0
        self.reach = problem.matrix
        self.most = float(n) if problem.may_repeat else 1.0
        needs = (problem.backup - self.reach[:, : problem.fixed].sum(axis=1)) * (problem.spared == 0)
        self.rows, self.needs = self.reach[needs > 0][:, problem.fixed :], needs[needs > 0]

    def _model(self, integers: int) -> Model:
        count, high = self.rows.shape[1], np.append(np.full(len(self.needs), np.inf), self.n if integers else np.inf)
        matrix = vstack([self.rows, np.ones((1, count))], format="csc")
        low = np.append(self.needs, self.n if integers else 0)
        return Model(np.ones(count), matrix.indptr, matrix.indices, matrix.data, low, high, integers, self.most)

    def relaxed(self) -> tuple[float, Array] | None:
        """A bound from the dual values, which are checked here, and the solution; None if there is neither."""
        if (self.rows.sum(axis=1) * self.most < self.needs - _VIOLATION).any():
            return np.inf, np.empty(0)
        self.work += _WORK_PER_ROUND + _LP_WORK * self.rows.nnz
        with self._model(0) as model:
            if not model.solve(self.clock) or not (solution := model.highs.getSolution()).dual_valid:
                return None
        prices = np.maximum(solution.row_dual[:-1], 0)
        excess = np.maximum(self.rows.T @ prices - 1, 0)
        return float(prices @ self.needs - self.most * excess.sum()), np.array(solution.col_value)

    def integral(self, work: float) -> tuple[bool, Array | None]:
        """Whether n sets are too few, and else n that meet the cuts so far, if any are found."""
        self.work += 4 * _WORK_PER_ROUND + _MIP_WORK * self.rows.nnz
        with self._model(self.rows.shape[1]) as model:
            model.highs.setOptionValue("mip_max_nodes", int(min(work / _WORK_PER_NODE + 1, 2**30)))
            if not model.solve(self.clock):
                return False, None
            self.work += _WORK_PER_NODE * max(model.highs.getInfo().mip_node_count, 0)
            solution, status = model.highs.getSolution(), model.highs.getModelStatus()
        return status == highspy.HighsModelStatus.kInfeasible, np.round(
            solution.col_value
        ) if solution.value_valid else None

    def cut_off(self, amounts: Array, squeezes: tuple[float, ...]) -> bool:
        """Add cuts that this solution violates; false if none is found."""
        problem, opened = self.problem, np.append(np.ones(self.problem.fixed), amounts)
        used = np.flatnonzero(opened > _VIOLATION)
        reach, cuts = self.reach[:, used], dict[bytes, tuple[Array, float]]()
        for squeeze in squeezes:
            self.work += _WORK_PER_ROUND // 2 + _LP_WORK * reach.nnz
            for spots in _overloaded(reach, problem.loads, opened[used], squeeze * problem.capacities[used]):
                violated = [(row, need) for row, need in _cuts_of(problem, spots) if row @ amounts < need - _VIOLATION]
                cuts |= {row.tobytes(): (row, need) for row, need in violated}
        if cuts:
            rows, needs = zip(*cuts.values(), strict=True)
            # A coefficient that HiGHS would take for 0 is raised instead, which can only weaken a cut.
            added = np.where(np.array(rows) > 0, np.maximum(rows, _VIOLATION), 0)
            self.rows, self.needs = vstack([self.rows, csr_array(added)], format="csr"), np.append(self.needs, needs)
        return bool(cuts)


def decide_loads(problem: Loads, n: int, work: float, clock: Clock) -> Verdict:
    """Prove that n sets cannot hold the loads, or find n that can if loads are split. It counts the sets from 0."""
    master, least = _Master(problem, n, clock), 0.0
    while master.work < work and (found := master.relaxed()) is not None:
        least = max(least, found[0])
        if least > n + _VIOLATION:
            return Verdict(True, least=least, work=master.work)
        if not master.cut_off(found[1], _SQUEEZES):
            break
    while master.work < work:
        is_impossible, amounts = master.integral(work - master.work)
        if amounts is None:
            return Verdict(is_impossible, least=least, work=master.work)
        if not master.cut_off(amounts, _SQUEEZES[:1]):
            cover = problem.fixed + np.repeat(np.arange(len(amounts)), amounts.astype(np.int64))
            return Verdict(cover=cover, least=least, work=master.work)
    return Verdict(least=least, work=master.work)
