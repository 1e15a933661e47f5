"""Add centers to those that stand already, and keep them off some land or on it."""

from pathlib import Path

import geopandas as gpd

import geomm

DATA = Path(__file__).parents[1] / "data"
STATES = DATA / "brazil_states.shp"
RIO = {"name": "Rio de Janeiro"}

plan = geomm.place(STATES, 4, select=RIO, existing=DATA / "rio_largest_towns.csv")
print(f"Radius {plan.summary()['radius_before'] / 1000:.0f} km before, {plan.radius / 1000:.0f} km after")
print(plan.centers[["id", "existing", "name", "radius"]])

plan = geomm.place(STATES, 5, select={"name": "Bahia"}, exclude=DATA / "brazil_lakes.shp")
print(f"Bahia, with no center in a lake: radius {plan.radius / 1000:.0f} km")

towns = geomm.demand(DATA / "rio_towns.csv")
near_towns = gpd.GeoSeries(towns.to_crs(31983).buffer(5000))
plan = geomm.place(STATES, 6, select=RIO, within=near_towns)
print(f"Rio, with centers within 5 km of a town: radius {plan.radius / 1000:.0f} km")
