"""The time and size of reports: the whole command, from a saved folder.

Target: Brazil's 5,570 seats by state take under 5 s and 5 MB.
"""

import tempfile
from pathlib import Path

import numpy as np
from common import DATA, ROOT, header, process, row

import geomm

SEATS, STATES = DATA / "regions/brazil_municipalities/municipios.csv", DATA / "regions/brazil_states/uf.shp"


def cases():
    seats = geomm.place(SEATS, 50, weight="pop_21", skip_bad_rows=True)
    yield "Brazil's seats, by a column", seats, ["--by", "uf_code"]
    yield "Brazil's seats, by the states' polygons", seats, ["--by", STATES, "--name", "NOME_UF"]
    zones, roads = ROOT / "data/coquimbo_zones.shp.zip", ROOT / "data/coquimbo_roads.shp.zip"
    yield "Coquimbo by road, by zone", geomm.place(zones, 6, weight="population", roads=roads), ["--by", "zone_id"]
    xy = np.random.default_rng(0).normal(5e5, 1e5, (1_000_000, 2))
    yield "A million points", geomm.evaluate(xy, xy[:100]), []


def main():
    header("Report", "n", "Time", "Page", "With its CSV files")
    for name, plan, options in cases():
        with tempfile.TemporaryDirectory() as folder:
            plan.save(Path(folder, "plan"), "csv")
            page = Path(folder, "report.html")
            seconds = process("-m", "geomm", "report", Path(folder, "plan"), "-o", page, *options)[1]
            sizes = page.stat().st_size, sum(path.stat().st_size for path in Path(folder).glob("report*"))
        row(name, len(plan.xy), f"{seconds:.1f} s", *(f"{size / 1e6:.2f} MB" for size in sizes))


if __name__ == "__main__":
    main()
