"""A summary in words, for the terminal and the map alike."""

import math
import re

from geomm._plan import rule_words
from geomm._wording import (
    Summary,
    counted,
    is_spread,
    show_area,
    show_bound,
    show_gap,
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
_LABELS = {"radius": "radius", "mean": "mean", "share": "served", "cost": "cost", "total_cost": "total cost"}


def subject(summary: Summary) -> str | None:
    """What was planned, as one would say it: "Rio towns" for rio_towns.csv."""
    if summary.get("title") or summary["name"] in ("The input", "The matrix"):
        return summary.get("title")
    name = summary["name"]
    if "select" not in summary["options"] and (stem := _FILE_NAME.fullmatch(name)):
        name = stem[1].replace("_", " ")
        return name[0].upper() + name[1:]
    return name


def title(summary: Summary) -> str:
    name, centers = subject(summary), counted(summary["n"], "center")
    return centers if name is None else f"{name}: {centers}"


def sought(summary: Summary) -> str:
    """The key of the figure that the plan makes as good as it can."""
    return "share" if "share_upper_bound" in summary else summary.get("bound_on", "radius")


def show_sought(summary: Summary) -> str:
    figure = sought(summary)
    if figure == "share":
        return f"{show_share(summary['share'])} served"
    if figure in ("cost", "total_cost"):
        return f"{_LABELS[figure]} {rule_words.money(summary, summary[figure])}"
    return f"{figure} {show_length(summary[figure] or 0, summary['unit'])}"


def in_brief(summary: Summary) -> list[str]:
    """The number of centers, then the figure that was asked for, then those that go with it."""
    shown = {"radius": f"radius {show_length(summary['radius'], summary['unit'])}"}
    if summary["share"] < 1 or summary.keys() & {"target_radius", "standards"}:
        shown = {"share": f"{show_share(summary['share'])} served {rule_words.within(summary)}"}
    asked = summary.get("options", {}).get("minimize")
    first = "mean" if asked == "mean" else "cost" if "cost_lower_bound" in summary else sought(summary)
    if first == "mean" and summary.get("mean") is not None:
        shown["mean"] = f"mean {show_length(summary['mean'], summary['unit'])}"
    for name in ("total_cost", "cost"):
        if name in summary:
            shown[name] = f"{_LABELS[name]} {rule_words.money(summary, summary[name])}"
    return [counted(summary["n"], "center"), *(shown[name] for name in sorted(shown, key=lambda name: name != first))]


def headline(summary: Summary, suffix: str = "") -> list[tuple[str, str]]:
    """The few figures that stand out on the map; with "_before", those of the existing centers alone."""
    unit, radius, share, mean = summary["unit"], *(summary.get(name + suffix) for name in ("radius", "share", "mean"))
    figures = [] if radius is None else [("radius", show_length(radius, unit))]
    if share is not None and (share < 1 or summary["share"] < 1):
        figures.append(("served", show_share(share)))
    if mean is not None:
        figures.insert(0 if summary.get("bound_on") == "mean" else len(figures), ("mean", show_length(mean, unit)))
    # That the existing centers are free is not worth a figure.
    if (cost := summary.get("cost" + suffix)) or (cost == 0 and not suffix):
        figures.append(("cost", rule_words.money(summary, cost)))
    if "total_cost" in summary and not suffix:
        figures.append(("total cost", rule_words.money(summary, summary["total_cost"])))
    if summary.keys() & {"budget", "total_cost", "standards"} or summary.get("bound_on") == "cost":
        figures.sort(key=lambda figure: figure[0] != _LABELS[sought(summary)])
    return figures


def among(summary: Summary) -> str:
    """Travel's bounds are about the nodes that centers may stand on."""
    if "travel" not in summary or summary["placement"] == "sites":
        return ""
    return " on the roads' nodes" if summary["travel"]["kind"] == "roads" else " on the cells"


def ground_unit(summary: Summary) -> str | None:
    """Of lengths on the map, which with travel need not be that of the radius."""
    return summary["travel"]["length_unit"] if "travel" in summary else summary["unit"]


def _some(travel: Summary, key: str) -> str:
    people = travel.get(f"{key}_people")
    return counted(travel[f"{key}_points"], "point") + ("" if people is None else f" with {people:,.0f} people")


def _about_travel(summary: Summary) -> list[tuple[str, str]]:
    travel, unit, lines = summary["travel"], ground_unit(summary), []
    if travel["kind"] == "roads":
        way = {"drive": "by car", "bike": "by bicycle", "walk": "on foot"}[travel["mode"]]
        flow = ", with no traffic" if summary["unit"] == "s" and travel["mode"] == "drive" else ""
        scraps = f"{show_length(travel['scraps'], unit)} ({show_percent(travel['scraps'] / travel['length'])})"
        parts = f" in {travel['parts']} separate parts" if travel["parts"] > 1 else ""
        dropped = f"{scraps} dropped as scraps" if travel["scraps"] else "no scraps"
        lines += [("Travel", f"{way}, {travel['direction']} the center{flow}")]
        lines += [("Roads", f"{show_length(travel['length'], unit)}{parts}; {dropped}")]
    if travel.get("scrap_cells"):
        lines.append(("Surface", f"{counted(travel['scrap_cells'], 'cell')} of {travel['cells']:,} dropped as scraps"))
    if travel.get("far_points"):
        lines.append(("Off road", f"{_some(travel, 'far')} over {show_length(travel['far_limit'], unit)} from a road"))
    if travel["stranded_points"]:
        lines.append(("Cut off", f"{_some(travel, 'stranded')} that no center reaches"))
    return lines


def center_name(summary: Summary, center: Summary) -> str | None:
    """A plan from before release 0.3 has only the names in its matrix."""
    names = summary.get("center_names") or summary.get("travel", {}).get("center_names")
    return None if names is None else names[center["id"] - 1]


def _center(summary: Summary, center: Summary) -> str:
    name = center_name(summary, center)
    return f"center {center['id']}" + ("" if name is None else f" ({name})")


def _worst_place(summary: Summary) -> str:
    name = summary.get("farthest_name") or summary.get("travel", {}).get("farthest_name")
    if name is not None:
        is_by_matrix = summary.get("travel", {}).get("kind") == "matrix"
        return name if is_by_matrix else f"{name} at {show_place(summary['farthest'])}"
    area = f" in {summary['farthest_area']}" if "farthest_area" in summary else ""
    return show_place(summary["farthest"]) + area


def _worst_served(summary: Summary) -> str:
    worst = max(summary["per_center"], key=lambda center: center["radius"])
    return f"{_worst_place(summary)}, by {_center(summary, worst)}"


def _before(summary: Summary, by_share: bool) -> str:
    before = f"{show_share(summary['share_before'])} served"
    if not by_share and summary["radius_before"] is not None:
        before = show_length(summary["radius_before"], summary["unit"])
        if summary.get("bound_on") in ("mean", "total_cost"):
            before += f", mean {show_length(summary['mean_before'], summary['unit'])},"
    existing = counted(summary["n"] - summary["n_new"] + len(summary.get("closed", ())), "existing center")
    cost = f", at a cost of {rule_words.money(summary, summary['cost_before'])}" if summary.get("cost_before") else ""
    return f"{before} with the {existing} {'as they are' if summary.get('closed') else 'alone'}{cost}"


def _count_verdict(summary: Summary) -> str:
    if (least := summary["n_lower_bound"]) is None:
        return "the fewest found"
    needed = f"at least {least:,} {'is' if least == 1 else 'are'} needed"
    return ("proved the fewest" if least == summary["n"] else needed) + among(summary)


def _about_cover(summary: Summary) -> list[tuple[str, str]]:
    """Where the fewest or the cheapest centers for a radius were sought."""
    is_cheapest = "cost_lower_bound" in summary or summary.get("bound_on") == "cost"
    if not is_cheapest and "n_lower_bound" not in summary:
        return []
    aim = f"for a radius of {show_length(summary['target_radius'], summary['unit'])}"
    if "standards" in summary:
        aim = f"to have {rule_words.served_part(summary)} {rule_words.within(summary)}"
    verdict = rule_words.cover_verdict(summary) + among(summary) if is_cheapest else _count_verdict(summary)
    return [("Centers", f"{summary['n']:,} {aim}; {verdict}")]


def _lower_bound(summary: Summary) -> str:
    figure, rivals = summary.get("bound_on", "radius"), rule_words.rivals(summary, among(summary))
    better = {
        "radius": "do better than",
        "mean": "have a mean under",
        "cost": f"serve {rule_words.served_part(summary)} for less than",
        "total_cost": "have a total cost under",
    }[figure]
    if figure != "cost" and "cost_lower_bound" in summary:
        better = f"cost as little and {better}"
    return f"no {rivals} can {better} {show_bound(summary)} (gap {show_gap(summary['gap'])})"


def show_most(summary: Summary) -> str:
    """The bound on the share: rounded up, but as the share is where the two are one."""
    most = summary["share_upper_bound"]
    return show_share(summary["share"] if most <= summary["share"] + 1e-7 else min(most + 0.9999e-4, 1))


def _proved(summary: Summary) -> list[tuple[str, str]]:
    lines, unit = _about_cover(summary), summary["unit"]
    if "radius_for_share" in summary:
        enough = show_length(summary["radius_for_share"], unit)
        if enough != show_length(summary["radius"], unit):
            lines.append(("Enough", f"{enough} for the {show_share(summary['target_share'])} that was asked for"))
    if summary["lower_bound"] and summary["gap"] is not None:
        lines.append(("Lower bound", _lower_bound(summary)))
    most = summary.get("share_upper_bound")
    # That no layout serves over 100% is not worth a line.
    if most is not None and (most < 0.9999 or most <= summary["share"] + 1e-7):
        limit = "more" if most <= summary["share"] + 1e-7 else f"over {show_most(summary)}"
        if limit != "more" and summary["gap"] is not None:
            limit += f" (gap {show_gap(summary['gap'])})"
        lines.append(("Upper bound", f"no {rule_words.rivals(summary, among(summary))} can serve {limit}"))
    if "target_gap" in summary:
        causes = {
            "interrupted": "the run was interrupted",
            "precision_limit": "it is finer than the geometry's precision",
        }
        cause = causes.get(summary["run"]["stop_reason"], "the time limit ran out")
        verdict = "proved" if summary["gap_proved"] else f"not proved: {cause}"
        lines.append(("Gap", f"{100 * summary['target_gap']:g}% {verdict}"))
    return lines


def _load(summary: Summary, value: float) -> str:
    return show_load(value, summary["demand"]["kind"], ground_unit(summary))


def _about_loads(summary: Summary) -> list[tuple[str, str]]:
    rows = summary["per_center"]
    if "load" not in rows[0]:
        return []
    used, room = (sum(row[name] for row in rows) for name in ("load", "capacity"))
    fullest = max(row["load"] / row["capacity"] if row["capacity"] else 0.0 for row in rows)
    in_all = f"{_load(summary, used)} used of {_load(summary, room)}"
    return [("Capacity", f"{in_all}; the fullest center is at {show_percent(fullest, 0)}")]


def _if_lost(summary: Summary, center: Summary) -> str:
    if "share_wo" in center:
        return show_share(center["share_wo"])
    return "not all served" if center["radius_wo"] is None else show_length(center["radius_wo"], summary["unit"])


def _about_failure(summary: Summary) -> list[tuple[str, str]]:
    rows = summary["per_center"]
    if "share_wo" in rows[0]:
        worst = min(rows, key=lambda row: row["share_wo"])
    elif "radius_wo" in rows[0]:
        worst = max(rows, key=lambda row: math.inf if row["radius_wo"] is None else row["radius_wo"])
    else:
        return []
    outcome = (
        "the rest cannot serve the demand"
        if worst.get("radius_wo", 0) is None
        else f"{_if_lost(summary, worst)} at worst"
    )
    backup = f" with {summary['backup']} centers still for each spot" if "backup" in summary else ""
    return [("If one fails", f"{outcome}{backup}, without {_center(summary, worst)}")]


def facts(summary: Summary) -> list[tuple[str, str]]:
    """Labels and their texts, the radius first."""
    unit = summary["unit"]
    demand = summary["demand"]
    options = summary.get("options", {})
    lines = [("Radius", show_length(summary["radius"], unit))]
    if "backup" in summary:
        reach = "reach" if "standards" in summary else "the radius"
        lines.append(("Backup", f"{summary['backup']} centers within {reach} of each spot that is served"))
    if summary.get("mean") is not None:
        lines.append(("Mean", show_length(summary["mean"], unit) + (" to the nearest" if "backup" in summary else "")))
    by_share = "target_radius" in summary and (
        "share_upper_bound" in summary or summary["share"] < 1 or "terrain" in options
    )
    if by_share or summary["share"] < 1 or summary.keys() & {"target_share", "standards"}:
        within = rule_words.within(summary)
        sight = " and in sight" if "terrain" in options else ""
        target = summary.get("target_share", 0.0)
        missed = f", short of {show_share(target)}" if summary["share"] < target - 1e-9 else ""
        lines.append(("Served", f"{show_share(summary['share'])} of the {demand['kind']} {within}{sight}{missed}"))
    if "people" in summary:
        digits = ",.0f" if summary["people"] >= 100 else ".4g"
        lines.append(("People", f"{summary['people_served']:{digits}} served of {summary['people']:{digits}}"))
    lines += rule_words.about_money(summary) + rule_words.about_change(summary) + rule_words.about_apart(summary)
    lines += _about_loads(summary) + _about_failure(summary)
    if "radius_before" in summary:
        lines.append(("Before", _before(summary, by_share or "standards" in summary)))
    lines += _proved(summary)
    if summary["radius"] > 0:
        lines.append(("Worst served", _worst_served(summary)))
    if "travel" in summary:
        lines += _about_travel(summary)
    if not summary["exact"]:
        size = show_length(demand["spacing"], ground_unit(summary))
        basis = f"stretches of up to {size}" if demand["kind"] == "roads" else f"a raster of {size} cells"
        lines.append(("Estimate", f"figures are estimated on {basis}"))
    if summary["run"]["stop_reason"] == "interrupted":
        lines.append(("Interrupted", "this is the best layout found so far"))
    return lines


def closed_facts(summary: Summary, row: Summary) -> dict[str, str]:
    shown = {"Position": str(row["position"])}
    if "cost" in row:
        shown["Saves"] = rule_words.money(summary, row["cost"])
    if None not in row["coordinates"] and row["name"] is not None:
        shown["At"] = show_place(row["coordinates"])
    return shown


def center_facts(summary: Summary, center: Summary) -> dict[str, str]:
    unit = summary["unit"]
    shown = {}
    in_matrix = summary.get("travel", {}).get("center_names")
    if in_matrix is not None and in_matrix != summary.get("center_names", in_matrix):
        shown["In the matrix"] = in_matrix[center["id"] - 1]
    shown["Radius"] = show_length(center["radius"], unit)
    if is_spread(summary["demand"]["kind"]):
        shown["Area"] = show_area(center["area"], ground_unit(summary))
    if "people" in center:
        mean = "Mean time" if unit == "s" else "Mean distance"
        shown.update({"People": f"{center['people']:,.0f}", mean: show_length(center["mean_dist"], unit)})
    else:
        shown["Points"] = f"{center['n_points']:,}"
    if "load" in center:
        shown["Load"] = f"{_load(summary, center['load'])} of {_load(summary, center['capacity'])}"
    if "range" in center:
        shown["Range"] = show_length(center["range"], unit)
    if "cost" in center:
        shown["Cost"] = rule_words.money(summary, center["cost"])
    if "radius_wo" in center or "share_wo" in center:
        shown["Without it"] = _if_lost(summary, center)
    if "lon" in center:
        shown.update({"Longitude": f"{center['lon']:.5f}", "Latitude": f"{center['lat']:.5f}"})
    elif None not in summary["centers"][center["id"] - 1]:
        shown.update(
            {axis: f"{value:.8g}" for axis, value in zip("xyz", summary["centers"][center["id"] - 1], strict=False)}
        )
    return shown
