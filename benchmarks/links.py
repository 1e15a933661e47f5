"""Linked masts on São Miguel, as whole commands; and linked centers on a plane, with default effort."""

import tempfile
from pathlib import Path

import numpy as np

import geomm
from benchmarks.common import DATA, command, header, row, timed

ISLAND = DATA / "regions" / "sao_miguel"
# The most loss, the most hops, and the new masts that an integer program needs.
TRIALS = (("140dB", 3, 5), ("130dB", 3, 8), ("125dB", 4, 10))


def sao_miguel():
    header("Most loss", "Hops", "Integer program", "New masts", "Bound", "Time")
    with tempfile.TemporaryDirectory() as folder:
        (gateway := Path(folder) / "gateway.csv").write_text("lon,lat\n-25.673958,37.736458\n")
        for loss, hops, known in TRIALS:
            summary, seconds, _ = command(
                "place", ISLAND / "concelhos.gpkg", "--population", ISLAND / "gpw_v411_2020_count_2020.tif",
                "--terrain", ISLAND / "eu_dem_v11.tif", "--sites", DATA / "radio" / "sao_miguel_sites.csv",
                "--frequency", "900MHz", "--radius", loss, "--share", "95%",
                "--existing", gateway, "--link", "20km", "--hops", hops,
            )  # fmt: skip
            row(loss, hops, known, summary["n_new"], summary["n_lower_bound"] - 1, f"{seconds:.1f} s")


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
    sao_miguel()
    towns()
