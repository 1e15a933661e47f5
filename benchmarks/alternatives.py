"""Five alternatives against one plan, in one run."""

import pandas as pd

import geomm
from benchmarks.common import ROOT, header, row, timed
from benchmarks.gaps import RIO, seats
from benchmarks.travel import POA_CELLS, POA_ROADS


def case(name, data, n, **options):
    geomm.place(data, n, **options)
    one = timed(geomm.place, data, n, **options)[1]
    plans, five = timed(geomm.alternatives, data, n, count=5, differ=2, **options)
    lost = plans[-1].summary()["alternative"]["gives_up"]
    row(name, f"{one:.2f} s", f"{five:.2f} s", f"{five / one:.1f}×", f"{lost:.2%}" if len(plans) == 5 else "too few")


if __name__ == "__main__":
    from geomm._solver.warmup import STEPS

    for step in STEPS:
        step()
    towns, brazil, states = pd.read_csv(RIO), seats(), ROOT / "data" / "brazil_states.shp"
    header("Case", "One plan", "Five", "Ratio", "The fifth gives up")
    case("Rio's towns as sites, radius of 8", towns, 8, sites=towns)
    case("The same, mean", towns, 8, sites=towns, weight="population", minimize="mean")
    case("Rio State, 9 free centers", states, 9, select={"name": "Rio de Janeiro"})
    case("Rio State from its towns, radius of 5", states, 5, select={"name": "Rio de Janeiro"}, sites=towns)
    case("Brazil's seats as sites, radius of 50", brazil, 50, sites=brazil)
    case("The same, mean", brazil, 50, sites=brazil, weight="pop_21", minimize="mean")
    case("The same, share of 200 at 50 km", brazil, 200, sites=brazil, weight="pop_21", radius="50km")
    case("Porto Alegre by car, mean of 10", POA_CELLS, 10, weight="population", roads=POA_ROADS, minimize="mean")
