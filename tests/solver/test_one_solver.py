"""The form in which distances are given does not change the answer, and one warm-up compiles all that is needed."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import geomm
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
