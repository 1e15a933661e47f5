"""A plan from its summary and GIS layers alone, which is all that a folder of format 1 holds.

That leaves out the demand points and the excluded land, and attributes are as the layers' format kept them.
"""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._errors import InputError
from geomm._geo.cells import hull
from geomm._geo.crs import WGS84, Reprojection, is_on_earth
from geomm._geo.frames import Frame, frame_around
from geomm._geo.landscape import Georeference, Shadow
from geomm._geo.polygons import valid
from geomm._geo.shapes import into_frame
from geomm._plan.attributes import OWN_COLUMNS
from geomm._plan.record import PROOF_COLUMNS, PROOFS, ProofLayer, Record
from geomm._plan.summary import PerCenter, Summary
from geomm._read.formats import entries_of
from geomm._read.tables.points import TableOptions
from geomm._read.tables.rows import typed
from geomm._read.text import Encoding
from geomm._types import Array
from geomm._write.layers import DRIVERS, IN_WGS84

# GDAL adds these to whatever it reads from KML.
_KML_FIELDS = (
    "description", "timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility",
    "drawOrder", "icon",
)  # fmt: skip
# A shapefile keeps only so many decimals.
_RADIUS_ROUNDING = 1e-12


class _Layers:
    def __init__(self, folder: Path, summary: Summary) -> None:
        self.folder = folder
        self.crs = None if summary.crs is None else pyproj.CRS(summary.crs)
        self._names = set(summary.files)
        self.format = next(name for name in DRIVERS if f"centers.{name}" in self._names)

    def table(self, stem: str) -> gpd.GeoDataFrame | None:
        path = self.folder / f"{stem}.{self.format}"
        if path.name not in self._names:
            return None
        if not path.exists():
            raise InputError(f"{path} is missing from its plan. Restore it, or make the plan again.")
        if self.format == "csv":
            return _read_csv(path)
        with tempfile.TemporaryDirectory(prefix="geomm-") as scratch:
            return entries_of(path, Path(scratch), Encoding(), TableOptions())[0].load().frame

    def shapes(self, stem: str) -> tuple[Array, pyproj.CRS | None]:
        """In the order of their ids, and the CRS that they are in."""
        if (table := self.table(stem)) is None:
            return np.empty(0, dtype=object), self.crs
        shapes = table.geometry.to_numpy()
        shapes = np.where(shapely.is_missing(shapes), shapely.Polygon(), shapes)
        return shapes, WGS84 if self.format in IN_WGS84 and is_on_earth(self.crs) else self.crs

    def points(self, stem: str, dimensions: int) -> Array | None:
        shapes, crs = self.shapes(stem)
        if not len(shapes):
            return None
        xy = shapely.get_coordinates(shapes, include_z=dimensions == 3)
        return xy if crs is self.crs else np.column_stack([Reprojection(crs, self.crs)(xy[:, :2]), xy[:, 2:]])

    def polygons(self, stem: str, frame: Frame) -> Array | None:
        shapes, crs = self.shapes(stem)
        placed = [into_frame(frame, valid(shape), crs) for shape in shapely.force_2d(shapes)]
        return np.array(placed, dtype=object) if placed else None


def _read_csv(path: Path) -> gpd.GeoDataFrame:
    """The position is in the last columns."""
    table = pd.read_csv(path, encoding="utf-8-sig", dtype=str, keep_default_na=False)
    if table.columns[-1] == "wkt":
        return gpd.GeoDataFrame(geometry=shapely.from_wkt(table["wkt"].to_numpy(dtype=object)))
    axes = list(table.columns[-3 if table.columns[-1] == "z" else -2 :])
    geometry = shapely.points(table[axes].to_numpy(dtype=object).astype(float))
    # The apostrophe kept a spreadsheet from running the text.
    columns = {
        name: typed(table[name].str.replace(r"^'(?=\s*[=+@-])", "", regex=True)) for name in table.columns.drop(axes)
    }
    return gpd.GeoDataFrame(columns, geometry=geometry)


def _attributes(layers: _Layers, figures: PerCenter) -> pd.DataFrame:
    centers = layers.table("centers")
    assert centers is not None
    table = pd.DataFrame(centers.drop(columns=centers.geometry.name)).reset_index(drop=True)
    radii = np.sort(figures.radius)
    if len(table) != len(radii) or not np.allclose(
        np.sort(table["radius"].astype(float)), radii, atol=_RADIUS_ROUNDING
    ):
        raise ValueError(f"centers.{layers.format} and summary.json come from different plans")
    ours = [*OWN_COLUMNS, *figures.columns]
    if layers.format == "kml":
        ids = pd.Series(range(1, len(table) + 1)).astype(str)
        ours += ["id2", "Name2", *_KML_FIELDS, *(["Name"] if (table["Name"].astype(str) == ids).all() else [])]
    table = table.drop(columns=ours, errors="ignore")
    return table.assign(**{name: table[name].convert_dtypes() for name in table.select_dtypes("number")})


def _frame(layers: _Layers, summary: Summary) -> Frame:
    """About the cells, which make up the land; in space, about what the centers serve."""
    far = np.column_stack([axis for name, axis in summary.per_center.columns.items() if name.startswith("far_")])
    cells, crs = layers.shapes("cells")
    xy = shapely.get_coordinates(cells) if len(cells) else np.vstack([far, summary.xy])
    if len(cells) and crs is not layers.crs:
        xy = Reprojection(crs, layers.crs)(xy)
    longitudes = np.concatenate([xy[:, 0], summary.xy[:, 0]]) if crs is layers.crs else far[:, 0]
    return frame_around(xy, layers.crs, not summary.geodesic, longitudes)


def _shadow(folder: Path, frame: Frame) -> Shadow:
    import rasterio

    with rasterio.open(folder / "shadow.tif", driver="GTiff") as raster:
        return Shadow(raster.read(1), Georeference(frame, raster.transform[:6], raster.width, None))


def record_from_layers(folder: Path, summary: Summary) -> Record:
    layers = _Layers(folder, summary)
    xy = summary.xy
    frame, dimensions = _frame(layers, summary), xy.shape[1]
    cells, allowed = layers.polygons("cells", frame), layers.polygons("allowed", frame)
    if cells is None:
        land = hull(frame.to_frame(np.vstack([xy, np.array(summary.farthest.coordinates)]))[:, :2])
    else:
        # Neighboring cells were each bent into the file's CRS, which leaves hairlines between them.
        seam = max(8 * frame.tolerance, 1e-9)
        land = shapely.union_all(shapely.buffer(cells, seam, join_style="mitre")).buffer(-seam, join_style="mitre")
    proofs = {}
    for name in PROOFS:
        if (table := layers.table(name)) is not None and (points := layers.points(name, dimensions)) is not None:
            proofs[name] = ProofLayer(points, {c: table[c].to_numpy(dtype=float) for c in PROOF_COLUMNS if c in table})
    return Record(
        summary,
        frame,
        _attributes(layers, summary.per_center),
        land,
        has_outline=summary.demand.spacing is not None,
        cells=cells,
        allowed=None if allowed is None else allowed[0],
        sites=layers.points("sites", dimensions),
        proofs=proofs,
        shadow=_shadow(folder, frame) if "shadow.tif" in summary.files else None,
    )
