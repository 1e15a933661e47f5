"""A record as JSON and arrays of numbers. Pickles and saved folders both hold this, and name no private class."""

import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._geo.crs import Reprojection
from geomm._geo.frames import frame_from
from geomm._geo.landscape import Georeference, Shadow
from geomm._geo.polygons import Geometry
from geomm._plan.record import PROOF_COLUMNS, PROOFS, ProofLayer, Record
from geomm._plan.served import ServedDemand
from geomm._types import Array
from geomm._wording import Summary

DATA_FILE = "plan.npz"
_POLYGONS = ("land", "allowed", "excluded")


def _packed(name: str, polygons: Sequence[Geometry] | Array) -> dict[str, Array]:
    """WKB end to end, and where each ends."""
    blobs = shapely.to_wkb(polygons)
    return {name: np.frombuffer(b"".join(blobs), np.uint8), f"{name}_ends": np.cumsum([len(blob) for blob in blobs])}


def _unpacked(name: str, arrays: Mapping[str, Array]) -> Array | None:
    if name not in arrays:
        return None
    return shapely.from_wkb([blob.tobytes() for blob in np.split(arrays[name], arrays[f"{name}_ends"][:-1])])


def as_arrays(record: Record) -> dict[str, Array]:
    """All but the summary, the attributes and the inputs."""
    header: Summary = {"frame": record.frame.parameters(), "has_outline": record.has_outline}
    arrays: dict[str, Array] = {}
    for name, proof in record.proofs.items():
        arrays |= {name: proof.xy, **{f"{name}_{column}": values for column, values in proof.columns.items()}}
    for name in _POLYGONS:
        if (polygon := getattr(record, name)) is not None:
            arrays |= _packed(name, [polygon])
    if record.cells is not None:
        arrays |= _packed("cells", record.cells)
    if record.sites is not None:
        arrays["sites"] = record.sites
    if (demand := record.demand) is not None:
        arrays |= {"served": demand.served, "left_out": demand.left_out, "curve": demand.curve}
    if (shadow := record.shadow) is not None:
        crs = None if shadow.grid.to_grid is None else shadow.grid.to_grid.target.srs
        header["shadow"], arrays["shadow"] = {"transform": shadow.grid.transform, "crs": crs}, shadow.codes
    return {**arrays, "header": np.frombuffer(json.dumps(header).encode(), np.uint8)}


def _proof(name: str, arrays: Mapping[str, Array]) -> ProofLayer:
    keys = {column: f"{name}_{column}" for column in PROOF_COLUMNS}
    return ProofLayer(arrays[name], {column: arrays[key] for column, key in keys.items() if key in arrays})


def from_arrays(arrays: Mapping[str, Array], summary: Summary, attributes: pd.DataFrame) -> Record:
    header = json.loads(arrays["header"].tobytes())
    frame, demand, shadow = frame_from(header["frame"]), None, None
    polygons = {name: found[0] for name in _POLYGONS if (found := _unpacked(name, arrays)) is not None}
    if "served" in arrays:
        demand = ServedDemand(arrays["served"], arrays["left_out"], arrays["curve"])
    if (grid := header.get("shadow")) is not None:
        to_grid = None if grid["crs"] is None else Reprojection(frame.crs, pyproj.CRS(grid["crs"]))
        codes = arrays["shadow"]
        shadow = Shadow(codes, Georeference(frame, tuple(grid["transform"]), codes.shape[1], to_grid))
    return Record(
        summary,
        frame,
        attributes,
        has_outline=header["has_outline"],
        cells=_unpacked("cells", arrays),
        sites=arrays.get("sites"),
        proofs={name: _proof(name, arrays) for name in PROOFS if name in arrays},
        demand=demand,
        shadow=shadow,
        **polygons,
    )


def _as_parquet(attributes: pd.DataFrame) -> Array:
    """Parquet takes neither columns of mixed types nor names that are not text."""
    table = attributes.rename(columns=str)
    for name in table.columns:
        kind = pd.api.types.infer_dtype(table[name])
        if kind.startswith(("mixed", "unknown", "complex")):
            table[name] = table[name].astype(object).map(str, na_action="ignore")
    return np.frombuffer(table.to_parquet(), np.uint8)


def write_data(record: Record, folder: Path) -> None:
    arrays = as_arrays(record)
    if len(record.attributes.columns):
        arrays["attributes"] = _as_parquet(record.attributes)
    np.savez(folder / DATA_FILE, allow_pickle=False, **arrays)


def read_data(folder: Path, summary: Summary) -> Record:
    with np.load(folder / DATA_FILE, allow_pickle=False) as stored:
        arrays = dict(stored)
    attributes = pd.DataFrame(index=range(summary["n"]))
    if "attributes" in arrays:
        attributes = pd.read_parquet(io.BytesIO(arrays["attributes"].tobytes()))
    return from_arrays(arrays, summary, attributes)
