"""Plans that release 0.1 pickled: they hold the whole study, in classes that are gone.

Unpickling one asks for `geomm._plan.Plan` first. That loads this module, which stands in for the other classes.
"""

import sys
from dataclasses import replace
from types import ModuleType, SimpleNamespace
from typing import Any

from geomm._geo.crs import Reprojection
from geomm._geo.frames import Frame, Globe
from geomm._geo.landscape import Georeference, Landscape
from geomm._geo.polygons import Geometry
from geomm._plan.layout import MeasuredLayout, Yardstick
from geomm._plan.making import record_of
from geomm._plan.measure import Measures
from geomm._plan.plan import Plan
from geomm._plan.record import ProofLayer, Record
from geomm._plan.summary import Search
from geomm._plan.summary_reading import from_json
from geomm._request.goals import Cutoff
from geomm._solver.geometry.sight import Relief
from geomm._solver.methods.assignment import Aim
from geomm._study.demand import AreaDemand, PointDemand, Sample
from geomm._study.distances.interface import Drawing, Outcome, StudyDistance
from geomm._study.distances.sight import LineOfSight
from geomm._study.distances.straight import StraightLine
from geomm._study.places import Places, without_axes
from geomm._study.siting import Placement, Siting
from geomm._study.study import Study

_GONE = {
    "geomm._result": ("Result",),
    "geomm._geo.frame": ("Frame", "Globe", "Reprojection"),
    "geomm._geo.measure": ("Demand", "Measures"),
    "geomm._geo.study": ("Places", "Study"),
    "geomm._geo.terrain": ("Landscape",),
    "geomm._solver.sight": ("Relief",),
}
for _name, _classes in _GONE.items():
    sys.modules[_name] = ModuleType(_name)
    vars(sys.modules[_name]).update(dict.fromkeys(_classes, SimpleNamespace))


def _frame(old: Any) -> Frame:
    if hasattr(old, "middle"):
        return Globe(old.crs, old.middle, old.extent, old._latitudes, old.west)
    return Frame(old.crs, old._origin, old.scale, old.tolerance)


def _places(old: Any) -> Places:
    return Places(old.xy, old.points, without_axes(old.attributes))


class _OldSight(LineOfSight):
    """That release gave each mast the ground nearest to it, and its plans keep those areas."""

    def draw(self, centers: Places, outcome: Outcome, land: Geometry) -> Drawing:
        shadow = self.landscape.shadow(centers.xy, outcome.radius, land)
        return Drawing(self.line.draw(centers, outcome, land).cells, shadow)


def _distance(frame: Frame, old: Any) -> StudyDistance:
    if old is None:
        return StraightLine(frame)
    to_grid = None if old.to_grid is None else Reprojection(old.to_grid.source, old.to_grid.target)
    grid = Georeference(frame, old.transform[:6], old.known.shape[1], to_grid)
    return _OldSight(StraightLine(frame), Landscape(frame, Relief(**vars(old.relief)), old.known, grid))


def _siting(old: Any) -> Siting:
    placement = Placement.ALLOWED
    if old.sites is not None:
        placement = Placement.SITES
    elif old.allowed is None:
        placement = Placement.ANYWHERE
    elif old.allowed is old.region:
        placement = Placement.REGION
    sites = None if old.sites is None else _places(old.sites)
    return Siting(placement, _places(old.existing), old.allowed, old.excluded, sites, None, expects_inside=False)


def _record(result: Any) -> Record:
    old = result.study
    frame = _frame(result.study.frame)
    weights = result.demand.weights
    sample = Sample(
        _places(result.demand.places), weights, result.demand.spacing, weights is not None and not old.is_area
    )
    demand = AreaDemand(frame, old.region) if old.demand is None else PointDemand(sample, old.region)
    study = Study(old.name, frame, demand, _siting(old), _distance(frame, old.landscape), old.inputs)
    targets = {
        name: value for name in ("target_radius", "target_share") if (value := getattr(result, name)) is not None
    }
    cutoff = Cutoff(result.target_radius, result.target_share or 1.0) if result.is_partial else Cutoff()
    measures, yardstick = Measures(**vars(result.measures)), Yardstick(study, cutoff, sample, cutoff, Aim())
    layout = MeasuredLayout(
        yardstick, _places(result.new), measures.tally(sample), measures.radius, measures.share, measures
    )
    record = record_of(layout, {}, Search("evaluate", None, 0.0, 0, "evaluated"))
    # What that release did not report stays out of the summary.
    later = ("chosen", "mean", "title", "read_as", "objective")
    entries = {key: value for key, value in record.entries.items() if key not in later}
    entries |= {"format_version": 1, "version": "0.1.0", **targets, **result.entries, "run": result.run}
    return replace(
        record, summary=from_json(entries), proofs={name: ProofLayer(xy) for name, xy in result.proofs.items()}
    )


class OldPlan(Plan):
    """It turns into a `Plan` as it is unpickled."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self)["_record"] = _record(state["_result"])
        object.__setattr__(self, "__class__", Plan)
