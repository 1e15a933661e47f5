"""A summary in words, for the terminal and the map alike."""

import re
from collections.abc import Callable

import numpy as np

from geomm._objectives import OBJECTIVES, each_of, named
from geomm._plan import phrases
from geomm._plan.layout_rules import RULES
from geomm._plan.levels import show_level, show_signal
from geomm._plan.phrases import Facts, money
from geomm._plan.radio_words import radio_facts
from geomm._plan.summary import Closed, Figures, Spot, Summary, UnservedSpot
from geomm._wording import (
    counted,
    is_spread,
    phrase,
    show_area,
    show_length,
    show_load,
    show_percent,
    show_place,
    show_share,
)

_FILE_NAME = re.compile(
    r"(.+?)(\.(shp|zip|gz|gpkg|(geo|topo)?jsonl?|km[lz]|gml|[ct]sv|txt|xls[xb]?|ods|parquet|fgb|gdb|sqlite|gpx|dxf|tab|mif))+",
    re.I,
)
_MOST_NAMED = 8
# Any account of a plan gives the one of these that says more, whatever its goal.
_OF_SERVICE = ("radius", "share")
MODES = {"drive": "by car", "bike": "by bicycle", "walk": "on foot"}


def subject(summary: Summary) -> str | None:
    """What was planned, as one would say it: "Rio towns" for rio_towns.csv."""
    if summary.title or summary.name in ("The input", "The matrix"):
        return summary.title
    if "select" not in summary.options and (stem := _FILE_NAME.fullmatch(summary.name)):
        name = stem[1].replace("_", " ")
        return name[0].upper() + name[1:]
    return summary.name


def title(summary: Summary) -> str:
    name, centers = subject(summary), counted(summary.n, "center")
    return centers if name is None else f"{name}: {centers}"


def _sought_first(summary: Summary, names: list[str]) -> list[str]:
    standing = summary.objective
    sought = [] if standing is None else [standing.name, standing.last.name]
    return sorted(names, key=lambda name: [*sought, name].index(name))


def in_brief(summary: Summary) -> list[str]:
    """The number of centers, then the figure that was asked for, then those that go with it."""
    shown = {"radius": named("radius").in_brief(summary, summary.radius)}
    if summary.share < 1 or summary.target_radius is not None:
        share, within = show_share(summary.share), phrases.within(summary)
        shown = {"share": phrase("{share} served {within}", share=share, within=within)}
    if (standing := summary.objective) is not None and standing.last.name not in _OF_SERVICE:
        shown[standing.last.name] = named(standing.last.name).in_brief(summary, standing.last.value)
    shown |= {objective.name: objective.in_brief(summary, value) for objective, value in each_of(summary.more)}
    return [counted(summary.n, "center"), *(shown[name] for name in _sought_first(summary, list(shown)))]


def headline(summary: Summary, figures: Figures) -> Facts:
    """The few figures that stand out on the map: the plan's own, or those before it."""
    shown = {}
    for objective in OBJECTIVES:
        if (value := figures.get(objective.name)) is not None:
            label = objective.label_of_served if figures.share != 1 else None
            shown[objective.name] = summary.worded(label or objective.label).lower(), objective.show(summary, value)
    # Neither that all are served, nor that the existing centers are free, is worth a figure.
    if figures.share == summary.share == 1:
        del shown["share"]
    if figures is summary.before and figures.get("cost") == 0:
        del shown["cost"]
    return [shown[name] for name in _sought_first(summary, list(shown))]


def _some(points: int, people: float | None) -> str:
    if people is None:
        return counted(points, "point")
    return phrase("{points} with {people:,.0f} people", points=counted(points, "point"), people=people)


def _about_way(summary: Summary) -> Facts:
    if (travel := summary.travel) is None or travel.mode is None:
        return []
    line = "{mode}, to the center" if travel.direction == "to" else "{mode}, from the center"
    text = phrase(line, mode=MODES[travel.mode])
    is_timed_driving = summary.unit == "s" and travel.mode == "drive"
    return [("Travel", phrase("{way}, with no traffic", way=text) if is_timed_driving else text)]


