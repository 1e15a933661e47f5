"""Clinics for the towns of Rio de Janeiro State: a short usual trip, limited room, and a second one in reach."""

from pathlib import Path

import geomm

TOWNS = Path(__file__).parents[1] / "data" / "rio_towns.csv"
CASE = {"data": TOWNS, "n": 8, "weight": "population", "sites": TOWNS}

for question, options in {
    "Shortest worst trip": {},
    "Shortest mean trip": {"minimize": "mean"},
    "The same, with no one beyond 70 km": {"minimize": "mean", "radius": "70km"},
    "2.5 million people each, at most": {"capacity": 2_500_000, "split": True},
    "Two clinics for every town": {"backup": 2},
}.items():
    plan = geomm.place(**CASE, **options)
    print(f"{question:36} radius {plan.radius / 1000:5.1f} km, mean {plan.mean / 1000:4.1f} km")

judged = geomm.evaluate(TOWNS, plan, weight="population")
print(
    f"If one of those last eight closes, no town is over {judged.centers['radius_wo'].max() / 1000:.1f} km from another"
)
