"""Serve a share of the people, from anywhere or from given sites."""

from pathlib import Path

import geomm

DATA = Path(__file__).parents[1] / "data"
TOWNS = DATA / "rio_towns.csv"
RIO = {"data": DATA / "brazil_states.shp", "select": {"name": "Rio de Janeiro"}}

plan = geomm.place(TOWNS, 5, sites=TOWNS)
print(f"Five towns that serve all towns: radius {plan.radius / 1000:.0f} km from {', '.join(plan.centers.name)}")

plan = geomm.place(TOWNS, 5, weight="population", share="95%")
print(f"95% of the townspeople are within {plan.radius / 1000:.0f} km of five centers")
print(plan.centers[["id", "people", "mean_dist"]].round())

plan = geomm.place(**RIO, population=DATA / "rio_population.tif", radius="20km", share="90%")
print(f"90% within 20 km takes {len(plan.xy)} centers")

plan = geomm.place(**RIO, n=5, population=DATA / "rio_population.tif", radius="20km")
print(f"Five centers reach {plan.share:.1%} within 20 km")
plan.save("out/people", overwrite=True)
