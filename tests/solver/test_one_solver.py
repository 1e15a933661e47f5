"""The form in which distances are given does not change the answer, and one warm-up compiles all that is needed."""

import warnings

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

import geomm
from geomm._solver.problem import RadiusTooSmall
from tests.conftest import ROOT, python


@pytest.mark.parametrize(
    "question",
    [
        {"n": 8},
        {"n": 8, "share": 0.95},
        {"n": 8, "radius": 0.15},
        {"radius": 0.25},
        {"n": 8, "minimize": "mean"},
        {"n": 6, "backup": 2},
    ],
    ids=str,
)
def test_points_and_their_matrix_give_one_answer(question):
    rng = np.random.default_rng(0)
    towns, sites, people = rng.random((200, 2)), rng.random((60, 2)), rng.integers(1, 99, 200)
    by_points = geomm.place(towns, sites=sites, weight=people, crs="none", **question)
    by_matrix = geomm.place(None, matrix=cdist(towns, sites), weight=people, **question)
    assert sorted(by_points.chosen) == sorted(by_matrix.chosen)
    figures = ("radius", "share", "mean", "lower_bound", "share_upper_bound")
    first, second = (
        {name: value for name in figures if (value := plan.summary().get(name)) is not None}
        for plan in (by_points, by_matrix)
    )
    assert first == pytest.approx(second, rel=1e-6)


# In a process of its own, where no other test has called a kernel.
KERNELS_LEFT_OUT = r"""
import importlib, pathlib, re
from geomm._solver.warmup import STEPS

for step in STEPS:
    step()
for path in sorted(pathlib.Path("geomm").rglob("*.py")):
    for name in re.findall(r"^@kernel\ndef (\w+)", path.read_text(encoding="utf-8"), re.MULTILINE):
        if not getattr(importlib.import_module(".".join(path.with_suffix("").parts)), name).signatures:
            print(f"{path.stem}.{name}")
"""


def test_the_warm_up_compiles_every_kernel_that_the_solver_calls():
    result = python("-c", KERNELS_LEFT_OUT, cwd=ROOT)
    assert (result.stdout, result.stderr) == ("", "")


def test_a_few_large_cities_leave_the_gap_narrow():
    rng = np.random.default_rng(0)
    towns, people = rng.random((1200, 2)), rng.pareto(0.9, 1200) + 0.01
    assert geomm.place(towns, 100, share=0.8, weight=people, crs="none").gap < 0.02


def test_with_no_time_the_largest_share_is_still_that_of_greedy_picks():
    # Five discs that do not overlap fit into this box, and hold 5π / 24 of it.
    with warnings.catch_warnings(action="ignore"):
        plan = geomm.place(shapely.box(0, 0, 6, 4), 5, radius=1, time_limit=1e-6, crs="none")
    assert plan.share > 0.85 * 5 * np.pi / 24


def test_a_search_that_is_interrupted_does_not_say_that_there_is_no_layout(monkeypatch):
    def interrupted(problem, runner, clock):
        clock.interrupt()
        raise RadiusTooSmall(9.0, 0.0)

    monkeypatch.setattr("geomm._run.running.solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        geomm.place([(0, 0), (4, 0)], 1, minimize="mean", radius=3)
