"""Linked centers on a plane, with default effort."""

import numpy as np

import geomm
from benchmarks.common import header, row, timed


def towns():
    """1,000 homes in 15 towns on a square of 100, with 600 sites and a gateway in a corner."""
    rng = np.random.default_rng(0)
    homes = rng.uniform(10, 90, (15, 2))[rng.integers(15, size=1000)] + rng.normal(scale=3, size=(1000, 2))
    place = {"data": homes, "sites": rng.uniform(0, 100, (600, 2)), "crs": "none"}
    questions = {
        "Fewest within 9": {"radius": 9},
        "Fewest for 90% within 6": {"radius": 6, "share": 0.9},
        "Most within 6 of 20": {"n": 20, "radius": 6},
        "Least radius of 20": {"n": 20},
        "Least mean of 20": {"n": 20, "minimize": "mean"},
    }
    header("Question", "Links", "Without links", "Value", "Bound", "Gap", "Time")
    for name, question in questions.items():
        plain = geomm.place(**place, **question).objective["value"]
        for kind, links in (("15 to a gateway", geomm.Links(15, [(0, 0)])), ("15, one network", geomm.Links(15))):
            plan, seconds = timed(geomm.place, **place, **question, links=links)
            figures = (f"{figure:.4g}" for figure in (plain, plan.objective["value"], plan.objective["bound"]))
            row(name, kind, *figures, f"{plan.objective['gap']:.1%}", f"{seconds:.1f} s")


if __name__ == "__main__":
    towns()
