"""A summary as the JSON that docs/outputs.md describes. Its keys are released, and keep their meanings."""

from dataclasses import asdict
from typing import Any

import numpy as np

from geomm._objectives import named
from geomm._plan.summary import Figures, PerCenter, Standing, Summary
from geomm._types import Array
from geomm._wording import Json

# Fields that are entries as they stand: those that are null when they have no value, and those that are left out then.
ALWAYS = (
    "format_version", "version", "name", "title", "n_new", "radius", "mean", "share", "unit", "crs", "geodesic",
    "chosen", "exact", "placement", "read_as", "options",
)  # fmt: skip
IF_ANY = (
    "people", "people_served", "target_radius", "target_share", "target_gap", "gap_proved", "radius_for_share",
    "budget", "currency", "travel_cost", "travel_rate", "center_names", "center_sizes", "radio",
)  # fmt: skip


def with_nulls(values: Array) -> list[Any]:
    return np.where(np.isnan(values), np.array(None), values).tolist()


def _known(entries: Json) -> Json:
    return {name: value for name, value in entries.items() if value is not None}


def _figures(figures: Figures) -> Json:
    return {"radius": figures.radius, "mean": figures.mean, "share": figures.share, **figures.more}


def _rows(centers: PerCenter) -> list[Json]:
    columns = {name: with_nulls(values) for name, values in centers.columns.items()}
    if "order" in columns:
        columns["order"] = [None if step is None else int(step) for step in columns["order"]]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def objective_entry(standing: Standing) -> Json:
    return {"name": standing.name, "value": standing.value, "bound": standing.bound, "gap": standing.gap}


def _claims(standing: Standing | None) -> Json:
    if standing is None:
        return {"objective": None, "lower_bound": None, "gap": None}
    return {"objective": objective_entry(standing), **named(standing.name).entries(standing)}


def _details(summary: Summary) -> Json:
    """Those that only some plans have."""
    found = {name: getattr(summary, name) for name in IF_ANY}
    found.update(farthest_name=summary.farthest.name, farthest_area=summary.farthest.area, **summary.rules)
    for name in ("worst_served", "standards", "alternative"):
        found[name] = getattr(summary, name) and asdict(getattr(summary, name))
    if summary.backup > 1:
        found["backup"] = summary.backup
    if summary.travel is not None:
        found["travel"] = _known(asdict(summary.travel)) | {"length_unit": summary.travel.length_unit}
    if summary.closed is not None:
        found["closed"] = [_known(asdict(center)) | {"name": center.name} for center in summary.closed]
    if summary.steps is not None:
        found["steps"] = [
            {"step": k, "id": step.id, "cost": None, **_figures(step.figures)}
            for k, step in enumerate(summary.steps, 1)
        ]
    before = {} if summary.before is None else _figures(summary.before)
    return _known(found) | {f"{name}_before": value for name, value in before.items()}


def as_json(summary: Summary) -> Json:
    if summary.stored is not None:
        return {**summary.stored, "files": summary.files}
    run = summary.run
    return {
        **{name: getattr(summary, name) for name in ALWAYS},
        "n": summary.n,
        **summary.more,
        **_claims(summary.objective),
        "centers": with_nulls(summary.xy),
        "farthest": summary.farthest.coordinates,
        "demand": asdict(summary.demand),
        **_details(summary),
        "method": run.method,
        "seed": run.seed,
        "files": summary.files,
        "per_center": _rows(summary.per_center),
        "run": {"seconds": run.seconds, "evaluations": run.evaluations, "stop_reason": run.stop_reason, **run.report},
    }
