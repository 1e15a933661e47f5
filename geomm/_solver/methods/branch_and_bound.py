"""Deciding whether n sets can cover, by branch and bound on HiGHS."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from geomm._solver.methods.highs import Model
from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# With fewer nonzeros than this, a node's LP ends too soon to be worth interrupting.
_BRIEF_NONZEROS = 200_000
# With more rows than this, the factors of the basis fill in, and an iteration takes longer.
_SPARSE_BASIS = 300


@dataclass(frozen=True)
class Verdict:
    """Whether n sets can cover. It is open if there is neither a proof nor a cover."""

    impossible: bool = False
    cover: Array | None = None
    least: float = 0.0  # a valid lower bound on the number of sets
    needed: Array | None = None  # the elements that the proof rests on
    work: int = 0


def _undominated(matrix: csr_array, smaller_wins: bool) -> Array:
    """The rows that contain no other row, or with `smaller_wins` false, that no other row contains."""
    shared = (matrix @ matrix.T).tocoo()
    sizes = np.diff(matrix.indptr)
    inner, outer = shared.row, shared.col
    winner, loser = (inner, outer) if smaller_wins else (outer, inner)
    beaten = (shared.data == sizes[inner]) & ((sizes[inner] < sizes[outer]) | (winner < loser))
    return np.setdiff1d(np.flatnonzero(sizes), loser[beaten])


class _Tree:
    """Depth-first branch and bound over HiGHS's dual simplex.

    A node is closed only by a dual solution that is checked here, so no solver tolerance or early
    stop can enter a proof. A branch asks whether one chosen set holds a certain two elements, which
    splits the search far more evenly than asking about one set.
    """

    def __init__(self, matrix: csr_array, n: int, clock: Clock) -> None:
        self.matrix, self.n, self.clock = matrix, n, clock
        self.by_set = by_set = matrix.T.tocsr()
        elements, count = matrix.shape
        ones, none = np.ones(elements), np.full(elements, np.inf)
        self.model = Model(np.ones(count), by_set.indptr, by_set.indices, by_set.data, ones, none, 0)
        self.highs = self.model.highs
        self.highs.setOptionValue("presolve", "off")
        self.columns = np.arange(count, dtype=np.int32)
        self.extra: list[Array] = []  # each lists sets of which one must be chosen
        self.work = 30_000

    def bound(self, usable: Array, work: int) -> tuple[float, Array, Array, Array] | None:
        """A checked bound, its prices, the reduced costs and the LP's solution; None if out of work or unsolved."""
        highs, count = self.highs, len(usable)
        if (self.matrix @ usable == 0).any() or not all(usable[sets].any() for sets in self.extra):
            return np.inf, np.ones(self.matrix.shape[0]), usable, usable
        per_iteration = 900 + self.matrix.nnz // 12 + 3 * max(self.matrix.shape[0] - _SPARSE_BASIS, 0)
        if work <= self.work:
            return None
        highs.changeColsBounds(count, self.columns, np.zeros(count), np.where(usable, np.inf, 0.0))
        highs.setOptionValue("simplex_iteration_limit", int(min((work - self.work) // per_iteration + 1, 2**30)))
        if not self.model.solve(self.clock, brief=self.matrix.nnz < _BRIEF_NONZEROS):
            return None
        self.work += 40_000 + 2 * self.matrix.nnz + highs.getInfo().simplex_iteration_count * per_iteration
        solution = highs.getSolution()
        prices = np.maximum(np.nan_to_num(solution.row_dual), 0)
        if len(prices) != self.matrix.shape[0] + len(self.extra):
            return None
        loads = self.by_set @ prices[: self.matrix.shape[0]]
        for sets, price in zip(self.extra, prices[self.matrix.shape[0] :], strict=True):
            loads[sets] += price
        scale = max(loads[usable].max(), 1.0) * (1 + 1e-12)
        return (prices.sum() / scale, prices[: self.matrix.shape[0]], 1 - loads / scale, np.array(solution.col_value))

    def split(self, prices: Array, amounts: Array) -> Array | None:
        """The sets that hold both of the two dear elements on which the LP is most undecided."""
        used = np.flatnonzero(amounts > 1e-6)
        dear = np.argsort(-prices, kind="stable")[:150]
        # Sparse, since some builds of OpenBLAS crash on such a dense product under Windows.
        holding = self.by_set[used][:, dear]
        together = (holding.T @ holding.multiply(amounts[used, None])).toarray()
        score = np.minimum(together, 1 - together) * np.sqrt(np.outer(prices[dear] + 1e-3, prices[dear] + 1e-3))
        if score.max() < 1e-9:
            return used[np.argsort(np.abs(amounts[used] - 0.5))[:1]] if len(used) else None
        starts, holders = self.matrix.indptr, self.matrix.indices
        first, second = dear[list(np.unravel_index(score.argmax(), score.shape))]
        return np.intersect1d(holders[starts[first] : starts[first + 1]], holders[starts[second] : starts[second + 1]])

    def search(self, work: int) -> Verdict:
        elements, n = self.matrix.shape[0], self.n
        stack: list[tuple[Array, int, Array | None]] = [(np.ones(len(self.columns), dtype=bool), 0, None)]
        least = None
        while stack:
            usable, depth, required = stack.pop()
            if depth < len(self.extra):
                stale = np.arange(elements + depth, elements + len(self.extra), dtype=np.int32)
                self.highs.deleteRows(len(stale), stale)
                del self.extra[depth:]
            if required is not None:
                self.highs.addRow(1, np.inf, len(required), required.astype(np.int32), np.ones(len(required)))
                self.extra.append(required)
            if (node := self.bound(usable, work)) is None:
                return Verdict(least=least or 0.0, work=self.work)
            value, prices, reduced, amounts = node
            if least is None:
                least = value
                if value > n + 1e-9:
                    return Verdict(True, None, least, np.flatnonzero(prices), self.work)
            if value > n + 1e-9:
                continue
            rounded = np.zeros(len(usable), dtype=bool)
            rounded[np.argsort(-amounts, kind="stable")[:n]] = True
            if (self.matrix @ rounded > 0).all():
                return Verdict(False, np.flatnonzero(rounded), least, None, self.work)
            if (sets := self.split(prices, amounts)) is None:
                return Verdict(least=least, work=self.work)
            usable = usable & (value + reduced <= n + 1e-9)
            without = usable.copy()
            without[sets] = False
            stack += [(without, len(self.extra), None), (usable, len(self.extra), sets)]
        return Verdict(True, None, least or 0.0, np.arange(elements), self.work)


def decide_cover(sets: Sets, n: int, work: int, clock: Clock) -> Verdict:
    """Prove that n sets cannot cover, or find n that do, within the work."""
    matrix = csr_array((np.ones(len(sets.holders)), sets.holders, sets.holder_starts), sets.shape)
    rows = np.arange(matrix.shape[0])
    columns = np.arange(matrix.shape[1])
    spent = 0
    for _ in range(3):
        cost = int(np.square(np.diff(matrix.indptr)).sum() + np.square(matrix.sum(axis=0)).sum()) // 3
        if cost > min(work / 6, 2e7):
            break
        needed = _undominated(matrix, smaller_wins=True)
        useful = _undominated(matrix[needed].T.tocsr(), smaller_wins=False)
        matrix, rows, columns, spent = (matrix[needed][:, useful], rows[needed], columns[useful], spent + cost + 50_000)
    matrix.sort_indices()
    tree = _Tree(matrix, n, clock)
    with tree.model:
        found = tree.search(work - spent)
    cover = None if found.cover is None else columns[found.cover]
    return Verdict(
        found.impossible, cover, found.least, None if found.needed is None else rows[found.needed], found.work + spent
    )
