"""Check the lower bound of a saved plan without geomm.

    python tools/verify_proof.py FOLDER [--input FILE [--weight COLUMN]]

The claim is that the plan's number of new centers cannot serve its proof points within `lower_bound`.
If they could, each center could be slid until it is at exactly that distance from two of its points (three
in space), or on the edge of the allowed land at that distance from one, or on a point, or at a corner of
that land. So these finitely many centers are listed, and scipy's MILP solver is asked for a cover.
Where the points have prices, it is enough that no center holds over an nth of what must be served; where they have
only weights, the solver is asked for the most that n centers can serve.
Whatever is in doubt is counted against the proof. Exit status: 0 verified, 1 rejected.
"""

import argparse
import itertools
import json
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack
from scipy.spatial import cKDTree

SLACK = 1e-10


class Rejected(Exception):
    pass


class Plane:
    is_curved = False

    def in_space(self, points):
        return points

    def distance(self, a, b):
        return np.linalg.norm(a - b, axis=-1)

    def circle(self, center, radius, angle):
        return center + radius * np.column_stack([np.sin(angle), np.cos(angle)])

    def bearing(self, a, b):
        return np.arctan2(*(b - a).T)

    def area(self, shape):
        return shape.area


class Ground:
    is_curved = True

    def __init__(self, geod):
        self.geod = pyproj.Geod(ellps="WGS84") if geod.f == 0 else geod

    def in_space(self, points):
        lon, lat = np.radians(points).T
        normal = self.geod.a / np.sqrt(1 - self.geod.es * np.sin(lat) ** 2)
        across = normal * np.cos(lat)
        return np.column_stack([across * np.cos(lon), across * np.sin(lon), normal * (1 - self.geod.es) * np.sin(lat)])

    def _inverse(self, a, b):
        a, b = np.broadcast_arrays(a, b)
        columns = [np.append(column.ravel(), [0, 0]) for column in (a[..., 0], a[..., 1], b[..., 0], b[..., 1])]
        return [values[:-2].reshape(a.shape[:-1]) for values in self.geod.inv(*columns)]

    def distance(self, a, b):
        return self._inverse(a, b)[2]

    def bearing(self, a, b):
        return np.radians(self._inverse(a, b)[0])

    def circle(self, center, radius, angle):
        columns = [np.append(column, [0, 0]) for column in (*center.T, np.degrees(angle), angle * 0 + radius)]
        return np.column_stack(self.geod.fwd(*columns)[:2])[:-2]

    def area(self, shape):
        return abs(self.geod.geometry_area_perimeter(shapely.orient_polygons(shape))[0])


def bisect(is_past, low, high):
    for _ in range(48):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return low


def through_pairs(surface, points, radius):
    first, second = cKDTree(surface.in_space(points)).query_pairs(2.001 * radius, output_type="ndarray").T
    near = surface.distance(points[first], points[second]) <= 2 * radius * (1 + SLACK)
    a, b = points[first[near]], points[second[near]]
    toward, found = surface.bearing(a, b), []
    for side in (-1, 1):

        def spot(turn, side=side):
            return surface.circle(a, radius, toward + side * turn)

        found.append(
            spot(bisect(lambda turn: surface.distance(spot(turn), b) > radius, 0 * toward, 0 * toward + np.pi))
        )
    return np.vstack(found)


def in_space(points, radius):
    found = [points]
    for size in (2, 3):
        for group in map(np.array, itertools.combinations(points, size)):
            sides = group[1:] - group[0]
            offset = np.linalg.lstsq(sides, (sides**2).sum(axis=1) / 2)[0]
            if (spare := (radius * (1 + SLACK / 2)) ** 2 - offset @ offset) >= 0:
                normal = np.linalg.svd(sides)[2][-1] * np.sqrt(spare)
                found.append([group[0] + offset + normal, group[0] + offset - normal])
    return np.vstack(found)


