"""Set cover and maximal cover on HiGHS."""

import threading
from dataclasses import dataclass

import highspy
import numpy as np

from geomm._solver.discs import Sets
from geomm._solver.runner import Clock
from geomm._types import Array

_STATUS = highspy.HighsModelStatus


@dataclass(frozen=True)
class Verdict:
    """Whether n sets can cover. It is open if there is neither a proof nor a cover."""

    impossible: bool = False
    cover: Array | None = None
    least: float = 0.0  # a valid lower bound on the number of sets
    needed: Array | None = None  # the elements that the proof rests on
    work: int = 0


def _model(costs: Array, starts: Array, rows: Array, values: Array, low: Array, high: Array, integers: int) -> highspy.Highs:
    """Minimize costs·x for x in [0, 1] with the first `integers` whole; the matrix is given by column."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    size = len(costs)
    kinds = (np.arange(size) < integers).astype(np.int32)
    highs.passModel(
        size, len(low), len(rows), int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0,
        costs, np.zeros(size), np.ones(size), low, high,
        starts[:-1].astype(np.int32), rows.astype(np.int32), values, kinds,
    )  # fmt: skip
    return highs


def _run(highs: highspy.Highs, clock: Clock) -> bool:
    """Solve; false if the clock ran out first. HiGHS is slow to notice, so it is not waited for."""
    if clock.expired():
        return False
    highs.setOptionValue("time_limit", min(clock.left + 1, 1e9))
    highs.HandleUserInterrupt = True
    thread = threading.Thread(target=highs.run)
    thread.start()
    try:
        while thread.is_alive() and not clock.expired():
            thread.join(0.02)
    finally:
        if unfinished := thread.is_alive():
            highs.cancelSolve()
    return not unfinished


def _cover_model(sets: Sets, integers: int) -> highspy.Highs:
    elements, count = sets.shape
    ones = np.ones(len(sets.members))
    return _model(np.ones(count), sets.starts, sets.members, ones, np.ones(elements), np.full(elements, np.inf), integers)


def _subset(sets: Sets, kept: Array) -> Sets:
    sizes = np.diff(sets.starts)
    return Sets.of(np.concatenate([[0], np.cumsum(sizes[kept])]), sets.members[np.repeat(kept, sizes)], sets.shape[0])


def decide_cover(sets: Sets, n: int, nodes: int, clock: Clock) -> Verdict:
    """Try the linear relaxation, then up to `nodes` nodes of branch and bound."""
    highs = _cover_model(sets, 0)
    highs.setOptionValue("presolve", "off")
    if not _run(highs, clock):
        return Verdict()
    per_iteration = 600 + len(sets.members) // 8
    work = 60_000 + highs.getInfo().simplex_iteration_count * per_iteration
    # Scaled so that no set holds more than 1, the duals prove a bound whatever HiGHS's tolerances.
    prices = np.maximum(np.array(highs.getSolution().row_dual), 0)
    loads = np.add.reduceat(prices[sets.members], sets.starts[:-1])
    scale = max(loads.max(), 1.0) * (1 + 1e-12)
    least = float(prices.sum() / scale)
    if least > n + 1e-9:
        return Verdict(True, None, least, prices > 0, work)
    if nodes == 0:
        return Verdict(least=least, work=work)
    # A set whose reduced cost exceeds the room under n is in no cover of n sets.
    useful = least + 1 - loads / scale <= n + 1e-9
    reduced = _subset(sets, useful)
    if (np.diff(reduced.holder_starts) == 0).any():
        return Verdict(True, None, least, None, work)
    highs = _cover_model(reduced, reduced.shape[1])
    count = reduced.shape[1]
    highs.addRow(0, n, count, np.arange(count, dtype=np.int32), np.ones(count))
    for option, value in (("mip_max_nodes", nodes), ("mip_max_improving_sols", 1), ("mip_heuristic_effort", 0.0)):
        highs.setOptionValue(option, value)
    for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    if not _run(highs, clock):
        return Verdict(least=least, work=work)
    info = highs.getInfo()
    work += 500_000 + max(info.simplex_iteration_count, 0) * 2 * (600 + len(reduced.members) // 8)
    if highs.getModelStatus() == _STATUS.kInfeasible:
        return Verdict(True, None, least, None, work)
    cover = np.flatnonzero(useful)[np.array(highs.getSolution().col_value) > 0.5]
    found = 0 < len(cover) <= n and sets.held_by(cover).all()
    return Verdict(False, cover if found else None, least, None, work)


def maximal_cover(sets: Sets, weights: Array, n: int, nodes: int, clock: Clock) -> tuple[Array | None, float]:
    """The best n sets found, if `nodes` allows branching, and a bound on the weight that any n can cover."""
    elements, count = sets.shape
    total = float(weights.sum())
    # Row e: covered_e - Σ chosen sets that hold e ≤ 0. The last row counts the sets.
    rows = np.concatenate([np.insert(sets.members, sets.starts[1:], elements), np.arange(elements)])
    values = np.concatenate([np.insert(np.full(len(sets.members), -1.0), sets.starts[1:], 1.0), np.ones(elements)])
    starts = np.concatenate([sets.starts + np.arange(count + 1), len(sets.members) + count + np.arange(1, elements + 1)])
    unit = total / elements
    costs = np.concatenate([np.zeros(count), -weights / unit])
    high = np.append(np.zeros(elements), n)
    highs = _model(costs, starts, rows, values, np.full(elements + 1, -np.inf), high, count if nodes else 0)
    highs.setOptionValue("mip_max_nodes", max(nodes, 1))
    highs.setOptionValue("mip_rel_gap", 0.0)
    if not _run(highs, clock):
        return None, total
    solution = highs.getSolution()
    if not nodes:
        # Any prices from 0 to the weights give a valid bound.
        prices = np.clip(-np.array(solution.row_dual)[:elements] * unit, 0, weights)
        held = np.concatenate([[0], np.cumsum(prices[sets.members])])
        return None, min(total, float((weights - prices).sum() + np.sort(np.diff(held[sets.starts]))[-n:].sum()))
    chosen = np.flatnonzero(np.array(solution.col_value)[:count] > 0.5)
    finished = highs.getModelStatus() in (_STATUS.kOptimal, _STATUS.kSolutionLimit)
    most = min(total, -highs.getInfo().mip_dual_bound * unit) if finished else total
    return (chosen if 0 < len(chosen) <= n else None), most
