"""A saved plan's files, and the case that each of its claims is checked on."""

import json
from functools import cached_property, partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from tools.proof_check.allowance import Allowance
from tools.proof_check.claims import Case, NotChecked, Rejected
from tools.proof_check.costs import graph_with_points, matrix_pairs, path_pairs, straight_pairs, within_ranges
from tools.proof_check.discs import free_centers
from tools.proof_check.networks import friction_arcs, road_arcs
from tools.proof_check.surfaces import Ground, Plane

# Among sites, a bound on the radius is one of the costs, so what it rules out is any radius under it: by this share.
_JUST_UNDER = 1e-6


class Folder:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.summary = summary = json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))
        self.crs = summary["crs"] and pyproj.CRS(summary["crs"])
        self.working_crs = self.crs.geodetic_crs if summary["geodesic"] else self.crs
        self.surface = Ground(self.crs.get_geod()) if summary["geodesic"] else Plane()
        self.dimensions = len(summary["centers"][0])
        self.staying = summary["n"] - summary["n_new"]
        self.fixed = int(self.rules.get("existing", self.staying))
        self.travel = summary.get("travel", {}).get("kind")
        self.has_capacities = "capacity" in summary["per_center"][0]
        self.backup = summary.get("backup", 1)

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

    def located(self, xy):
        """From the input's coordinates to those that distances are measured in."""
        points = shapely.points(np.reshape(xy, (-1, self.dimensions)))
        return self.coordinates(self.convert(gpd.GeoSeries(points, crs=self.crs)))

    @cached_property
    def arrays(self):
        if not (self.folder / "plan.npz").is_file():
            return {}
        with np.load(self.folder / "plan.npz", allow_pickle=False) as arrays:
            return dict(arrays)

    def _certificate(self, name):
        prefix = f"certificate_{name}_"
        own = {key.removeprefix(prefix): values for key, values in self.arrays.items() if key.startswith(prefix)}
        # The arrays of proof_n and proof_share begin as those of proof do.
        return {key: values for key, values in own.items() if not key.startswith(("n_", "share_"))}

    @cached_property
    def sites(self):
        return self._certificate("sites")

    @cached_property
    def rules(self):
        return self._certificate("rules")

    def is_of_tree(self, claim):
        """Whether its bound is said to be more than the saved prices prove."""
        return "is_of_tree" in self._certificate(claim.proof)

    def proof(self, claim):
        """Its `points`, and any `price`, `weight` and `blur`. With travel, the `nodes` and `costs` that reach each."""
        is_plain = not (self.travel or self.has_capacities or self.backup > 1 or self.rules or claim.has_travel)
        if is_plain and self.has(claim.proof):
            layer = self.layer(claim.proof)
            names = [name for name in ("price", "weight", "blur") if name in layer]
            return {"points": self.coordinates(layer), **{name: layer[name].to_numpy(dtype=float) for name in names}}
        if proof := self._certificate(claim.proof):
            return proof if self.travel == "matrix" else {**proof, "points": self.located(proof["xy"])}
        if not is_plain and self.summary.get("format_version", 1) < 3:
            raise NotChecked("before 0.3, a plan with travel, the mean, capacities or backup saved no certificate")
        raise NotChecked("the plan holds no certificate for it")

    @cached_property
    def _arcs(self):
        if self.travel == "roads":
            arcs = road_arcs(self.arrays)
        else:
            arcs = friction_arcs(self.arrays, self.crs, self.working_crs, self.surface)
        exits = (*self.sites["exit_nodes"].T, self.sites["exit_costs"])
        return [np.concatenate(both) for both in zip(arcs, exits, strict=True)]

    def _by_travel(self, proof):
        numbers = self.sites["nodes"]
        if self.travel == "matrix":
            return partial(matrix_pairs, proof["nodes"], proof["costs"], numbers), len(numbers)
        graph = graph_with_points(self._arcs, proof["nodes"], proof["costs"], int(numbers.max()) + 1)
        return partial(path_pairs, graph, numbers), len(numbers)

    def _centers(self, proof, reach):
        """The existing ones, and the places that a new one could take."""
        if "xy" in self.sites:
            return self.located(self.sites["xy"])
        existing, placement = self.located(self.summary["centers"][: self.fixed]), self.summary["placement"]
        if placement == "sites":
            return np.vstack([existing, self.coordinates(self.layer("sites"))])
        # Prices hold for discs anywhere, so they need no land.
        is_confined = placement in ("region", "allowed") and "price" not in proof
        land = self.land("cells" if placement == "region" else "allowed") if is_confined else None
        return np.vstack([existing, free_centers(self.surface, proof["points"], reach, land)])

    def case(self, claim, proof):
        is_free = not self.travel and self.summary["placement"] != "sites"
        radius = claim.radius * (1 - _JUST_UNDER * (claim.key == "lower_bound" and claim.of is None and not is_free))
        blurs = proof.get("blur", np.zeros(len(proof["costs" if self.travel else "points"])))
        limits, rules = np.minimum(radius, proof.get("standard", np.inf)) + blurs, self.rules
        if self.travel:
            find_pairs, count = self._by_travel(proof)
        else:
            limits = np.full(len(limits), limits.max()) if is_free else limits
            centers, is_exact = self._centers(proof, limits.max()), claim.has_travel or "ranges" in rules
            find_pairs = partial(straight_pairs, self.surface, proof["points"], centers, is_exact)
            count = len(centers)
        if "ranges" in rules:
            find_pairs = partial(within_ranges, find_pairs, rules["ranges"], blurs)
        is_new = np.arange(count) >= self.fixed
        if rules:
            allowance = Allowance.of_rules(is_new, rules, claim, self.backup)
        else:
            allowance = Allowance.of_count(is_new, claim.n, claim.n if is_free else 1)
        capacities = self.sites.get("capacities")
        if capacities is not None and is_free:
            capacities = np.append(capacities[: self.fixed], np.full(count - self.fixed, capacities[-1]))
        return Case(
            find_pairs,
            limits,
            count,
            self.fixed,
            proof.get("price"),
            proof.get("weight"),
            capacities,
            has_whole_loads=not (self.sites.get("is_split", [True])[0] or blurs.any()),
            backup=self.backup,
            may_repeat=is_free,
            allowance=allowance,
            opening=rules.get("opening", np.zeros(count)),
            rate=float(rules.get("rate", 0.0)),
        )