def on_edges(surface, points, radius, land):
    """Where the circles cross the land's boundary, and a corner of each of its rings."""
    size = np.ptp(np.reshape(land.bounds, (2, 2)), axis=0).max()
    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(land, size / 1000)))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    edges = np.flatnonzero(ring[1:] == ring[:-1])
    lengths = surface.distance(vertices[edges], vertices[edges + 1])
    owners, starts, ends = [], [], []
    for point in points:
        beyond = surface.distance(vertices, point) - radius
        near = edges[np.abs(beyond[edges]) <= lengths]
        owners += [point] * len(near)
        starts += list(vertices[near])
        ends += list(vertices[near + 1])
    found = [vertices[np.unique(ring, return_index=True)[1]]]
    if owners:
        owners, starts, along = np.array(owners), np.array(starts), np.array(ends) - starts

        def away(t):
            return surface.distance(starts + t[:, None] * along, owners)

        # An edge may dip into a circle and out again, so each side of its nearest point is searched.
        zero = np.zeros(len(owners))
        nearest = bisect(lambda t: away(t + 1e-4) > away(t - 1e-4), zero, zero + 1)
        for end in (zero, zero + 1):
            t = bisect(lambda t: away(t) > radius, nearest, end)
            found.append((starts + t[:, None] * along)[(away(nearest) <= radius * (1 + SLACK)) & (away(end) >= radius)])
    return np.vstack(found)


def can_cover(surface, points, centers, radius, n):
    if not len(points):
        return True
    holds = np.unique(
        np.array([surface.distance(centers, point) <= radius * (1 + SLACK) for point in points]).T, axis=0
    )
    if not holds.any(axis=0).all():
        return False
    kept = np.empty((0, len(points)), dtype=bool)
    for row in holds[np.argsort(-holds.sum(axis=1))]:
        if not kept[:, row].all(axis=1).any():
            kept = np.vstack([kept, row])
    ones = np.ones(len(kept))
    constraints = [LinearConstraint(csr_array(kept.T.astype(float)), lb=1), LinearConstraint(ones, ub=n)]
    result = milp(ones, constraints=constraints, integrality=ones, bounds=Bounds(0, 1))
    return result.status != 2


def holdings(surface, points, centers, radius):
    """A sparse matrix of which center holds which point."""
    if not len(points) or not len(centers):
        return csr_array((len(centers), len(points)))
    trees = cKDTree(surface.in_space(centers)), cKDTree(surface.in_space(points))
    pairs = trees[0].sparse_distance_matrix(
        trees[1], radius * (1 + SLACK) + 1e-7 * surface.is_curved, output_type="ndarray"
    )
    # A chord is shorter than its geodesic, but not by more than this.
    unsure = np.flatnonzero(pairs["v"] > radius * (1 - surface.is_curved * (radius / 6.3e6) ** 2 / 20))
    beyond = surface.distance(centers[pairs["i"][unsure]], points[pairs["j"][unsure]]) > radius * (1 + SLACK)
    pairs = np.delete(pairs, unsure[beyond])
    return csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])), (len(centers), len(points)))


