"""Base stations for the desks on five floors: a (k, 3) array gives centers in space."""

import itertools

import geomm

desks = list(itertools.product(range(0, 61, 6), range(0, 25, 6), range(0, 20, 4)))
plan = geomm.place(desks, 4)
print(f"Radius {plan.radius:.1f} m; none can be under {plan.lower_bound:.1f} m\n{plan.xy.round(1)}")
