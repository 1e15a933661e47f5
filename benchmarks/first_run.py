"""Each kind of question with nothing compiled, and again. Arguments choose rows by a part of their name."""

import os
import shlex
import sys
import tempfile

from benchmarks.common import ROOT, header, process, row

TOWNS = "place data/rio_towns.csv --weight population"
README = "The README's first command"
QUESTIONS = {
    README: "place data/brazil_states.shp --select 'name=Rio de Janeiro' -n 9",
    "The fewest centers, for each state": "place data/brazil_states.shp --each name --radius 500km",
    "The thesis's method": "place data/new_york.shp -n 3 --method nelder-mead",
    "A share": f"{TOWNS} -n 5 --share 95%",
    "The mean": f"{TOWNS} -n 8 --minimize mean",
    "Sites, with backup": f"{TOWNS} -n 8 --backup 2 --sites data/rio_towns.csv",
    "Capacities": f"{TOWNS} -n 8 --capacity 2500000 --split",
    "A budget": f"{TOWNS} --sites data/rio_sites.csv --cost cost --budget 5e6 --radius 25km",
    "Roads": "place data/coquimbo_zones.shp.zip --roads data/coquimbo_roads.shp.zip -n 8",
    "Lines of sight": "place data/park.geojson -n 10 --radius 8km --terrain data/park_elevation.tif",
    "The most at once: free centers, capacities, the mean, a limit and closing": (
        f"{TOWNS} -n 4 --existing data/rio_clinics.csv --close 2 --capacity 7000000 --minimize mean --radius 90km"
    ),
}
MOST_RATIO, MOST_EXTRA_SECONDS = 6, 25


def main():
    os.chdir(ROOT)
    header("Question", "First run", "Second", "More by", "Ratio", "Target")
    for name, question in QUESTIONS.items():
        if all(part not in name for part in sys.argv[1:] or [""]):
            continue
        with tempfile.TemporaryDirectory() as folder:
            command = ["-m", "geomm", *shlex.split(question), "-o"]
            first, second = (process(*command, f"{folder}/{run}", NUMBA_CACHE_DIR=folder)[1] for run in "ab")
        is_met = first <= (MOST_RATIO * second if name == README else second + MOST_EXTRA_SECONDS)
        times = (f"{seconds:.1f} s" for seconds in (first, second, first - second))
        row(name, *times, f"{first / second:.1f}×", "met" if is_met else "MISSED")
    if not sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            print(f"\n`geomm compile` takes {process('-m', 'geomm', 'compile', NUMBA_CACHE_DIR=folder)[1]:.0f} s.")


if __name__ == "__main__":
    main()
