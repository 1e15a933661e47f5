"""Fire stations by road in Coquimbo and La Serena, beside the layout that straight lines would suggest."""

from pathlib import Path

import geomm

DATA = Path(__file__).parents[1] / "data"
ZONES, ROADS = DATA / "coquimbo_zones.shp.zip", DATA / "coquimbo_roads.shp.zip"

plan = geomm.place(ZONES, 8, roads=ROADS)
print(f"Eight stations reach every road within a radius of {plan.radius / 60:.1f} minutes (gap {plan.gap:.1%})")

along_roads = plan.roads.query("not scrap").clip(plan.cells.union_all()).representative_point()
straight = geomm.evaluate(ZONES, geomm.place(along_roads, 8, sites=along_roads), roads=ROADS)
print(f"Placed by straight lines, they would take up to {straight.radius / 60:.1f} minutes")

plan.save("out/by_road", overwrite=True)
