"""A first run compiles what its question needs and no more, shares that between processes, and leaves none behind."""

import psutil
import pytest

from tests.conftest import ROOT, python

# A kernel is loaded when it is first called, so a new process shows which ones a question calls.
FORECAST = r"""
import gc, sys
import numpy as np, shapely
from numba.core.dispatcher import Dispatcher
import geomm
from geomm._run import running
from geomm._solver import warmup

kernels = [one for one in gc.get_objects() if isinstance(one, Dispatcher)]
forecast = set()
running.compile_for = lambda problem, *_: forecast.update(warmup._needs(problem))
towns, costs = np.random.default_rng(0).random((2, 150, 2))
eval(f"geomm.place({sys.argv[1]}, crs='none')")
for step in reversed(warmup._SLOW):
    loaded = sum(len(one.signatures) for one in kernels)
    step()
    if (loaded == sum(len(one.signatures) for one in kernels)) != (step in forecast):
        print(step.__name__, "is not needed" if step in forecast else "was missed")
"""


@pytest.mark.parametrize(
    "question",
    [
        "shapely.box(0, 0, 3, 2), 9",
        "towns, 9, sites=towns",
        "towns, 6, minimize='mean'",
        "towns[:60], 6, capacity=11",
        "towns, sites=towns, cost=1 + costs[:, 0], budget=9, radius=0.15",
    ],
)
def test_the_slow_kernels_that_are_compiled_ahead_are_those_that_the_question_calls(question):
    result = python("-c", FORECAST, question, cwd=ROOT)
    assert (result.returncode, result.stdout) == (0, ""), result.stderr


# The first step ends only once the second has begun, which takes a second process.
STEPS = """
import os, pathlib, time, numba
from geomm._solver.runtime.sharing import serve

def note(name):
    with open("log", "a") as log:
        print(name, os.getpid(), file=log)

def first():
    if "COMPILES" in os.environ:
        numba.njit(lambda: 1)()
    while "SHARED" in os.environ and not pathlib.Path("log").exists():
        time.sleep(0.02)
    note("first")

def second():
    note("second")
    if __name__ == "__main__" and "FAILS" in os.environ:
        os._exit(1)

if __name__ == "__main__":
    serve([first, second])
"""
SHARING = """
import os, sys, steps
from geomm._solver.runtime import sharing
from geomm._solver.runtime.clock import Clock

started = []
sys.addaudithook(lambda event, given: event == "subprocess.Popen" and "steps" in str(given[1]) and started.append(1))
sharing.run_shared([steps.first, steps.second], int(sys.argv[1]), Clock(), lambda done: None)
print(os.getpid(), len(started))
"""


@pytest.mark.parametrize(
    ("workers", "conditions", "others", "second_ran"),
    [
        (2, ["COMPILES", "SHARED"], 1, ["there"]),
        (2, ["COMPILES", "SHARED", "FAILS"], 1, ["there", "here"]),
        (1, ["COMPILES"], 0, ["here"]),
        (2, [], 0, ["here"]),
    ],
)
def test_another_process_takes_steps_only_if_there_is_something_to_compile(
    tmp_path, workers, conditions, others, second_ran
):
    (tmp_path / "steps.py").write_text(STEPS)

    result = python("-c", SHARING, workers, cwd=tmp_path, PYTHONPATH=str(ROOT), **dict.fromkeys(conditions, "1"))
    assert result.returncode == 0, result.stderr
    parent, started = map(int, result.stdout.split())
    ran = [int(line.split()[1]) for line in (tmp_path / "log").read_text().splitlines() if line.startswith("second")]
    assert started == others
    assert ["here" if process == parent else "there" for process in ran] == second_ran
    assert not any(map(psutil.pid_exists, ran))


def test_after_geomm_compile_nothing_is_left_to_compile(cli):
    status, output, _ = cli("compile")
    assert (status, output) == (0, "The solver is compiled.\n")
    result = python("-m", "geomm", "place", ROOT / "data/new_york.shp", "-n", 3, cwd=ROOT)
    assert result.returncode == 0 and "Compiling" not in result.stderr
