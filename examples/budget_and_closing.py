"""Clinics in Rio de Janeiro State: what a budget buys, and which to close. The costs and the clinics are made up."""

from pathlib import Path

import geomm

DATA = Path(__file__).parents[1] / "data"
PEOPLE = {"data": DATA / "rio_towns.csv", "weight": "population"}

plans = geomm.sweep(**PEOPLE, sites=DATA / "rio_sites.csv", cost="cost", budget=[2e6, 4e6, 6e6], radius="25km")
for budget, plan in plans.items():
    print(f"R$ {budget:,} buys {len(plan.centers)} clinics for R$ {plan.cost:,.0f}: {plan.share:.1%} within 25 km")

plan = geomm.place(**PEOPLE, existing=DATA / "rio_clinics.csv", close=3, keep="type=hospital", minimize="mean")
print(f"Closing {', '.join(plan.closed['name'])} leaves a mean trip of {plan.mean / 1000:.1f} km")
print(f"The radius is then {plan.radius / 1000:.1f} km")
