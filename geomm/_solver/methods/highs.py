"""Building a HiGHS model and solving it under a clock."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Self

import highspy
import numpy as np

from geomm._solver.runtime.clock import POLL_SECONDS, Clock
from geomm._types import Array

_STATUS = highspy.HighsModelStatus
# After these, a branch and bound's dual bound holds; the node limit reports as a solution limit.
_BOUNDED = (_STATUS.kOptimal, _STATUS.kSolutionLimit)
# HiGHS's own time limit only ends a solve that was given up, so it comes after the clock's.
_GRACE_SECONDS = 1.0


class Model:
    """Minimize costs·x for x from 0 to `most`, with the first `integers` whole; the matrix is given by column.

    HiGHS ties a thread count to each thread that runs it, and refuses any other count there afterwards.
    A model therefore runs on a thread of its own, which the caller's use of highspy never shares.
    """

    def __init__(
        self,
        costs: Array,
        starts: Array,
        rows: Array,
        values: Array,
        low: Array,
        high: Array,
        integers: int,
        most: float = 1.0,
    ) -> None:
        self.highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        size = len(costs)
        kinds = (np.arange(size) < integers).astype(np.int32)
        status = highs.passModel(
            size, len(low), len(rows), int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0,
            costs, np.zeros(size), np.full(size, most), low, high,
            starts[:-1].astype(np.int32), rows.astype(np.int32), values, kinds,
        )  # fmt: skip
        self._accepted = status != highspy.HighsStatus.kError
        self._thread = ThreadPoolExecutor(1, "geomm-highs")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown(wait=False)

    def solve(self, clock: Clock, brief: bool = False) -> bool:
        """False if HiGHS failed or the clock ran out; nothing may then be read from the model.

        HiGHS is slow to notice the clock, so it is not waited for. A `brief` solve always runs to its end,
        which spares it a call into Python at every iteration.
        """
        if not self._accepted or clock.expired():
            return False
        highs = self.highs
        if brief:
            return self._thread.submit(highs.run).result() != highspy.HighsStatus.kError
        # The limit counts all the solves of a model together.
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left + _GRACE_SECONDS)
        highs.HandleUserInterrupt = True
        run = self._thread.submit(highs.run)
        try:
            while not run.done() and not clock.expired():
                wait([run], POLL_SECONDS)
        finally:
            if unfinished := not run.done():
                highs.cancelSolve()
        return not unfinished and run.result() != highspy.HighsStatus.kError

    def dual_bound(self) -> float:
        """What the last branch and bound proved about the least cost."""
        if self.highs.getModelStatus() not in _BOUNDED:
            return -np.inf
        return self.highs.getInfo().mip_dual_bound