def _about_network(summary: Summary) -> Facts:
    if (travel := summary.travel) is None:
        return []
    unit, lines = travel.length_unit, []
    if travel.length:
        roads, scraps = show_length(travel.length, unit), travel.scraps or 0.0
        if (travel.parts or 1) > 1:
            roads = phrase("{length} in {parts} separate parts", length=roads, parts=travel.parts)
        line = "{roads}; {scraps} ({share}) dropped as scraps" if scraps else "{roads}; no scraps"
        share = show_percent(scraps / travel.length)
        lines.append(("Roads", phrase(line, roads=roads, scraps=show_length(scraps, unit), share=share)))
    if travel.scrap_cells:
        cells = counted(travel.scrap_cells, "cell")
        lines.append(("Surface", phrase("{cells} of {all:,} dropped as scraps", cells=cells, all=travel.cells)))
    if travel.far_points and travel.far_limit is not None:
        some, limit = _some(travel.far_points, travel.far_people), show_length(travel.far_limit, unit)
        lines.append(("Off road", phrase("{some} over {limit} from a road", some=some, limit=limit)))
    return lines


def _about_stranded(summary: Summary) -> Facts:
    if (travel := summary.travel) is None or not travel.stranded_points:
        return []
    some = _some(travel.stranded_points, travel.stranded_people)
    return [("Cut off", phrase("{some} that no center reaches", some=some))]


def _center(summary: Summary, number: int) -> str:
    name = summary.center_name(number)
    return phrase("center {number}" if name is None else "center {number} ({name})", number=number, name=name)


def _place(summary: Summary, spot: Spot) -> str:
    if spot.name is not None and summary.travel_kind == "matrix":
        return spot.name
    line = "{name} at {place}" if spot.name else "{place} in {area}" if spot.area else "{place}"
    return phrase(line, name=spot.name, place=show_place(spot.coordinates), area=spot.area)


def why_unserved(summary: Summary, spot: UnservedSpot, show: Callable[[Summary, float], str] = show_level) -> str:
    if spot.distance is None:
        return "no center reaches it"
    if spot.turned_away:
        return "the centers within reach have no room for it"
    return summary.worded("its trip would be {length}", length=show(summary, spot.distance))


def knows_worst(summary: Summary) -> bool:
    """A plan from before release 0.4 knows only the farthest of those that it serves."""
    return summary.share == 1 or summary.worst_served is not None


def worst_label(summary: Summary) -> str:
    return "Worst served" if knows_worst(summary) else "Farthest served"


def _about_worst(summary: Summary) -> Facts:
    if (spot := summary.worst_served) is not None:
        text = phrase("{place}, not served: {why}", place=_place(summary, spot), why=why_unserved(summary, spot))
    elif summary.radius > 0:
        center = _center(summary, int(summary.per_center.radius.argmax()) + 1)
        text = phrase("{place}, by {center}", place=_place(summary, summary.farthest), center=center)
    else:
        return []
    return [(worst_label(summary), text)]


def _is_about_share(summary: Summary) -> bool:
    """Whether the share served says more of the plan than its radius does."""
    is_sought = summary.objective is not None and not named(summary.objective.name).must_serve
    is_limited = summary.target_radius is not None and (is_sought or summary.share < 1 or summary.has_terrain)
    return is_limited or summary.standards is not None


def _about_before(summary: Summary) -> Facts:
    if (before := summary.before) is None or before.share is None:
        return []
    if before.radius is None or _is_about_share(summary) or (summary.target_radius and before.share < 1):
        figures = named("share").in_brief(summary, before.share)
    else:
        figures = show_level(summary, before.radius)
    if summary.objective is not None and (name := summary.objective.last.name) not in (*_OF_SERVICE, "cost"):
        sought, value = named(name), before.get(name)
        # A figure of the few that were served would look like a good one.
        if value is not None and (before.share >= (summary.target_share or 1) or not sought.must_serve):
            figures = phrase("{first}, {second},", first=figures, second=sought.in_brief(summary, value))
    line = "{figures} with the {centers} as they are" if summary.closed else "{figures} with the {centers} alone"
    text = phrase(line, figures=figures, centers=counted(summary.n_before, "existing center"))
    if cost := before.get("cost"):
        text = phrase("{text}, at a cost of {cost}", text=text, cost=money(summary, cost))
    return [("Before", text)]


def _listed(names: list[str]) -> str:
    if not names:
        return "none"
    # Names often hold commas, and so do coordinates.
    first = ("; " if "," in "".join(names) else ", ").join(names[:_MOST_NAMED])
    line = "{centers}: {names} and {more:,} more" if len(names) > _MOST_NAMED else "{centers}: {names}"
    return phrase(line, centers=counted(len(names), "center"), names=first, more=len(names) - _MOST_NAMED)


