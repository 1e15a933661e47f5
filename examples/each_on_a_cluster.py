"""One plan per state, on a Dask cluster. Leave out `executor` to use this machine's threads."""

from pathlib import Path

from distributed import Client

import geomm

STATES = Path(__file__).parents[1] / "data" / "brazil_states.shp"

if __name__ == "__main__":
    # Client("tcp://scheduler:8786") joins a cluster of other machines.
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        south = {"name": ["Paraná", "Santa Catarina", "Rio Grande do Sul"]}
        for name, plan in geomm.place_each(STATES, "name", 5, select=south, executor=client).items():
            print(f"{name}: radius {plan.radius / 1000:.1f} km")
