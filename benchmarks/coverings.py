"""Published coverings of plane shapes. Layouts that beat them by over 0.05% go into records.json.

python -m benchmarks.coverings [SHAPE ...]
"""

import json
import sys
from pathlib import Path

import geomm
from benchmarks.common import header, percent, records, row, shape, warm_up
from tools.true_radius import planar_radius

RECORDS = Path(__file__).with_name("records.json")


def keep(name, n, radius, centers):
    kept = json.loads(RECORDS.read_text()) if RECORDS.exists() else []
    kept.append({"shape": name, "n": n, "radius": radius, "centers": centers.tolist()})
    best = {(entry["shape"], entry["n"]): entry for entry in sorted(kept, key=lambda entry: -entry["radius"])}
    RECORDS.write_text("[\n" + ",\n".join(json.dumps(best[key]) for key in sorted(best)) + "\n]\n")


def main(names):
    warm_up()
    header("Shape", "n", "Published", "geomm", "Difference")
    for name, n, published in records("covering.csv"):
        if name in names or not names:
            plan = geomm.place(shape(name), n, anywhere=True, time_limit=10 if name == "unit_square" else 60)
            assert plan.lower_bound <= published + 1e-9
            centers = plan.xy.round(10)
            radius = planar_radius(shape(name), centers)
            row(name, n, f"{published:.7f}", f"{radius:.7f}", percent(radius, published))
            if radius < published * (1 - 5e-4):
                keep(name, n, radius, centers)


if __name__ == "__main__":
    main(sys.argv[1:])
