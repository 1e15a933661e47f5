"""All the options of a run. Each step is handed only the parts that it uses."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

from geomm._errors import InputError
from geomm._request.demand import DemandRules, demand_rules_of
from geomm._request.distance import DistanceRules, SightRules, distance_rules_of, terrain_of
from geomm._request.effort import Effort, Method, effort_of, method_of
from geomm._request.flat import Flat, flattened
from geomm._request.goals import Cutoff, Goal, ImproveStart, TravelCost, cutoff_of, goal_of, minimizes_mean
from geomm._request.groups import GROUPS, Group
from geomm._request.keywords import Keywords, as_json, files_in
from geomm._request.limits import Limits, limits_of
from geomm._request.service import CapacityRules, ServiceRules, service_rules_of
from geomm._request.siting import SitingRules, siting_rules_of
from geomm._request.source import FileOrFrame, Source, source_of
from geomm._request.spending import CostRules, cost_rules_of
from geomm._request.standards import StandardRules
from geomm._request.travel import roads_of
from geomm._request.values import Quantity, is_array


@dataclass(frozen=True, eq=False)
class Request:
    """What every command says about the place."""

    source: Source
    demand: DemandRules
    siting: SitingRules
    distance: DistanceRules
    service: ServiceRules
    cost: CostRules | None
    effort: Effort
    described: dict[str, object]  # the options that were set, for the summary
    recipe: Flat  # and as they were given, for the study file


@dataclass(frozen=True, eq=False)
class Placing(Request):
    goal: Goal[Quantity] | ImproveStart
    method: Method
    limits: Limits


@dataclass(frozen=True, eq=False)
class Judging(Request):
    cutoff: Cutoff[Quantity]
    by_mean: bool  # what an assignment within capacities minimizes
    rate: TravelCost | float | None = None


def _described(group: Group, settings: object) -> object:
    given = {name: item for name, item in vars(settings).items() if item is not None}
    arrays = (name for name, item in given.items() if group.names[name] in group.labels and is_array(item))
    return as_json(given | {name: f"<{type(given[name]).__name__}>" for name in arrays})


def _request(data: FileOrFrame, keywords: Keywords) -> Request:
    described = {"input": files_in(data), **keywords.described()}
    given = {**keywords.given, "terrain": terrain_of(keywords), "roads": roads_of(keywords)}
    for option, group in GROUPS.items():
        if option != "method" and isinstance(given.get(option), group.kind):
            described[option] = _described(group, given[option])
    if data is None and "matrix" not in keywords:
        raise InputError("The input is missing: give polygons or points. Only with --matrix can it be left out.")
    service = service_rules_of(keywords)
    cost, capacity = cost_rules_of(keywords), service.capacity or CapacityRules()
    cost_column = None if cost is None else cost.column
    return Request(
        source_of(data, keywords, capacity.column, cost_column, service.standards or StandardRules()),
        demand_rules_of(keywords),
        siting_rules_of(keywords),
        distance_rules_of(keywords),
        service,
        cost,
        effort_of(keywords),
        described,
        {"command": "place", **({} if data is None else {"input": data}), **flattened(keywords.decisive())},
    )


def for_reading(data: FileOrFrame, options: Mapping[str, object]) -> Request:
    return _request(data, Keywords.of(options))


def for_judging(data: FileOrFrame, centers: FileOrFrame, options: Mapping[str, object]) -> Judging:
    if centers is None or (isinstance(centers, list | tuple) and not centers):
        raise InputError("evaluate needs the layout to judge: give its centers, with --centers FILE.")
    keywords = Keywords.of(options)
    request = _request(data, keywords)
    request = replace(request, siting=replace(request.siting, judged=centers))
    request.described["centers"] = files_in(centers)
    request.recipe.update(command="evaluate", centers=centers)
    rate = None if request.cost is None else request.cost.rate
    return Judging(**vars(request), cutoff=cutoff_of(keywords), by_mean=minimizes_mean(keywords), rate=rate)


def for_placing(data: FileOrFrame, options: Mapping[str, object]) -> Placing:
    keywords = Keywords.of(options)
    request, limits = _request(data, keywords), limits_of(keywords)
    goal = goal_of(keywords, None if request.cost is None else request.cost.rate)
    if limits.budget is not None:
        request.described["budget"] = int(limits.budget) if limits.budget.is_integer() else limits.budget
    method = method_of(keywords, goal.serves_all and not isinstance(request.distance, SightRules))
    request.described.update(method=method.name, seed=method.seed)
    if method.simplex is not None:
        request.described["nelder_mead"] = as_json(asdict(method.simplex))
    return Placing(**vars(request), goal=goal, method=method, limits=limits)


def for_each(data: FileOrFrame, column: str, options: Mapping[str, object]) -> Placing:
    if options.get("start") is not None:
        raise InputError("--start is one layout, and --each makes many. Drop one of them.")
    request = for_placing(data, options)
    request.recipe["each"] = column
    return request
