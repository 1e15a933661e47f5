"""Real regions: the default run over ten seeds, a 10 s search, and the time to prove 1%."""

import tempfile

import geopandas as gpd
import numpy as np

import geomm
from benchmarks.common import DATA, THESIS_REGIONS, command, header, percent, region, region_records, row, warm_up
from tools.true_radius import geodesic_radius


def main():
    warm_up()
    header(
        "Region",
        "n",
        "Prototype",
        "`evaluate`",
        "Default: worst of 10 seeds",
        "Largest gap",
        "Command: median, slowest",
        "10 s",
        "`--gap 1%`",
    )
    for name, record in region_records().items():
        features, n, best = region(name), record["n"], record["radius_m"]
        polygon, geod = features.union_all(), features.crs.get_geod()
        arguments = ("place", DATA / "regions" / record["file"], "--select", f"{record['column']}={name}", "-n", n)
        runs = []
        for seed in range(10):
            with tempfile.TemporaryDirectory() as folder:
                summary, seconds, _ = command(*arguments, "--seed", seed, "-o", folder)
            runs.append((geodesic_radius(polygon, summary["centers"], geod), summary["gap"], seconds))
            assert summary["lower_bound"] <= best + 0.05
        radii, gaps, times = np.transpose(runs)
        longer = geodesic_radius(polygon, geomm.place(features, n, time_limit=10).xy, geod)
        proof, seconds, _ = command(*arguments, "--gap", "1%", "--time-limit", 20 if name in THESIS_REGIONS else 60)
        listed = gpd.GeoSeries.from_xy(*np.transpose(record["centers"]), crs=4326)
        row(
            name, n, f"{best / 1000:.3f} km", percent(geomm.evaluate(features, listed).radius, best),
            percent(radii.max(), best), f"{100 * gaps.max():.1f}%", f"{np.median(times):.1f} s, {times.max():.1f} s",
            percent(longer, best), f"{seconds:.1f} s" if proof["gap_proved"] else "not proved",
        )  # fmt: skip


if __name__ == "__main__":
    main()
