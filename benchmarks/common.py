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
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return output, time.perf_counter() - start, usage.ru_maxrss / 1024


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
