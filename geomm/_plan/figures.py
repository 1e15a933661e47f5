"""A layout's figures: the columns of its centers, and its summary."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geomm._geo.sampling import flat
from geomm._plan.measure import Measures
from geomm._read.tables.columns import is_axis_name
from geomm._request.goals import Cutoff
from geomm._study.demand import Sample
from geomm._study.on_sites import sites_under
from geomm._study.places import Places, is_of_a_plan
from geomm._study.study import Study
from geomm._types import Array
from geomm._version import FORMAT_VERSION, __version__
from geomm._wording import Summary

OWN_COLUMNS = (
    "id", "radius", "n_points", "area", "existing", "far_x", "far_y", "far_z", "lon", "lat", "people", "mean_dist",
)  # fmt: skip
# Only some plans have these, and only there are they taken.
_RARER_COLUMNS = ("load", "capacity", "radius_wo", "share_wo", "order")
# These often come from a column of the same name.
_GIVEN_COLUMNS = ("cost", "range")


def without_figures(table: pd.DataFrame, but: Collection[str] = ()) -> pd.DataFrame:
    """An earlier plan's file has figures that hold no longer."""
    if not is_of_a_plan(table):
        return table
    # A user's column may have one of these names. It is surely geomm's only where it has pushed that one aside.
    sure = [name for name in _GIVEN_COLUMNS if f"src_{name}" in table.columns]
    return table.drop(
        columns=[name for name in (*OWN_COLUMNS, *_RARER_COLUMNS, *sure) if name not in but], errors="ignore"
    )


def _repeats(cells: pd.Series, values: Array) -> bool:
    is_filled = cells.notna().to_numpy()
    return cells.dtype.kind in "iuf" and np.array_equal(cells[is_filled].to_numpy(dtype=float), values[is_filled])


def their_columns(table: pd.DataFrame, taken: Collection[str], given: Mapping[str, Array]) -> pd.DataFrame:
    """Renamed where the name is taken. One that only repeats the figure that it has `given` is left out."""
    table = table.loc[:, ~table.columns.duplicated()]
    table = table.drop(columns=[name for name in given if name in table and _repeats(table[name], given[name])])
    table = table.rename(
        columns=lambda name: f"src_{name}" if str(name).lower() in taken or is_axis_name(name) else name
    )
    table = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    # Nullable, so that whole numbers stay whole where other centers have no value.
    nullable = {"i": "Int64", "u": "Int64", "b": "boolean"}
    return table.astype({name: nullable[kind.kind] for name, kind in table.dtypes.items() if kind.kind in nullable})


def attributes_of(existing: Places, new: Places, rows: list[Summary]) -> pd.DataFrame:
    """Those that came with the centers, whose figures are in the rows."""
    taken = (*OWN_COLUMNS, *rows[0], *(["z"] if new.xy.shape[1] == 3 else []))
    tables = []
    for places, own in ((existing, rows[: len(existing)]), (new, rows[len(existing) :])):
        given = {name: np.array([row[name] for row in own]) for name in _GIVEN_COLUMNS if name in rows[0]}
        tables.append(their_columns(without_figures(places.table), taken, given))
    # Sites of which none is chosen, and centers that all close, leave no empty columns behind.
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def _columns(
    study: Study, centers: Places, sample: Sample, measures: Measures, cells: Array | None
) -> dict[str, Array]:
    frame, xy, old = study.frame, centers.xy, len(study.siting.existing)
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
    if centers.capacities is not None:
        loads = np.bincount(cell, sample.loads[measures.served], size)
        # A full center is not over its capacity by the rounding of a sum.
        is_full = np.isclose(loads, centers.capacities, rtol=1e-10, atol=0)
        columns.update(load=np.where(is_full, centers.capacities, loads), capacity=centers.capacities)
    if study.spending is not None:
        columns["cost"] = study.opening_costs_of(centers).astype(float)
    if centers.ranges is not None:
        columns["range"] = centers.ranges.astype(float)
    return columns


def as_json(values: Array) -> list[Any]:
    """A matrix may leave coordinates unknown."""
    return np.where(np.isnan(values), np.array(None), values).tolist()


def per_center(
    study: Study, centers: Places, sample: Sample, measures: Measures, cells: Array | None, more: dict[str, Array]
) -> list[Summary]:
    columns = {name: values.tolist() for name, values in _columns(study, centers, sample, measures, cells).items()}
    columns |= {name: as_json(values) for name, values in more.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _chosen(study: Study, new: Places) -> list[int] | None:
    """None if any new center is on no site."""
    siting, sites = study.siting, study.siting.sites
    if sites is None or sites.rows is None or not siting.permits(new, study.frame.tolerance, 1e-5).all():
        return None
    if not siting.judged and new.rows is not None:
        # The solver's centers are rows of the sites, and only a given layout has to be found among them.
        return new.rows.tolist()
    return sites.rows[sites_under(new, sites, np.inf, siting.taken(study.frame.tolerance))].tolist()


def _about_travel(study: Study, sample: Sample, centers: Places, measures: Measures) -> Summary:
    sample = measures.in_parts(sample)
    is_stranded = np.isinf(measures.reach)
    travel = {**study.distance.report, "length_unit": study.frame.unit, "stranded_points": int(is_stranded.sum())}
    if sample.are_people and sample.weights is not None:
        travel["stranded_people"] = float(sample.weights[is_stranded].sum())
    if centers.names is not None and sample.places.names is not None:
        worst = np.where(measures.served, measures.reach, -1).argmax()
        travel.update(center_names=centers.names.tolist(), farthest_name=sample.places.names[worst])
    return travel


def achieved(
    study: Study, sample: Sample, new: Places, measures: Measures, cutoff: Cutoff[float], mean: float | None
) -> Summary:
    """The entries of the summary that measuring gives."""
    centers = study.centers_with(new)
    frame, xy = study.frame, centers.xy
    is_exact = cutoff.serves_all and study.capacities is None if study.demand.is_continuous else sample.spacing is None
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "name": study.name,
        "title": study.title,
        "n": len(xy),
        "n_new": len(xy) - len(study.siting.existing),
        "radius": measures.radius,
        "mean": mean,
        "unit": study.distance.unit,
        "crs": None if frame.crs is None else frame.crs.to_string(),
        "geodesic": bool(frame.curvature),
        "centers": as_json(xy),
        "chosen": _chosen(study, new),
        "farthest": as_json(measures.far[measures.radii.argmax()]),
        "lower_bound": None,
        "gap": None,
        "share": measures.share,
        "exact": is_exact,
        "demand": {"kind": study.demand.kind, "points": len(sample.places), "spacing": sample.spacing},
        "placement": study.siting.placement.value,
        "read_as": list(study.read_as),
    }
    if sample.are_people and sample.weights is not None:
        summary.update(
            people=float(sample.weights.sum()),
            people_served=float(measures.in_parts(sample).loads[measures.served].sum()),
        )
    if study.backup > 1:
        summary["backup"] = study.backup
    if (standards := study.standards) is not None:
        whose = "centers" if standards.of_points is None else "demand"
        least, most = float(standards.least), float(standards.most)
        summary["standards"] = {"of": whose, "least": least, "most": most, "column": standards.column}
    if study.apart is not None:
        summary["apart"] = {"length": float(study.apart.length), "unit": study.apart.unit}
    if study.distance.report:
        summary["travel"] = _about_travel(study, sample, centers, measures)
    return summary
