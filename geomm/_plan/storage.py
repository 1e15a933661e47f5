"""A record as JSON and arrays of numbers. Pickles and saved folders both hold this, and name no private class."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._geo.crs import Reprojection
from geomm._geo.frames import Frame, frame_from
from geomm._geo.landscape import Georeference, Shadow
from geomm._geo.link_lines import LinkLines
from geomm._geo.polygons import Geometry
from geomm._geo.signal import Signal
from geomm._geo.tracts import Origins
from geomm._geo.travel.cost_grid import CostGrid
from geomm._geo.travel.journeys import Journeys
from geomm._geo.travel.lines import Lines
from geomm._geo.travel.picture import Picture
from geomm._geo.travel.roadmap import Roadmap
from geomm._geo.travel.surface import Field, Surface
from geomm._plan.assignment import Areas, Assignment
from geomm._plan.fingerprint import fingerprint_of
from geomm._plan.record import PROOF_COLUMNS, PROOFS, ProofLayer, Record
from geomm._plan.summary import Summary
from geomm._types import Array
from geomm._wording import Json

DATA_FILE = "plan.npz"
# The array that tells which summary the file belongs to.
FINGERPRINT = "fingerprint"
# Parquet keeps no rows of a table that has no column.
FILLER = "geomm filler"
_POLYGONS = ("land", "allowed", "excluded")


def _packed(name: str, polygons: Sequence[Geometry] | Array) -> dict[str, Array]:
    """WKB end to end, and where each ends."""
    blobs = shapely.to_wkb(polygons)
    return {name: np.frombuffer(b"".join(blobs), np.uint8), f"{name}_ends": np.cumsum([len(blob) for blob in blobs])}


def _unpacked(name: str, arrays: Mapping[str, Array]) -> Array | None:
    if name not in arrays:
        return None
    return shapely.from_wkb([blob.tobytes() for blob in np.split(arrays[name], arrays[f"{name}_ends"][:-1])])


def _prefixed(prefix: str, value: object) -> dict[str, Array]:
    """Those of a dataclass's fields that are arrays or numbers. Their names are part of the format."""
    own = {field.name: getattr(value, field.name) for field in fields(value)}  # type: ignore[arg-type]
    return {f"{prefix}_{name}": np.asarray(item) for name, item in own.items() if isinstance(item, np.ndarray | float)}


def _unprefixed(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Any]:
    own = {name.removeprefix(f"{prefix}_"): item for name, item in arrays.items() if name.startswith(f"{prefix}_")}
    return {name: item if item.ndim else float(item) for name, item in own.items()}


def _grid_header(grid: Georeference) -> Json:
    return {"transform": grid.transform, "crs": None if grid.to_grid is None else grid.to_grid.target.srs}


def _grid_from(header: Json, frame: Frame, columns: int) -> Georeference:
    to_grid = None if header["crs"] is None else Reprojection(frame.crs, pyproj.CRS(header["crs"]))
    return Georeference(frame, tuple(header["transform"]), columns, to_grid)


def _journey_arrays(journeys: Journeys, header: Json) -> dict[str, Array]:
    arrays, field = _prefixed("journeys", journeys), journeys.field
    if field is None:
        return arrays
    arrays |= _prefixed("picture", journeys.picture) | _prefixed("field", replace(field, before=None))
    if journeys.picture_before is not None:
        arrays |= _prefixed("earlier", journeys.picture_before)
    if journeys.assigned is not None:
        arrays |= _prefixed("loaded", journeys.assigned)
    if isinstance(field.surface, Roadmap):
        return arrays | _prefixed("roadmap", field.surface) | _prefixed("lines", field.surface.lines)
    assert isinstance(field.surface, CostGrid)
    header["friction"] = _grid_header(field.surface.grid)
    return arrays | _prefixed("friction", field.surface)


def _journeys_from(arrays: Mapping[str, Array], header: Json, frame: Frame) -> Journeys | None:
    if not (own := _unprefixed("journeys", arrays)):
        return None
    surface: Surface
    if "lines_points" in arrays:
        surface = Roadmap(frame, Lines(**_unprefixed("lines", arrays)), **_unprefixed("roadmap", arrays))
    elif "friction" in header:
        grid = _grid_from(header["friction"], frame, arrays["friction_paces"].shape[1])
        surface = CostGrid(grid, **_unprefixed("friction", arrays))
    else:
        return Journeys(**own)
    field = Field(surface, **_unprefixed("field", arrays))
    picture = Picture(**_unprefixed("picture", arrays))
    assigned = Field(surface, **_unprefixed("loaded", arrays)) if "loaded_costs" in arrays else None
    before = Picture(**_unprefixed("earlier", arrays)) if "earlier_costs" in arrays else None
    return Journeys(**own, field=field, assigned=assigned, picture=picture, picture_before=before)


def _signal_from(arrays: Mapping[str, Array], header: Json, frame: Frame, summary: Summary) -> Signal | None:
    if summary.radio is None:
        return None
    grid = _grid_from(header["signal"], frame, arrays["signal_losses"].shape[1])
    return Signal(**_unprefixed("signal", arrays), grid=grid, model=summary.radio)


