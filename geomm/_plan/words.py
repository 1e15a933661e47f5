"""A summary in words, for the terminal and the map alike."""

from geomm._wording import Summary, counted, show_area, show_gap, show_length, show_share


def title(summary: Summary) -> str:
    name, centers = summary["name"], counted(summary["n"], "center")
    return centers if name == "The input" else f"{name}: {centers}"


def _centers(summary: Summary) -> str:
    old = summary["n"] - summary["n_new"]
    return counted(summary["n_new"], "new center") if old else counted(summary["n"], "center")


def _count_verdict(summary: Summary) -> str:
    if (least := summary["n_lower_bound"]) is None:
        return "the fewest found"
    return "proved the fewest" if least == summary["n"] else f"at least {least:,} are needed"


def _proved(summary: Summary) -> list[tuple[str, str]]:
    lines, unit = [], summary["unit"]
    if "n_lower_bound" in summary:
        at = show_length(summary["target_radius"], unit)
        lines.append(("Centers", f"{summary['n']:,} for a radius of {at}; {_count_verdict(summary)}"))
    if summary["lower_bound"] and summary["gap"] is not None:
        bound, gap = show_length(summary["lower_bound"], unit, down=True), show_gap(summary["gap"])
        lines.append(("Lower bound", f"no layout of {_centers(summary)} can do better than {bound} (gap {gap})"))
    if summary.get("share_upper_bound") is not None:
        most = summary["share_upper_bound"]
        limit = "more" if most <= summary["share"] + 1e-7 else f"over {show_share(min(most + 0.9999e-4, 1))}"
        lines.append(("Upper bound", f"no layout of {_centers(summary)} can serve {limit}"))
    if "target_gap" in summary:
        causes = {
            "interrupted": "the run was interrupted",
            "precision_limit": "it is finer than the geometry's precision",
        }
        cause = causes.get(summary["run"]["stop_reason"], "the time limit ran out")
        verdict = "proved" if summary["gap_proved"] else f"not proved: {cause}"
        lines.append(("Gap", f"{100 * summary['target_gap']:g}% {verdict}"))
    return lines


def facts(summary: Summary) -> list[tuple[str, str]]:
    """Labels and their texts, the radius first."""
    unit, demand, options = summary["unit"], summary["demand"], summary.get("options", {})
    lines = [("Radius", show_length(summary["radius"], unit))]
    by_share = "target_radius" in summary and (
        "share_upper_bound" in summary or summary["share"] < 1 or "terrain" in options
    )
    if by_share or summary["share"] < 1 or "target_share" in summary:
        within = show_length(summary.get("target_radius") or summary["radius"], unit)
        sight = " and in sight" if "terrain" in options else ""
        lines.append(("Served", f"{show_share(summary['share'])} of the {demand['kind']} within {within}{sight}"))
    if "people" in summary:
        digits = ",.0f" if summary["people"] >= 100 else ".4g"
        lines.append(("People", f"{summary['people_served']:{digits}} served of {summary['people']:{digits}}"))
    if "radius_before" in summary:
        before = (
            f"{show_share(summary['share_before'])} served" if by_share else show_length(summary["radius_before"], unit)
        )
        lines.append(
            ("Before", f"{before} with the {counted(summary['n'] - summary['n_new'], 'existing center')} alone")
        )
    lines += _proved(summary)
    if summary["radius"] > 0:
        worst = max(summary["per_center"], key=lambda center: center["radius"])
        place = ", ".join(f"{value:.8g}" for value in summary["farthest"])
        lines.append(("Worst served", f"({place}), by center {worst['id']}"))
    if not summary["exact"]:
        lines.append(("Estimate", f"figures are estimated on a raster of {show_length(demand['spacing'], unit)} cells"))
    if summary["run"]["stop_reason"] == "interrupted":
        lines.append(("Interrupted", "this is the best layout found so far"))
    return lines


def center_facts(summary: Summary, center: Summary) -> dict[str, str]:
    unit = summary["unit"]
    shown = {"Radius": show_length(center["radius"], unit)}
    if summary["demand"]["kind"] == "area":
        shown["Area"] = show_area(center["area"], unit)
    if "people" in center:
        shown.update({"People": f"{center['people']:,.0f}", "Mean distance": show_length(center["mean_dist"], unit)})
    else:
        shown["Points"] = f"{center['n_points']:,}"
    if "lon" in center:
        shown.update({"Longitude": f"{center['lon']:.5f}", "Latitude": f"{center['lat']:.5f}"})
    else:
        shown.update(
            {axis: f"{value:.8g}" for axis, value in zip("xyz", summary["centers"][center["id"] - 1], strict=False)}
        )
    return shown
