"""Arrays and shapely geometries need no CRS: distances are in their own unit."""

import numpy as np
import shapely

import geomm

customers = np.random.default_rng(0).normal(scale=1000, size=(500, 2))
depots = geomm.place(customers, 5)
print(f"Depots: radius {depots.radius:.1f}\n{depots.xy.round(1)}")
print(depots.nearest([(0, 0), (900, -400)]))

yard = shapely.box(0, 0, 120, 80).difference(shapely.box(40, 30, 120, 50))
lamps = geomm.place(yard, 6, gap="1%")
print(f"Lamps: radius {lamps.radius:.2f}; none can be under {lamps.lower_bound:.2f}")
lamps.plot().figure.savefig("lamps.png")
