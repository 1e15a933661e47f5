"""A summary from the JSON of any release. Only here is a goal told by the keys that are there."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from geomm._objectives import named, optional
from geomm._plan.layout_rules import RULES
from geomm._plan.summary import (
    Alternative,
    Closed,
    DemandFacts,
    Figures,
    PerCenter,
    Search,
    Spot,
    StandardFacts,
    Standing,
    Step,
    Summary,
    TravelFacts,
    UnservedSpot,
)
from geomm._plan.summary_writing import ALWAYS, IF_ANY
from geomm._wording import Json

Typed = TypeVar("Typed")
# Before there was an `objective`: by the key of its bound, its name and the key of its value. The first that is there.
_OLD_GOALS = {
    "cost_lower_bound": ("cost", "cost"),
    "n_lower_bound": ("count", "n"),
    "share_upper_bound": ("share", "share"),
}
_COLUMN_TYPES = {"id": np.int64, "n_points": np.int64, "existing": bool}


def _typed(kind: type[Typed], entries: Json | None) -> Typed | None:
    return None if entries is None else _built(kind, entries)


def _built(kind: Any, entries: Json, **others: Any) -> Any:
    return kind(**{field.name: entries[field.name] for field in fields(kind) if field.name in entries}, **others)


def _more(entries: Json, suffix: str = "") -> Json:
    names = [objective.name for objective in optional()]
    return {name: entries[name + suffix] for name in names if entries.get(name + suffix) is not None}


def _figures(entries: Json, suffix: str = "") -> Figures:
    radius, mean, share = (entries.get(name + suffix) for name in ("radius", "mean", "share"))
    return Figures(radius, mean, share, _more(entries, suffix))


def _per_center(rows: list[Json]) -> PerCenter:
    columns = {name: np.array([row[name] for row in rows], dtype=_COLUMN_TYPES.get(name, float)) for name in rows[0]}
    return _built(PerCenter, columns, more=_more(columns))


def _lower_bound(entries: Json) -> Standing:
    name = entries.get("bound_on", "radius")
    value = entries.get("radius_for_share", entries["radius"]) if name == "radius" else entries[name]
    return Standing(name, float(value or 0), entries["lower_bound"], entries.get("bound_kind"))


def _objective(entries: Json) -> Standing | None:
    if entries["method"] == "evaluate":
        return None
    last = _lower_bound(entries)
    old = [Standing(name, entries[value], entries[key]) for key, (name, value) in _OLD_GOALS.items() if key in entries]
    standing = _typed(Standing, entries.get("objective")) or next(iter(old), last)
    if standing.name == last.name:
        standing = replace(standing, kind=last.kind)
    elif named(standing.name).seeks_count:
        standing = replace(standing, then=last)
    return replace(standing, basis=old[1] if len(old) > 1 else None)


def from_json(entries: Json) -> Summary:
    travel, closed, steps = (entries.get(name) for name in ("travel", "closed", "steps"))
    # Before release 0.3 only a matrix had names.
    in_matrix = travel or {}
    plain: Json = {"center_names": in_matrix.get("center_names")}
    plain |= {name: entries[name] for name in (*ALWAYS, *IF_ANY, "backup", "files") if name in entries}
    farthest_name = entries.get("farthest_name") or in_matrix.get("farthest_name")
    report = {name: value for name, value in entries["run"].items() if name not in Search.__dataclass_fields__}
    return Summary(
        **plain,
        demand=_built(DemandFacts, entries["demand"]),
        standards=_typed(StandardFacts, entries.get("standards")),
        travel=_typed(TravelFacts, travel),
        rules={rule.name: entries[rule.name] for rule in RULES if rule.name is not None and rule.name in entries},
        xy=np.array(entries["centers"], dtype=float),
        per_center=_per_center(entries["per_center"]),
        closed=closed and [_built(Closed, center) for center in closed],
        more=_more(entries),
        farthest=Spot(entries["farthest"], farthest_name, entries.get("farthest_area")),
        worst_served=_typed(UnservedSpot, entries.get("worst_served")),
        before=_figures(entries, "_before") if "radius_before" in entries else None,
        steps=steps and [Step(step["id"], _figures(step)) for step in steps],
        objective=_objective(entries),
        alternative=_typed(Alternative, entries.get("alternative")),
        run=_built(Search, entries["run"], method=entries["method"], seed=entries["seed"], report=report),
        stored=entries,
    )
