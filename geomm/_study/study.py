"""Everything known about a place before any center is chosen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import shapely

from geomm._errors import InputError, warn
from geomm._geo.frames import Frame
from geomm._read.cleaning import Features, clean
from geomm._read.inputs import Inputs, not_in_space
from geomm._read.layer import Layer
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.select import own_names
from geomm._receipt import receipt
from geomm._request.distance import SightRules
from geomm._request.flat import Flat
from geomm._request.goals import TravelCost
from geomm._request.request import Request
from geomm._request.service import CapacityRules
from geomm._request.spending import CostRules
from geomm._request.travel import FrictionRules, RoadRules
from geomm._request.values import Quantity
from geomm._study.apart import apart_of
from geomm._study.capacities import Capacities, as_loads, with_capacities
from geomm._study.constraint import Constraint, Context
from geomm._study.demand import Demand
from geomm._study.distances.interface import StudyDistance
from geomm._study.distances.straight import StraightLine
from geomm._study.from_layers import of_points, of_polygons
from geomm._study.from_rasters import people_in
from geomm._study.kept import kept_among
from geomm._study.links import backhaul_of
from geomm._study.masts import with_masts
from geomm._study.places import Places
from geomm._study.quota import quotas_of
from geomm._study.siting import Siting, siting_of
from geomm._study.sizing import OnePerSite, in_sizes, matrix_in_sizes, with_candidates
from geomm._study.spending import Spending, with_costs
from geomm._study.standards import Standards, with_standards
from geomm._study.terrain import under_terrain
from geomm._study.travel.by_friction import by_friction
from geomm._study.travel.by_matrix import by_matrix
from geomm._study.travel.by_road import by_road
from geomm._study.travel.travel import Travel
from geomm._types import Array
from geomm._wording import is_spread

Kind = TypeVar("Kind", bound=Constraint)
_CONSTRAINTS: dict[str, Callable[[Any, Context], Constraint]] = {
    "apart": apart_of,
    "quota": quotas_of,
    "links": backhaul_of,
    "sizes": OnePerSite.of,
}


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    frame: Frame
    demand: Demand
    siting: Siting
    distance: StudyDistance
    inputs: tuple[Path, ...]  # the files read, which no save may replace
    capacities: Capacities | None = None
    backup: int = 1
    title: str | None = None  # what was selected, or the own name of a lone feature
    read_as: tuple[str, ...] = ()
    areas: Features | None = None  # the polygons of the demand, to name the one that a spot is in
    spending: Spending | None = None
    standards: Standards | None = None
    is_kept: Array | None = None  # of each existing center: whether it may not close
    constraints: tuple[Constraint, ...] = ()
    recipe: Flat | None = None  # the options, for the study file

    @property
    def dimensions(self) -> int:
        return self.siting.existing.xy.shape[1]

    @property
    def usual_cost(self) -> float | None:
        return None if self.spending is None else self.spending.usual

    def constraint(self, kind: type[Kind]) -> Kind | None:
        return next((one for one in self.constraints if isinstance(one, kind)), None)

    def capacities_of(self, places: Places) -> Array:
        assert self.capacities is not None
        return np.full(len(places), self.capacities.usual or 0.0) if places.capacities is None else places.capacities

    def opening_costs_of(self, places: Places) -> Array:
        """Existing centers always have their own."""
        return np.full(len(places), self.usual_cost or 0.0) if places.opening_costs is None else places.opening_costs

    def radius_of(self, asked: Quantity) -> float:
        """In the plan's unit. With standards it is the largest of them."""
        return self.distance.in_unit(asked) if self.standards is None else self.standards.most

    def rate_of(self, asked: TravelCost | float) -> float:
        """The money for one person's travel over one unit of the plan."""
        return asked.amount / self.distance.in_unit(asked.per) if isinstance(asked, TravelCost) else asked

    def centers_with(self, new: Places) -> Places:
        """The existing ones and these, with no attributes."""
        both = self.siting.existing, new
        centers = both[0].joined(new, bare=True)
        if self.capacities is not None:
            centers = replace(centers, capacities=np.append(*map(self.capacities_of, both)))
        if self.spending is not None:
            centers = replace(centers, opening_costs=np.append(*map(self.opening_costs_of, both)))
        if self.standards is not None and self.standards.of_points is None:
            centers = replace(centers, ranges=np.concatenate([one.ranges for one in both if one.ranges is not None]))
        return centers

    def demand_layer(self) -> gpd.GeoDataFrame:
        sample = self.demand.sample(1, serves_all=True)
        columns = {"id": np.arange(1, len(sample.places) + 1)}
        if sample.weights is not None:
            columns["people"] = sample.weights
        return gpd.GeoDataFrame(columns, geometry=shapely.points(sample.places.xy), crs=self.frame.crs)


