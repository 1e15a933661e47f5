"""Every awkward file, country and US state with n = 3, checked against a reading by geopandas alone."""

import sys
import tempfile
import warnings

import geopandas as gpd
import numpy as np
import shapely

import geomm
from benchmarks.common import DATA, header, row
from tools.true_radius import geodesic_radius, planar_radius

# The file, geomm's options, and what geopandas needs to read it.
AWKWARD = [
    ("boundary_as_lines/ne_110m_coastline.json", {}, {}),
    ("detailed_coast/maSP.zip", {}, {}),
    ("geojson_legacy_crs/msoas_poole.geojson", {}, {}),
    ("gpkg_multilayer/Oregon.gpkg", {}, {"layer": "land"}),
    ("kml/CMA.kml", {}, {}),
    ("kmz/usborder.kmz", {}, {}),
    ("latin1_geojson/uf.json", {}, {"encoding": "latin-1"}),
    ("mixed_case_ext/mixedcase.zip", {}, {}),
    ("no_prj_feet/Chicago77.shp", {}, {}),
    ("null_geometries/LGA_2013_AUST.shp", {}, {}),
    ("polygonz/Faridabad_Boundary-SHP.zip", {}, {}),
    ("stateplane_feet/nybb_16a.zip", {}, {}),
    ("topojson/states-10m.json", {}, {}),
    ("topojson/states-10m.json", {"layer": "nation"}, {"layer": "nation"}),
    ("zip_subfolder/Lucknow_city_boundary-SHP.zip", {}, {"inside": "Lucknow_city_boundary-SHP"}),
]


def faults(plan, features):
    """What is wrong with the plan of these features, and how far its radius is from the independent one."""
    shapes = features.geometry.dropna().force_2d().make_valid(method="structure")
    centers = plan.centers.geometry
    if plan.unit is None:
        radius = planar_radius(shapes.union_all(), plan.xy)
    else:
        shapes = shapes.set_crs(centers.crs, allow_override=True)
        own = shapes.crs.geodetic_crs
        lonlat = (
            shapes if shapes.crs.is_geographic else shapes.segmentize(500).to_crs(own).make_valid(method="structure")
        )
        radius = geodesic_radius(lonlat.union_all(), centers.to_crs(own).get_coordinates(), own.get_geod())
    region, cells, circles = shapes.union_all(), plan.cells.geometry.to_numpy(), plan.circles.geometry.to_numpy()
    with tempfile.TemporaryDirectory() as folder:
        plan.save(folder)
        saved = np.concatenate(
            [gpd.read_file(f"{folder}/{name}.shp").geometry.to_numpy() for name in ("cells", "circles")]
        )
    checks = {
        "radius": abs(plan.radius / radius - 1) < 1e-4,
        "centers inside": shapely.intersects_xy(region, *plan.xy.T).all(),
        "valid": shapely.is_valid([*cells, *circles, *saved]).all(),
        "tiling": shapely.union_all(cells).symmetric_difference(region).area < 1e-3 * region.area,
        "circles cover": region.difference(shapely.union_all(circles)).area < 1e-3 * region.area,
        "bound": plan.lower_bound <= radius,
    }
    return [name for name, holds in checks.items() if not holds], abs(plan.radius / radius - 1)


def main():
    warnings.simplefilter("ignore")
    wrong = 0
    header("Input", "Outcome")
    for name, options, reading in AWKWARD:
        path = DATA / "awkward" / name
        try:
            plan = geomm.place(path, 3, **options)
        except geomm.InputError as error:
            row(name, f"refused: {error}")
            continue
        inside = reading.pop("inside", None)
        found, error = faults(plan, gpd.read_file(f"/vsizip/{path}/{inside}" if inside else path, **reading))
        row(name, f"WRONG: {found}" if found else f"right; the radius is within {error:.0e}")
        wrong += bool(found)
    for folder, column in (("world_countries", "ADMIN"), ("us_states", "NAME")):
        features = gpd.read_file(DATA / "regions" / folder)
        plans = geomm.place_each(features, column, 3)
        results = {name: faults(plan, features[features[column] == name]) for name, plan in plans.items()}
        failed = {name: found for name, (found, _) in results.items() if found}
        worst, gap = max(error for _, error in results.values()), max(plan.gap for plan in plans.values())
        row(
            folder,
            f"{len(plans)} of {len(features)} planned; radii within {worst:.0e}; largest gap {gap:.1%}; wrong: "
            f"{failed or 'none'}",
        )
        wrong += len(failed)
    sys.exit(1 if wrong else 0)


if __name__ == "__main__":
    main()
