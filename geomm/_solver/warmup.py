"""Compiling the kernels on the first run, with half of them in a second process.

numba compiles one function at a time per process, and the two halves meet in its cache on disk. Those of the mean,
capacities and backup would double the wait, so they are left until they are needed.
"""

import contextlib
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

from geomm._request.effort import Method
from geomm._request.goals import SmallestRadius
from geomm._request.nelder_mead import NelderMead
from geomm._solver.choice.choose import Choice, choose
from geomm._solver.choice.dijkstra import Doors
from geomm._solver.choice.paths import Graph, Stretches, meetings
from geomm._solver.choice.pool import Pool
from geomm._solver.continuous import qp
from geomm._solver.continuous.starts import farthest_first
from geomm._solver.continuous.surface import Surface
from geomm._solver.discrete import discs
from geomm._solver.discrete.choosing import priced
from geomm._solver.discrete.sets import maximal_sets
from geomm._solver.discrete.swaps import swap_search
from geomm._solver.discrete.sweep import fullest_discs, heaviest_disc
from geomm._solver.geometry.balls import enclose
from geomm._solver.geometry.outline import Outline, holds, outline_of_rings
from geomm._solver.geometry.sight import Relief
from geomm._solver.geometry.sphere import lift
from geomm._solver.problem import Problem
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import compiling
from geomm._solver.runtime.runner import Runner, cores
from geomm._solver.thesis.lissajous import Restarts, run_restarts

_TRIANGLE = np.array([[0.0, 0.0], [0.5, 1.0], [1.0, 0.0]])


def _outline() -> Outline:
    return outline_of_rings(_TRIANGLE[[0, 2, 1, 0]], np.zeros(4, dtype=np.int64), 0.0)


def _compile_geometry() -> None:
    outline = _outline()
    surface = Surface(Problem(_TRIANGLE, _TRIANGLE[:0], demand=outline), 3, Clock())
    surface.hop(_TRIANGLE.copy(), 0.1, 0.1, 1, np.random.default_rng(0))


def _compile_the_rest() -> None:
    """In the order in which a search needs them."""
    farthest_first(_TRIANGLE, 1, _TRIANGLE[:0])
    qp.minimize_last(np.array([[0, 1]]), np.array([[0.0, -1.0]]), np.ones(1), np.array([1.0, 0.0]))
    restarts = Restarts.of(Problem(_TRIANGLE, _TRIANGLE[:0]), 1, NelderMead(iterations=1), 1.0, 0)
    run_restarts(restarts, np.arange(1), Clock())
    lifted, stop = lift(_TRIANGLE, 0.0), Clock().stop
    built = maximal_sets(lifted, lifted, 0.1, stop)
    assert built is not None
    swap_search(built[0], np.ones(3), np.arange(3), 1, np.random.default_rng(0), stop)
    priced(built[0], np.ones(3), 1, Clock())
    built[0].heaviest_holders(np.ones(3))
    fullest_discs(lifted, 1.0, 0.0)
    heaviest_disc(lifted, np.ones(3), 1.0, 0.0)
    enclose(lifted, np.zeros(3, dtype=np.int64), lifted[:1])
    Relief(np.zeros((2, 2), dtype=np.float32), 1.0, 1.0).sees(_TRIANGLE, _TRIANGLE, np.ones(3))
    outline = _outline()
    holds(outline, _TRIANGLE)
    discs.candidates(Problem(_TRIANGLE, _TRIANGLE[:0], allowed=outline, allowed_parts=_TRIANGLE), lifted, 0.1, 100)


def _compile_travel() -> None:
    ends = np.array([[0, 1], [1, 2], [2, 0]])
    stretches = Stretches(Graph.of(ends[:, 0], ends[:, 1], np.ones(3), 3), Doors.of(ends, np.ones((3, 2))), 2.0**-30)
    pool = Pool(stretches, np.arange(0), np.arange(3))
    choose(Choice(pool, SmallestRadius(1), Method(), np.ones(3), np.arange(0)), Runner(), Clock())
    stretches.groups(np.arange(1))
    meetings(np.ones((1, 2)), np.ones((1, 2)))


@contextlib.contextmanager
def compiling_everything_if_anything() -> Iterator[None]:
    """If the block has to compile, compile what later runs will need too."""
    helpers: list[subprocess.Popen[bytes]] = []

    def start_helper() -> None:
        compiling.watchers.remove(start_helper)
        if cores() > 1 and compiling.is_cached:
            with contextlib.suppress(OSError):
                quiet = subprocess.DEVNULL
                command = [sys.executable, "-P", "-m", __name__]
                helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    compiling.watchers.append(start_helper)
    try:
        yield
        if start_helper not in compiling.watchers and compiling.is_cached:
            _compile_geometry()
            _compile_travel()
            for helper in helpers:
                helper.wait()
            _compile_the_rest()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
        if start_helper in compiling.watchers:
            compiling.watchers.remove(start_helper)


if __name__ == "__main__":
    _compile_the_rest()
