"""A layout's figures: the columns of its centers, and its summary."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from geomm._geo.frames import Frame
from geomm._geo.sampling import flat
from geomm._plan.measure import Measures
from geomm._read.tables.columns import is_axis_name
from geomm._request.goals import Cutoff
from geomm._study.demand import AreaDemand, Demand, PointDemand, Sample
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._types import Array
from geomm._version import FORMAT_VERSION, __version__
from geomm._wording import Summary

OWN_COLUMNS = (
    "id", "radius", "n_points", "area", "existing", "far_x", "far_y", "far_z", "lon", "lat", "people", "mean_dist",
)  # fmt: skip


def _their_columns(places: Places) -> pd.DataFrame:
    table = places.table
    if {"radius", "existing", "n_points"} <= set(table.columns):
        # The file is an earlier plan's.
        table = table.drop(columns=[name for name in OWN_COLUMNS if name in table.columns])
    taken = (*OWN_COLUMNS, "z") if places.xy.shape[1] == 3 else OWN_COLUMNS
    table = table.rename(
        columns=lambda name: f"src_{name}" if str(name).lower() in taken or is_axis_name(name) else name
    )
    table = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    # Nullable, so that whole numbers stay whole where other centers have no value.
    nullable = {"i": "Int64", "u": "Int64", "b": "boolean"}
    return table.astype({name: nullable[kind.kind] for name, kind in table.dtypes.items() if kind.kind in nullable})


def attributes_of(existing: Places, new: Places) -> pd.DataFrame:
    """Those that came with the centers, renamed where geomm has a column of that name."""
    return pd.concat([_their_columns(existing), _their_columns(new)], ignore_index=True)


def _columns(
    frame: Frame, xy: Array, old: int, sample: Sample, measures: Measures, cells: Array | None
) -> dict[str, Array]:
    size, cell = len(xy), measures.cell[measures.served]
    columns = {"id": np.arange(1, size + 1), "radius": measures.radii, "n_points": np.bincount(cell, minlength=size)}
    if cells is not None:
        columns["area"] = shapely.area(flat(frame, cells)) * frame.scale**2
    columns["existing"] = np.arange(size) < old
    if np.isfinite(xy).all() and sample.places.is_located:
        columns.update(zip(("far_x", "far_y", "far_z"), measures.far.T, strict=False))
    if frame.is_on_earth and np.isfinite(xy).all():
        columns["lon"], columns["lat"] = frame.to_wgs84(xy).T
    if sample.are_people and sample.weights is not None:
        weights = sample.weights[measures.served]
        columns["people"] = people = np.bincount(cell, weights, size)
        traveled = np.bincount(cell, weights * measures.distances[measures.served], size)
        columns["mean_dist"] = traveled / np.maximum(people, 1e-300)
    return columns


def _as_json(values: Array) -> list[Any]:
    """A matrix may leave coordinates unknown."""
    return np.where(np.isnan(values), np.array(None), values).tolist()


def per_center(
    frame: Frame, xy: Array, old: int, sample: Sample, measures: Measures, cells: Array | None
) -> list[Summary]:
    """A row for each center, of which the first `old` stood already."""
    columns = {name: values.tolist() for name, values in _columns(frame, xy, old, sample, measures, cells).items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _kind(demand: Demand, sample: Sample) -> str:
    if sample.are_people:
        return "people"
    if isinstance(demand, PointDemand) and demand.noun is not None:
        return demand.noun
    return "points" if demand.region is None else "area"


def _chosen(study: Study, centers: Places) -> list[int] | None:
    """None if any new center is on no site."""
    sites, new = study.siting.sites, centers.take(np.arange(len(study.siting.existing), len(centers)))
    if sites is None or sites.rows is None or not study.siting.permits(new, study.frame.tolerance, 1e-5).all():
        return None
    if new.names is not None:
        return sites.rows[pd.Index(sites.numbered).get_indexer(new.numbered)].tolist()
    return sites.rows[cKDTree(sites.points).query(new.points)[1]].tolist()


def _about_travel(study: Study, sample: Sample, centers: Places, measures: Measures) -> Summary:
    is_stranded = np.isinf(measures.distances)
    travel = {**study.distance.report, "length_unit": study.frame.unit, "stranded_points": int(is_stranded.sum())}
    if sample.are_people and sample.weights is not None:
        travel["stranded_people"] = float(sample.weights[is_stranded].sum())
    if centers.names is not None and sample.places.names is not None:
        worst = np.where(measures.served, measures.distances, -1).argmax()
        travel.update(center_names=centers.names.tolist(), farthest_name=sample.places.names[worst])
    return travel


def achieved(study: Study, sample: Sample, centers: Places, measures: Measures, cutoff: Cutoff[float]) -> Summary:
    """The entries of the summary that measuring gives."""
    frame, xy = study.frame, centers.xy
    is_continuous = isinstance(study.demand, AreaDemand) or _kind(study.demand, sample) == "roads"
    is_exact = cutoff.serves_all if is_continuous else sample.spacing is None
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "name": study.name,
        "n": len(xy),
        "n_new": len(xy) - len(study.siting.existing),
        "radius": measures.radius,
        "unit": study.distance.unit,
        "crs": None if frame.crs is None else frame.crs.to_string(),
        "geodesic": bool(frame.curvature),
        "centers": _as_json(xy),
        "chosen": _chosen(study, centers),
        "farthest": _as_json(measures.far[measures.radii.argmax()]),
        "lower_bound": None,
        "gap": None,
        "share": measures.share,
        "exact": is_exact,
        "demand": {"kind": _kind(study.demand, sample), "points": len(sample.places), "spacing": sample.spacing},
        "placement": study.siting.placement.value,
    }
    if sample.are_people and sample.weights is not None:
        summary.update(people=float(sample.weights.sum()), people_served=float(sample.weights[measures.served].sum()))
    if study.distance.report:
        summary["travel"] = _about_travel(study, sample, centers, measures)
    return summary