def _about_change(summary: Summary) -> Facts:
    if summary.closed is None:
        return []
    names = [summary.center_name(k) or phrase("no. {number}", number=k) for k in range(1, summary.n + 1)]
    old, closed = summary.n - summary.n_new, [phrases.closed_name(center) for center in summary.closed]
    return [("Closes", _listed(closed)), ("Opens", _listed(names[old:])), ("Stays", _listed(names[:old]))]


def _about_target_gap(summary: Summary) -> Facts:
    if summary.target_gap is None:
        return []
    unproved = {
        "interrupted": "{gap:g}% not proved: the run was interrupted",
        "precision_limit": "{gap:g}% not proved: it is finer than the geometry's precision",
    }.get(summary.run.stop_reason, "{gap:g}% not proved: the time limit ran out")
    return [("Gap", phrase("{gap:g}% proved" if summary.gap_proved else unproved, gap=100 * summary.target_gap))]


def _load(summary: Summary, value: float) -> str:
    return show_load(value, summary.demand.kind, summary.ground_unit)


def _about_loads(summary: Summary) -> Facts:
    loads, capacities = summary.per_center.load, summary.per_center.capacity
    if loads is None or capacities is None:
        return []
    fullest = (loads[capacities > 0] / capacities[capacities > 0]).max(initial=0)
    text = phrase(
        "{used} used of {room}; the fullest center is at {fullest}",
        used=_load(summary, loads.sum()),
        room=_load(summary, capacities.sum()),
        fullest=show_percent(fullest, 0),
    )
    return [("Capacity", text)]


def _if_lost(summary: Summary, k: int) -> str | None:
    """The share or the radius without that center."""
    shares, radii = summary.per_center.share_wo, summary.per_center.radius_wo
    if radii is None:
        return None if shares is None else show_share(shares[k])
    return "not all served" if np.isnan(radii[k]) else show_level(summary, radii[k])


def _about_failure(summary: Summary) -> Facts:
    shares, radii = summary.per_center.share_wo, summary.per_center.radius_wo
    if (harm := radii if shares is None else -shares) is None:
        return []
    # NaN, where the rest cannot serve the demand, counts as the largest.
    worst = int(harm.argmax())
    outcome = phrase("{figure} at worst", figure=_if_lost(summary, worst))
    if np.isnan(harm[worst]):
        outcome = "the rest cannot serve the demand"
    line = "{outcome}, without {center}"
    if summary.backup > 1:
        line = "{outcome} with {backup} centers still for each spot, without {center}"
    return [("If one fails", phrase(line, outcome=outcome, backup=summary.backup, center=_center(summary, worst + 1)))]


def _about_estimate(summary: Summary) -> Facts:
    if summary.exact or summary.demand.spacing is None:
        return []
    line = "figures are estimated on a raster of {size} cells"
    if summary.demand.kind == "roads":
        line = "figures are estimated on stretches of up to {size}"
    return [("Estimate", phrase(line, size=show_length(summary.demand.spacing, summary.ground_unit)))]


def _about_trips(summary: Summary) -> Facts:
    def of_whom(text: str) -> str:
        return text if summary.share == 1 else phrase("{figure}, of those served", figure=text)

    lines = [(summary.worded("Radius"), of_whom(show_level(summary, summary.radius)))]
    if summary.backup > 1:
        line = "{backup} centers within the radius of each spot that is served"
        if summary.standards is not None:
            line = "{backup} centers within reach of each spot that is served"
        lines.append(("Backup", summary.worded(line, backup=summary.backup)))
    if summary.mean is not None:
        line = "{mean} to the nearest" if summary.backup > 1 else "{mean}"
        lines.append((summary.worded("Mean"), of_whom(summary.worded(line, mean=show_level(summary, summary.mean)))))
    return lines


