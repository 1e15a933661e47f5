"""Figures by district, and a comparison, for a million points and 500 polygons. The target for `by` is 10 s."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geomm
from benchmarks.common import header, row, timed

POINTS, DISTRICTS, CENTERS, AREAS = 1_000_000, 500, 100, 4835
BOUNDS = (5, 45), (15, 55)


def districts(rng):
    """Of about 1,000 vertices each, and in another CRS than the points."""
    land = shapely.box(*BOUNDS[0], *BOUNDS[1])
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(rng.uniform(*BOUNDS, (DISTRICTS, 2)))))
    shapes = shapely.segmentize(shapely.intersection(cells, land), 0.002)
    return gpd.GeoDataFrame({"name": [f"District {k}" for k in range(DISTRICTS)]}, geometry=shapes, crs=4326).to_crs(
        3035
    )


def census_areas(rng):
    """Each with wavy borders that were thinned on their own, so that their union has over 30,000 sliver holes."""
    low, high = (5, 45), (6, 46)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(rng.uniform(low, high, (AREAS, 2)))))
    cells = shapely.segmentize(shapely.intersection(cells, shapely.box(*low, *high)), 0.0003)
    cells = shapely.transform(cells, lambda xy: xy + 3e-4 * np.sin(1200 * xy[:, ::-1]))
    shapes = shapely.make_valid(shapely.simplify(cells, rng.uniform(1e-5, 5e-5, AREAS)))
    table = {"name": [f"Area {k}" for k in range(AREAS)], "pop": rng.integers(100, 900, AREAS)}
    return gpd.GeoDataFrame(table, geometry=shapes, crs=4326), rng.uniform(low, high, (8, 2))


def main():
    rng = np.random.default_rng(0)
    points = pd.DataFrame(rng.uniform(*BOUNDS, (POINTS, 2)), columns=["lon", "lat"])
    points = points.assign(pop=rng.pareto(1.5, POINTS) + 1, ward=rng.integers(DISTRICTS, size=POINTS))
    layouts = rng.uniform(*BOUNDS, (2, CENTERS, 2))
    before, after = (geomm.evaluate(points, layout, weight="pop") for layout in layouts)
    region = geomm.evaluate(shapely.box(*BOUNDS[0], *BOUNDS[1]), layouts[0], crs=4326)
    header("Step", "Seconds")
    with tempfile.TemporaryDirectory() as folder:
        districts(rng).to_file(file := Path(folder, "districts.gpkg"))
        table, seconds = timed(before.by, file, name="name")
        assert np.isclose(table["people"].sum(), points["pop"].sum()) and table["worst"].max() == before.radius
        row("`by` polygons, from a file", f"{seconds:.1f}")
        row("`by` a column", f"{timed(before.by, 'ward')[1]:.1f}")
        row("`by` polygons, for a bare region with its exact worst", f"{timed(region.by, file)[1]:.1f}")
        comparison, seconds = timed(geomm.compare, before, after)
        row("`compare`", f"{seconds:.1f}")
        row("Its `by` polygons", f"{timed(comparison.by, file)[1]:.1f}")
        row("Its `save` as gpkg, by polygons", f"{timed(comparison.save, Path(folder, 'out'), 'gpkg', by=file)[1]:.1f}")
        areas, centers = census_areas(np.random.default_rng(0))
        plan = geomm.evaluate(areas, centers, weight="pop")
        row("`by` a column, for census areas with slivers", f"{timed(plan.by, 'name')[1]:.1f}")
        row("Their `report` by it", f"{timed(plan.report, Path(folder, 'report.html'), by='name')[1]:.1f}")


if __name__ == "__main__":
    main()
