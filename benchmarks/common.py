"""What the benchmarks share. GEOMM_DATA names the folder of reference data (see docs/benchmarks.md)."""

import csv
import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import shortest_path

import geomm

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("GEOMM_DATA", ROOT.parent / "shared" / "data"))
THESIS_REGIONS = ("Rio de Janeiro", "New York", "Pará", "Brazil")
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""

warnings.simplefilter("ignore", geomm.GeommWarning)


def region_records():
    return json.loads((DATA / "records" / "regions.json").read_text(encoding="utf-8"))


def region(name):
    record = region_records()[name]
    features = gpd.read_file(DATA / "regions" / record["file"])
    return features[features[record["column"]] == name]


def records(name):
    with (DATA / "records" / name).open() as table:
        return [(first, int(n), float(radius)) for first, n, radius in list(csv.reader(table))[1:]]


def table(name):
    return pd.read_csv(DATA / "records" / name).itertuples(index=False)


def pmed(name):
    """The shortest paths of an OR-Library graph. Of a repeated edge, the last cost counts."""
    (count, *_), *edges = np.loadtxt(DATA / "records" / "pmed" / f"{name}.txt", dtype=int)
    costs = np.zeros((count, count))
    for first, second, cost in edges:
        costs[first - 1, second - 1] = costs[second - 1, first - 1] = cost
    return shortest_path(costs, "D")


def shape(name):
    if name == "unit_square":
        return shapely.box(0, 0, 1, 1)
    return shapely.from_geojson((DATA / "records" / "shapes" / f"{name}.geojson").read_text())


def tsplib(name):
    rows = [line.split() for line in (DATA / "records" / "tsplib" / f"{name}.tsp").read_text().splitlines()]
    return np.array([row[1:] for row in rows if row and row[0].isdigit()], dtype=float)


def warm_up():
    """Load or compile the kernels, so that no timing includes that."""
    geomm.place(shapely.box(0, 0, 1, 2), 5)


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def process(*arguments, **environment):
    """Run Python; return its output, the seconds, and its peak memory in MB."""
    # On Linux a child's peak memory starts at its parent's, so a small process starts it.
    launch = [sys.executable, "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    finished = subprocess.run(launch, capture_output=True, env=os.environ | environment)
    if finished.returncode:
        raise RuntimeError(f"{arguments} failed")
    seconds, kilobytes = map(float, finished.stderr.split())
    return finished.stdout, seconds, kilobytes / 1024


def command(*arguments, **environment):
    """Run the whole command line; return its summary, the seconds, and its peak memory in MB."""
    output, seconds, megabytes = process("-m", "geomm", *arguments, "--json", **environment)
    return json.loads(output), seconds, megabytes


def percent(value, reference):
    return f"{100 * (value / reference - 1):+.3f}%"


def header(*names):
    print("\n| " + " | ".join(names) + " |\n|" + "---|" * len(names), flush=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
