"""Recompute each radius in records.json with scipy and shapely, and compare it with the published one."""

import json
import sys

from benchmarks.common import header, percent, records, row, shape
from benchmarks.coverings import RECORDS
from tools.true_radius import planar_radius


def main():
    published = {(name, n): radius for name, n, radius in records("covering.csv")}
    header("Shape", "n", "Radius", "Against the published one", "Holds")
    failures = 0
    for entry in json.loads(RECORDS.read_text()):
        radius, before = planar_radius(shape(entry["shape"]), entry["centers"]), published[entry["shape"], entry["n"]]
        holds = len(entry["centers"]) == entry["n"] and abs(radius - entry["radius"]) < 1e-10 and radius < before
        row(entry["shape"], entry["n"], f"{radius:.9f}", percent(radius, before), "yes" if holds else "NO")
        failures += not holds
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