def _place(inputs: Inputs, request: Request, one_of_many: bool) -> tuple[Study, Features | None]:
    """With the polygons that hold the demand, if it came as such."""
    rules, way = request.demand, request.distance
    if isinstance(inputs.travel, CostMatrix):
        frame, points, siting, travel = by_matrix(inputs, inputs.travel)
        siting, travel = matrix_in_sizes(siting, travel, request.siting)
        return Study(inputs.main.label or inputs.main.name, frame, points, siting, travel, inputs.paths), None
    if inputs.beside.dimensions == 3 and (rules.population is not None or way is not None):
        raise not_in_space("--population" if way is None else "--terrain")
    features = clean(inputs.main, three_d=inputs.source.three_d, keeps_all=inputs.source.weight is not None)
    territory = (of_polygons if features.xy is None else of_points)(features, inputs.source, rules)
    frame, demand, paths = territory.frame, territory.demand, inputs.paths
    siting = in_sizes(siting_of(territory, inputs, one_of_many, request.siting), request.siting)
    distance: StudyDistance = StraightLine(frame)
    if rules.population is not None:
        demand, files = people_in(demand, rules.population)
        paths += files
    files = ()
    match way:
        case SightRules():
            if (local := request.service.standards) is not None and way.radio is None and way.radius is not None:
                # The heights are read as far as the farthest reach.
                most = with_standards(frame, demand, siting, distance, territory.areas, inputs, local)[2].most
                way = replace(way, radius=replace(way.radius, number=most))
            siting, links = (
                with_masts(siting, way, inputs.source.tables.decimal),
                request.siting.constraints.get("links"),
            )
            demand, distance, files = under_terrain(frame, demand, siting, way, links and links.length)
        case FrictionRules():
            demand, siting, distance, files = by_friction(frame, demand, siting, way, inputs.source.tables)
        case RoadRules():
            assert inputs.travel is not None
            demand, siting, distance = by_road(frame, demand, siting, inputs.travel, way)
    is_lone = features.rows is None or features.rows.min() == features.rows.max()
    name, areas = inputs.main.label or features.name, territory.areas
    return Study(name, frame, demand, siting, distance, paths + files, areas=None if is_lone else areas), areas


def _title(main: Layer) -> str | None:
    is_lone = main.label is None and main.frame is not None and len(main.frame) == 1
    return own_names(main.frame)[0] if is_lone else main.label


def _with_loads(study: Study, inputs: Inputs, rules: CapacityRules) -> Study:
    demand = as_loads(study.demand)
    siting, capacities = with_capacities(
        study.frame, demand, study.siting, rules, inputs.site_count, inputs.source.tables.decimal
    )
    return replace(study, demand=demand, siting=siting, capacities=capacities)


def _with_spending(study: Study, inputs: Inputs, rules: CostRules) -> Study:
    if rules.rate is not None and is_spread(study.demand.kind):
        raise InputError(
            "--travel-cost is paid for each person's travel, and a bare region has no people. "
            "Add --population or --weight, or give points."
        )
    if isinstance(rules.rate, float) and rules.rate and study.distance.unit == "s":
        warn(
            f"--travel-cost {rules.rate:g} is taken as the price of a second, since travel goes by time here. "
            f'Write "{rules.rate:g}/h" or "{rules.rate:g}/min", or "{rules.rate:g}/s" to confirm it.'
        )
    siting, spending = with_costs(study.siting, inputs, rules)
    return replace(study, siting=siting, spending=spending)


def _with_rules(study: Study, areas: Features | None, inputs: Inputs, request: Request, one_of_many: bool) -> Study:
    if (local := request.service.standards) is not None:
        demand, siting, standards = with_standards(
            study.frame, study.demand, study.siting, study.distance, areas, inputs, local
        )
        study = replace(study, demand=demand, siting=siting, standards=standards)
    if request.service.capacity is not None:
        study = _with_loads(study, inputs, request.service.capacity)
    if request.cost is not None:
        study = _with_spending(study, inputs, request.cost)
    if (keep := request.siting.keep) is not None:
        study = replace(study, is_kept=kept_among(study.siting.existing, inputs, keep))
    context = Context(study.frame, study.demand, study.siting, study.distance, inputs, one_of_many)
    constraints = tuple(_CONSTRAINTS[name](asked, context) for name, asked in request.siting.constraints.items())
    study = replace(study, constraints=constraints, inputs=sum((one.paths for one in constraints), study.inputs))
    if isinstance(study.distance, Travel):
        study = replace(study, distance=with_candidates(study.distance, study.siting, study.usual_cost))
    return study


def study_of(inputs: Inputs, request: Request, one_of_many: bool = False) -> Study:
    with receipt(inputs.read_as) as read_as:
        study = _with_rules(*_place(inputs, request, one_of_many), inputs, request, one_of_many)
    title = _title(inputs.main)
    return replace(study, backup=request.service.backup, title=title, read_as=tuple(read_as), recipe=inputs.recipe)
