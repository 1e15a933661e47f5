"""The four regions of the thesis, by its own method and by the default one. Arguments choose among them."""

import sys
from pathlib import Path

import geomm

DATA = Path(__file__).parents[1] / "data"
REGIONS = [
    ("Rio de Janeiro", "brazil_states.shp", 9),
    ("New York", "new_york.shp", 7),
    ("Pará", "brazil_states.shp", 5),
    ("Brazil", "brazil.shp", 10),
]

for name, file, n in REGIONS:
    if sys.argv[1:] and name not in sys.argv[1:]:
        continue
    thesis = geomm.place(DATA / file, n, select={"name": name}, method="nelder-mead")
    plan = geomm.place(DATA / file, n, select={"name": name})
    print(f"{name}: radius {plan.radius / 1000:.1f} km, gap {plan.gap:.1%}; Nelder-Mead {thesis.radius / 1000:.1f} km")
    plan.save(Path("out") / name, overwrite=True)
