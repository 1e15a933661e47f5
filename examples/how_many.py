"""The fewest centers for a distance, and how the radius falls as centers are added."""

from pathlib import Path

import geomm

NEW_YORK = Path(__file__).parents[1] / "data" / "new_york.shp"

summary = geomm.place(NEW_YORK, radius="60mi").summary()
print(f"A radius of 60 miles takes {summary['n']} centers; at least {summary['n_lower_bound']} are needed")

for n, plan in geomm.sweep(NEW_YORK, range(2, 7)).items():
    print(f"{n} centers: {plan.radius / 1000:.1f} km, and no less than {plan.lower_bound / 1000:.1f} km")
