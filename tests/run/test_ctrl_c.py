"""On Windows, Ctrl-C does not end a wait on a lock. Nor does `interrupt_main` on any system, so it stands in."""

import _thread
import signal
import time
from types import SimpleNamespace

import pytest

from geomm._run.each import side_by_side
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner


@pytest.fixture
def runner():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with Runner(2) as own:
        yield own
    signal.signal(signal.SIGINT, previous)


def is_stopped(clock):
    """Work that is interrupted once the main thread waits for it, and otherwise goes on to its limit."""
    time.sleep(0.2)
    _thread.interrupt_main()
    while not clock.expired():
        time.sleep(0.01)
    return clock.interrupted


def test_it_stops_the_workers_of_a_search(runner):
    clock = Clock(20)
    with clock.catching_ctrl_c():
        assert runner.map(lambda _, __, own: is_stopped(own), None, [0], clock) == [True]


def test_it_stops_the_work_aside(runner):
    clock = Clock(20)
    with clock.catching_ctrl_c(), runner.aside(lambda: is_stopped(clock)) as result:
        assert result()


def test_it_stops_a_batch(runner):
    run = SimpleNamespace(runner=runner, whole=Clock(20))
    assert list(side_by_side(["one"], lambda _: is_stopped(run.whole), run)) == [("one", True)]