def as_arrays(record: Record) -> dict[str, Array]:
    """All but the summary, the tables of attributes, and the inputs."""
    header: Json = {"frame": record.frame.parameters(), "has_outline": record.has_outline}
    arrays = {f"certificate_{name}": values for name, values in record.certificate.items()}
    for name, proof in record.proofs.items():
        arrays |= {name: proof.xy, **{f"{name}_{column}": values for column, values in proof.columns.items()}}
    for name in _POLYGONS:
        if (polygon := getattr(record, name)) is not None:
            arrays |= _packed(name, [polygon])
    if record.cells is not None:
        arrays |= _packed("cells", record.cells)
    if record.sites is not None:
        arrays["sites"] = record.sites
    if record.curve is not None:
        arrays["curve"] = record.curve
    if (shadow := record.shadow) is not None:
        header["shadow"] = _grid_header(shadow.grid)
        arrays["shadow"] = shadow.codes
        arrays |= {} if shadow.masts is None else {"shadow_masts": shadow.masts}
    if record.signal is not None:
        header["signal"] = _grid_header(record.signal.grid)
        arrays |= _prefixed("signal", record.signal)
    if record.links is not None:
        arrays |= _prefixed("links", record.links)
    if record.journeys is not None:
        arrays |= _journey_arrays(record.journeys, header)
    if record.assignment is not None:
        arrays |= _prefixed("assigned", record.assignment)
    if (areas := record.areas) is not None:
        arrays |= _packed("areas", areas.polygons)
        arrays |= {} if areas.origins is None else _prefixed("origins", areas.origins)
    return {**arrays, "header": np.frombuffer(json.dumps(header).encode(), np.uint8)}


def _proof(name: str, arrays: Mapping[str, Array]) -> ProofLayer:
    keys = {column: f"{name}_{column}" for column in PROOF_COLUMNS}
    return ProofLayer(arrays[name], {column: arrays[key] for column, key in keys.items() if key in arrays})


def _areas_from(arrays: Mapping[str, Array], attributes: pd.DataFrame | None) -> Areas | None:
    if attributes is None or (polygons := _unpacked("areas", arrays)) is None:
        return None
    origins = _unprefixed("origins", arrays)
    return Areas(polygons, attributes, Origins(**origins) if origins else None)


def from_arrays(
    arrays: Mapping[str, Array],
    summary: Summary,
    attributes: pd.DataFrame,
    demand_attributes: pd.DataFrame | None,
    area_attributes: pd.DataFrame | None,
) -> Record:
    header = json.loads(arrays["header"].tobytes())
    frame, shadow = frame_from(header["frame"]), None
    polygons = {name: found[0] for name in _POLYGONS if (found := _unpacked(name, arrays)) is not None}
    if (grid := header.get("shadow")) is not None:
        shadow = Shadow(
            arrays["shadow"], _grid_from(grid, frame, arrays["shadow"].shape[1]), arrays.get("shadow_masts")
        )
    assignment = None
    if "assigned_xy" in arrays:
        table = (
            pd.DataFrame(index=range(len(arrays["assigned_xy"]))) if demand_attributes is None else demand_attributes
        )
        assignment = Assignment(
            attributes=table, areas=_areas_from(arrays, area_attributes), **_unprefixed("assigned", arrays)
        )
    return Record(
        summary,
        frame,
        attributes,
        has_outline=header["has_outline"],
        cells=_unpacked("cells", arrays),
        sites=arrays.get("sites"),
        proofs={name: _proof(name, arrays) for name in PROOFS if name in arrays},
        certificate=_unprefixed("certificate", arrays),
        curve=arrays.get("curve"),
        shadow=shadow,
        signal=_signal_from(arrays, header, frame, summary),
        links=LinkLines(**links) if (links := _unprefixed("links", arrays)) else None,
        journeys=_journeys_from(arrays, header, frame),
        assignment=assignment,
        **polygons,
    )


def _as_parquet(attributes: pd.DataFrame) -> Array:
    """Parquet takes neither columns of mixed types nor names that are not text."""
    table = attributes.rename(columns=str)
    table = table.loc[:, ~table.columns.duplicated()]
    if pd.api.types.infer_dtype(table.index).startswith("mixed") and table.index.nlevels == 1:
        table.index = table.index.map(str)
    for name in table.columns:
        is_coded = isinstance(table[name].dtype, pd.CategoricalDtype)
        kind = pd.api.types.infer_dtype(table[name].cat.categories if is_coded else table[name])
        if kind.startswith(("mixed", "unknown", "complex", "interval")):
            table[name] = table[name].astype(object).map(str, na_action="ignore")
    return np.frombuffer(table.to_parquet(), np.uint8)


def write_data(record: Record, folder: Path) -> None:
    arrays = as_arrays(record)
    arrays[FINGERPRINT] = np.frombuffer(fingerprint_of(record.entries).encode(), np.uint8)
    if len(record.attributes.columns):
        arrays["attributes"] = _as_parquet(record.attributes)
    if record.assignment is not None and not (table := record.assignment.attributes).equals(
        pd.DataFrame(index=range(len(table)))
    ):
        arrays["demand_attributes"] = _as_parquet(table.assign(**{FILLER: False}))
    if record.areas is not None:
        arrays["area_attributes"] = _as_parquet(record.areas.attributes.assign(**{FILLER: False}))
    if record.closed_attributes is not None:
        arrays["closed_attributes"] = _as_parquet(record.closed_attributes.assign(**{FILLER: False}))
    np.savez(folder / DATA_FILE, allow_pickle=False, **arrays)
