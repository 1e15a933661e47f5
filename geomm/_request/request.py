"""All the options of a run. Each step is handed only the parts that it uses."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace

from geomm._errors import InputError
from geomm._request.demand import DemandRules, demand_rules_of
from geomm._request.distance import DistanceRules, SightRules, distance_rules_of, terrain_of
from geomm._request.effort import Effort, Method, effort_of, method_of
from geomm._request.goals import Cutoff, Goal, ImproveStart, TravelCost, cutoff_of, goal_of, minimizes_mean
from geomm._request.keywords import Keywords, as_json
from geomm._request.land_cover import LandCover
from geomm._request.limits import Limits
from geomm._request.service import ServiceRules, service_rules_of
from geomm._request.siting import SitingRules, siting_rules_of
from geomm._request.source import FileOrFrame, Source, source_of
from geomm._request.travel import roads_of
from geomm._request.values import MOST_CENTERS, Quantity, whole_number


@dataclass(frozen=True, eq=False)
class Request:
    """What every command says about the place."""

    source: Source
    demand: DemandRules
    siting: SitingRules
    distance: DistanceRules
    service: ServiceRules
    effort: Effort
    described: dict[str, object]  # the options that were set, for the summary


@dataclass(frozen=True, eq=False)
class Placing(Request):
    goal: Goal[Quantity] | ImproveStart
    method: Method
    limits: Limits


@dataclass(frozen=True, eq=False)
class Judging(Request):
    cutoff: Cutoff[Quantity]
    by_mean: bool  # what an assignment within capacities minimizes
    rate: TravelCost | None = None


def _request(data: FileOrFrame, keywords: Keywords) -> Request:
    described = keywords.described()
    cover = keywords["friction"] if isinstance(keywords["friction"], LandCover) else None
    for option, value in (("terrain", terrain_of(keywords)), ("roads", roads_of(keywords)), ("friction", cover)):
        if value is not None:
            described[option] = as_json({name: item for name, item in vars(value).items() if item is not None})
    if data is None and "matrix" not in keywords:
        raise InputError("The input is missing: give polygons or points. Only with --matrix can it be left out.")
    service = service_rules_of(keywords)
    amounts = (service.capacity.column,) if service.capacity and service.capacity.column else ()
    return Request(
        source_of(data, keywords, amounts),
        demand_rules_of(keywords),
        siting_rules_of(keywords),
        distance_rules_of(keywords),
        service,
        effort_of(keywords),
        described,
    )


def for_reading(data: FileOrFrame, options: Mapping[str, object]) -> Request:
    return _request(data, Keywords.of(options))


def for_judging(data: FileOrFrame, centers: FileOrFrame, options: Mapping[str, object]) -> Judging:
    if centers is None or (isinstance(centers, list | tuple) and not centers):
        raise InputError("evaluate needs the layout to judge: give its centers, with --centers FILE.")
    keywords = Keywords.of(options)
    request = _request(data, keywords)
    request = replace(request, siting=replace(request.siting, judged=centers))
    return Judging(**vars(request), cutoff=cutoff_of(keywords), by_mean=minimizes_mean(keywords))


def for_placing(data: FileOrFrame, options: Mapping[str, object]) -> Placing:
    keywords = Keywords.of(options)
    request, goal = _request(data, keywords), goal_of(keywords)
    method = method_of(keywords, goal.serves_all and not isinstance(request.distance, SightRules))
    request.described.update(method=method.name, seed=method.seed)
    if method.simplex is not None:
        request.described["nelder_mead"] = as_json(asdict(method.simplex))
    return Placing(**vars(request), goal=goal, method=method, limits=Limits())


def for_each(data: FileOrFrame, options: Mapping[str, object]) -> Placing:
    if options.get("start") is not None:
        raise InputError("--start is one layout, and --each makes many. Drop one of them.")
    return for_placing(data, options)


def for_sweep(data: FileOrFrame, counts: Iterable[int], options: Mapping[str, object]) -> dict[int, Placing]:
    """By rising number of centers; they differ in their goals alone."""
    if isinstance(counts, str) or not isinstance(counts, Iterable):
        raise InputError(f"sweep takes the numbers of centers to try, such as range(2, 16), not {counts!r}.")
    if not (checked := sorted({whole_number(n, "-n", 1, MOST_CENTERS) for n in counts})):
        raise InputError("sweep needs at least one number of centers, as in -n 2..15.")
    for name in ("n", "radius", "start"):
        if options.get(name) is not None:
            raise InputError(
                f"sweep finds the radius for each number of centers from the one before, and takes no --{name}. "
                "Drop it."
            )
    return {n: for_placing(data, {**options, "n": n}) for n in checked}
