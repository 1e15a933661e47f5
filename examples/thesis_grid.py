"""The thesis's parameter grid on Pará: ten (ellipse, lissajous) pairs, each with twelve steps.

Each setting gets 10 restarts, or as many as the first argument says; the thesis gives each 8,001.
"""

import itertools
import sys
from pathlib import Path

import geopandas as gpd

import geomm

states = gpd.read_file(Path(__file__).parents[1] / "data" / "brazil_states.shp")
para = states[states.name == "Pará"]
restarts = int(sys.argv[1]) if sys.argv[1:] else 10
pairs = [*itertools.product([1, 1 / 2, 1 / 4], repeat=2), (1 / 2, 1 / 5)]
# The thesis's steps are 1 to 12 map units; here the longer side counts as 100 of them.
steps = [units / 100 for units in range(1, 13)]

print("ellipse  lissajous  best step  radius (km)")
for ellipse, lissajous in pairs:
    radii = {}
    for step in steps:
        method = geomm.NelderMead(
            restarts=restarts, ellipse=ellipse, lissajous=lissajous, step=step, refine_iterations=0
        )
        radii[step] = geomm.place(para, 5, method=method).radius
    step = min(radii, key=radii.get)
    print(f"{ellipse:7.2f}  {lissajous:9.2f}  {step:9.2f}  {radii[step] / 1000:11.1f}")
