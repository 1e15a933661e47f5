"""Ten masts that see as much as they can of Rocky Mountain National Park."""

from pathlib import Path

import geomm

DATA = Path(__file__).parents[1] / "data"
PARK = DATA / "park.geojson"
sight = {"radius": "8km", "terrain": geomm.Terrain(DATA / "park_elevation.tif", mast=30, receiver=2)}

masts = geomm.place(PARK, 10, **sight)
blind = geomm.evaluate(PARK, geomm.place(PARK, 10), **sight)
print(f"In sight within a radius of 8 km: {masts.share:.0%}; placed without terrain, {blind.share:.0%}")
masts.save("out/masts", overwrite=True)