def heaviest(surface, points, prices, centers, radius):
    parts = np.array_split(centers, len(centers) // 20_000 + 1)
    return max((holdings(surface, points, part, radius) @ prices).max(initial=0) for part in parts)


def most_served(surface, points, weights, centers, radius, n):
    holds = csr_array(np.unique(holdings(surface, points, centers, radius).toarray(), axis=0))
    count, unit = holds.shape[0], weights.mean()
    served = LinearConstraint(hstack([-holds.T, eye_array(len(points))]), ub=0)
    chosen = np.append(np.ones(count), np.zeros(len(points)))
    costs = np.append(np.zeros(count), -weights / unit)
    result = milp(
        costs,
        constraints=[served, LinearConstraint(chosen, ub=n)],
        integrality=chosen,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return -result.mip_dual_bound * unit


class SavedPlan:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.summary = summary = json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))
        if (
            "travel" in summary
            or summary.get("bound_on") == "mean"
            or summary["options"].keys() & {"capacity", "backup"}
        ):
            raise SystemExit("Not checked: this script knows no travel, mean, capacities or backup.")
        self.crs = summary["crs"] and pyproj.CRS(summary["crs"])
        self.working_crs = self.crs.geodetic_crs if summary["geodesic"] else self.crs
        self.surface = Ground(self.crs.get_geod()) if summary["geodesic"] else Plane()
        self.dimensions = len(summary["centers"][0])
        existing = np.reshape(summary["centers"][: summary["n"] - summary["n_new"]], (-1, self.dimensions))
        self.existing = self.coordinates(self.convert(gpd.GeoSeries(shapely.points(existing), crs=self.crs)))

    def convert(self, shapes):
        if self.crs is None:
            return shapes
        shapes = shapes.set_crs(shapes.crs or self.crs)
        if len(shapes) and shapes.crs != self.working_crs and shapes.length.max() > 0:
            shapes = shapes.segmentize(np.ptp(shapes.total_bounds.reshape(2, 2), axis=0).max() / 2000)
        return shapes.to_crs(self.working_crs)

    def coordinates(self, shapes):
        return shapely.get_coordinates(shapes.geometry.to_numpy(), include_z=self.dimensions == 3)

    def read(self, path):
        if Path(path).suffix != ".csv":
            table = gpd.read_file(path).dropna(subset="geometry")
            shapes = table.geometry
        elif "wkt" in (table := pd.read_csv(path)):
            shapes = gpd.GeoSeries.from_wkt(table.wkt)
        else:
            axes = ["x", "y", "z"][: self.dimensions] if "x" in table else ["lon", "lat"]
            shapes = gpd.GeoSeries(shapely.points(table[axes]))
        return gpd.GeoDataFrame(table.drop(columns="geometry", errors="ignore"), geometry=self.convert(shapes))

    def layer(self, stem):
        for name in self.summary["files"]:
            if name in [f"{stem}.{suffix}" for suffix in ("shp", "gpkg", "geojson", "kml", "csv")]:
                return self.read(self.folder / name)
        raise Rejected(f"the layer {stem} is missing")

    def has(self, stem):
        return any(name.startswith(f"{stem}.") for name in self.summary["files"])

    def land(self, stem):
        return shapely.union_all(shapely.make_valid(self.layer(stem).geometry.to_numpy()))

    def centers_for(self, points, radius, anywhere):
        """Prices hold for discs anywhere, so they need no land."""
        surface, placement = self.surface, self.summary["placement"]
        if not len(points):
            return points
        if placement == "sites":
            centers = self.coordinates(self.layer("sites"))
        elif self.dimensions == 3:
            centers = in_space(points, radius)
        else:
            centers = np.vstack([points, through_pairs(surface, points, radius)])
        if placement in ("region", "allowed") and not anywhere:
            land = self.land("cells" if placement == "region" else "allowed")
            shapely.prepare(land)
            inside = np.any(
                [
                    shapely.intersects_xy(land, centers[:, 0] + turn, centers[:, 1])
                    for turn in ((-360, 0, 360) if self.summary["geodesic"] else (0,))
                ],
                axis=0,
            )
            centers = np.vstack([centers[inside], on_edges(surface, points, radius, land)])
        return centers

    def check_weights(self, points, weights, blur, demand):
        """No point may claim more than the demand within its blur, nor may all claim more than there is."""
        places = self.coordinates(demand)
        shares = demand[self.weight].to_numpy(dtype=float) if self.weight else np.ones(len(places))
        size = np.ptp(self.surface.in_space(places), axis=0).max()
        near = holdings(self.surface, places, points, blur + 1e-7 * size)
        shares = shares / shares.sum()
        if (weights > near @ shares + 1e-9).any() or weights.sum() > shares[near.sum(axis=0) > 0].sum() + 1e-9:
            raise Rejected("a proof point has more weight than the demand there")

    def check_points(self, stem, radius, n, demand, share=1.0):
        """That n new centers serve less than this share."""
        surface, layer = self.surface, self.layer(stem)
        points = self.coordinates(layer)
        columns = {name: layer[name].to_numpy(dtype=float) for name in ("price", "weight", "blur") if name in layer}
        blur = columns["blur"].max() if "blur" in columns else 0.0
        if demand is not None and "weight" in columns and (demand.geom_type == "Point").all():
            self.check_weights(points, columns["weight"], blur, demand)
        elif demand is not None and "weight" not in columns:
            whole = shapely.union_all(shapely.make_valid(demand.geometry.to_numpy()))
            size = np.ptp(np.reshape(whole.bounds, (2, 2)), axis=0).max()
            shapely.prepare(whole)
            if not shapely.dwithin(whole, shapely.points(points), 1e-6 * size).all():
                raise Rejected("a proof point is not part of the demand")
        reach = radius + blur
        needy = holdings(surface, points, self.existing, reach).sum(axis=0) == 0
        points, columns = points[needy], {name: values[needy] for name, values in columns.items()}
        centers = self.centers_for(points, reach, "price" in columns and self.dimensions == 2)
        if "price" in columns:
            prices = np.clip(columns["price"], 0, columns.get("weight", np.inf))
            left_out = prices.sum() - n * heaviest(surface, points, prices, centers, reach)
        elif "weight" in columns:
            left_out = columns["weight"].sum() - most_served(surface, points, columns["weight"], centers, reach, n)
        else:
            left_out = float(not can_cover(surface, points, centers, reach, n))
        served = "all of the points" if "weight" not in columns else f"{100 * share:.6g}% of the demand"
        if not left_out > 1 - share:
            raise Rejected(f"{n} new centers can serve {served} in {stem} within {radius:.10g}, for all that it shows")
        return f"{n} new centers cannot serve {served} within {radius:.10g}, by the {len(points)} points of {stem}"

    def verify(self, source=None, weight=None):
        summary, findings, self.weight = self.summary, [], weight
        demand, share = None, summary.get("target_share", 1.0)
        if source is not None:
            demand = self.read(source)
        elif summary["demand"]["kind"] == "area":
            demand = self.layer("cells")
        if summary["lower_bound"] and summary["bound_kind"] == "area":
            # On the plane and on the earth, a disc holds no more than πr².
            if (
                summary["n"] * np.pi * summary["lower_bound"] ** 2
                > self.surface.area(self.land("cells")) * (1 + 1e-6) / self._cap_share()
            ):
                raise Rejected("discs of that radius have more area than the region")
            findings.append(
                f"{summary['n']} discs of radius {summary['lower_bound']:.10g} have less area than the region"
            )
        elif summary["lower_bound"]:
            findings.append(self.check_points("proof", summary["lower_bound"], summary["n_new"], demand, share))
        if self.has("proof_share") and (most := summary["share_upper_bound"]) < 1:
            findings.append(
                self.check_points("proof_share", summary["target_radius"], summary["n_new"], demand, most + 1e-7)
            )
        if self.has("proof_n") and summary["n_lower_bound"] > len(self.existing):
            fewer = summary["n_lower_bound"] - 1 - len(self.existing)
            findings.append(self.check_points("proof_n", summary["target_radius"], fewer, demand, share))
        if not findings:
            raise Rejected("the plan claims no bound that points could carry")
        return findings

    def _cap_share(self):
        """An upper bound on a disc's area over πr²: the ground curves at least as a sphere of 6,400 km does."""
        half_angle = self.summary["lower_bound"] / 6.4e6 / 2
        return np.sinc(half_angle / np.pi) ** 2 if self.summary["geodesic"] else 1.0


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder")
    parser.add_argument(
        "--input", help="the demand (GIS file, or CSV with x,y or lon,lat) to check the proof points against"
    )
    parser.add_argument("--weight", help="the input's column of weights, if the plan used one")
    arguments = parser.parse_args()
    try:
        plan = SavedPlan(arguments.folder)
        for finding in plan.verify(arguments.input, arguments.weight):
            print(f"Verified: {finding}.")
    except Rejected as error:
        print(f"Rejected: {error}.")
        sys.exit(1)
    if arguments.input is None and plan.summary["demand"]["kind"] != "area":
        print("Not checked: that the proof points belong to the demand. Give it with --input.")


if __name__ == "__main__":
    main()