def _about_served(summary: Summary) -> Facts:
    lines = []
    if _is_about_share(summary) or summary.share < 1 or summary.target_share is not None:
        line = (
            "{share} of the {demand} {within} and in sight"
            if summary.has_terrain
            else "{share} of the {demand} {within}"
        )
        text = summary.worded(
            line, share=show_share(summary.share), demand=summary.demand.kind, within=phrases.within(summary)
        )
        if summary.share < (target := summary.target_share or 0.0) - 1e-9:
            text = phrase("{served}, short of {target}", served=text, target=show_share(target))
        lines.append(("Served", text))
    if summary.people is not None:
        digits = ",.0f" if summary.people >= 100 else ".4g"
        served, people = format(summary.people_served, digits), format(summary.people, digits)
        lines.append(("People", phrase("{served} served of {people}", served=served, people=people)))
    return lines


def _about_bounds(summary: Summary) -> Facts:
    standing = summary.objective
    return [] if standing is None else named(standing.name).bound_facts(summary, standing)


def facts(summary: Summary) -> Facts:
    lines = _about_trips(summary) + _about_served(summary)
    lines += [line for objective, value in each_of(summary.more) for line in objective.facts(summary, value)]
    lines += _about_change(summary) + [line for rule in RULES for line in rule.facts(summary)]
    lines += _about_loads(summary) + _about_failure(summary) + _about_before(summary)
    lines += _about_bounds(summary) + _about_target_gap(summary) + _about_worst(summary)
    lines += _about_way(summary) + radio_facts(summary)
    lines += _about_network(summary) + _about_stranded(summary) + _about_estimate(summary)
    if summary.run.stop_reason == "interrupted":
        lines.append(("Interrupted", "this is the best layout found so far"))
    return lines


def lesser_facts(summary: Summary) -> Facts:
    """Those that the report's sentences do not say."""
    lines = _about_loads(summary) + _about_failure(summary) + phrases.about_enough(summary)
    return lines + _about_target_gap(summary) + _about_network(summary) + _about_estimate(summary)


def closed_facts(summary: Summary, center: Closed) -> dict[str, str]:
    shown = {"Position": str(center.position)}
    if center.cost is not None:
        shown["Saves"] = money(summary, center.cost)
    if None not in center.coordinates and center.name is not None:
        shown["At"] = show_place(center.coordinates)
    return shown


def _of_center(summary: Summary, value: float) -> str:
    """One that serves no one, as a relay, has no loss of 0 dB."""
    return show_length(value, summary.unit) if value or summary.radio is None else "-"


def center_facts(summary: Summary, k: int) -> dict[str, str]:
    """Of the center at that position."""
    unit, centers, shown = summary.unit, summary.per_center, {}
    in_matrix = summary.names_in_matrix
    if in_matrix is not None and in_matrix != summary.center_names:
        shown["In the matrix"] = in_matrix[k]
    if summary.center_sizes is not None:
        shown["Size"] = summary.center_sizes[k] or "-"
    shown[summary.worded("Radius")] = _of_center(summary, centers.radius[k])
    if centers.signal is not None:
        shown["Weakest signal"] = "-" if np.isnan(centers.signal[k]) else show_signal(centers.signal[k])
    if is_spread(summary.demand.kind) and centers.area is not None:
        shown["Area"] = show_area(centers.area[k], summary.ground_unit)
    if centers.people is not None and centers.mean_dist is not None:
        shown["People"] = f"{centers.people[k]:,.0f}"
        shown[summary.worded("Mean distance")] = _of_center(summary, centers.mean_dist[k])
    else:
        shown["Points"] = f"{centers.n_points[k]:,}"
    if centers.load is not None and centers.capacity is not None:
        load, room = _load(summary, centers.load[k]), _load(summary, centers.capacity[k])
        shown["Load"] = phrase("{load} of {room}", load=load, room=room)
    if centers.range is not None:
        shown[summary.worded("Range")] = show_length(centers.range[k], unit)
    if centers.mast is not None and np.ptp(centers.mast):
        shown["Mast"] = f"{centers.mast[k]:g} m"
    if centers.power is not None and np.ptp(centers.power):
        shown["Power"] = show_signal(centers.power[k])
    shown |= {objective.label: objective.show(summary, parts[k]) for objective, parts in each_of(centers.more)}
    if (without := _if_lost(summary, k)) is not None:
        shown["Without it"] = without
    if centers.lon is not None and centers.lat is not None:
        shown.update(Longitude=f"{centers.lon[k]:.5f}", Latitude=f"{centers.lat[k]:.5f}")
    elif not np.isnan(summary.xy[k]).any():
        shown.update({axis: f"{value:.8g}" for axis, value in zip("xyz", summary.xy[k], strict=False)})
    return shown
