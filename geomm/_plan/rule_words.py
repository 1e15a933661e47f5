"""Costs, closing, standards and the least distance apart in words, and which layouts a bound is about."""

import math

from geomm._wording import Summary, counted, show_length, show_money, show_place, show_share

Lines = list[tuple[str, str]]
_MOST_NAMED = 8


def money(summary: Summary, value: float) -> str:
    return show_money(value, summary.get("currency"))


def within(summary: Summary) -> str:
    """How near the demand has to be to count as served."""
    unit, standards = summary["unit"], summary.get("standards")
    if standards is None:
        return f"within {show_length(summary.get('target_radius') or summary['radius'], unit)}"
    span = " to ".join(dict.fromkeys(show_length(standards[end], unit) for end in ("least", "most")))
    return f"within their own standard ({span})" if standards["of"] == "demand" else f"within a center's range ({span})"


def _rate(summary: Summary) -> str:
    factor, per = {"m": (1000, "km"), "s": (3600, "hour"), None: (1, "unit")}.get(summary["unit"], (1, summary["unit"]))
    whose = "person" if "people" in summary else "point"
    return f"{money(summary, factor * summary['travel_rate'])} per {whose} per {per}"


def about_money(summary: Summary) -> Lines:
    lines = []
    if "cost" in summary:
        text = money(summary, summary["cost"])
        if "budget" in summary:
            left = money(summary, max(round(summary["budget"] - summary["cost"], 9), 0))
            text += f" of a budget of {money(summary, summary['budget'])}; {left} is left"
        lines.append(("Cost", text))
    if "total_cost" in summary:
        total, travel = (money(summary, summary[name]) for name in ("total_cost", "travel_cost"))
        whose = "" if summary["share"] == 1 else " of those served"
        opening = money(summary, summary.get("cost", 0))
        lines.append(
            ("Total cost", f"{total}: {opening} to open, and {travel} for the travel{whose} at {_rate(summary)}")
        )
    return lines


def closed_name(row: Summary) -> str:
    if row["name"] is not None:
        return row["name"]
    return show_place(row["coordinates"])


def _named(names: list[str]) -> str:
    if not names:
        return "none"
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    # Names often hold commas, and so do coordinates.
    return (
        f"{counted(len(names), 'center')}: "
        + ("; " if "," in "".join(names) else ", ").join(names[:_MOST_NAMED])
        + more
    )


def about_change(summary: Summary) -> Lines:
    """Where centers could close."""
    if "closed" not in summary:
        return []
    known = summary.get("center_names") or [None] * summary["n"]
    names = [name or f"no. {k}" for k, name in enumerate(known, 1)]
    old = summary["n"] - summary["n_new"]
    closed = [closed_name(row) for row in summary["closed"]]
    return [("Closes", _named(closed)), ("Opens", _named(names[old:])), ("Stays", _named(names[:old]))]


def about_apart(summary: Summary) -> Lines:
    if "apart" not in summary:
        return []
    length = show_length(summary["apart"]["length"], summary["apart"]["unit"])
    return [("Apart", f"no new center is nearer than {length} to another center")]


def _is_count_chosen(summary: Summary) -> bool:
    """Whether it was free to vary in the search that the bound comes from."""
    if "n" in summary["options"]:
        return False
    return bool(summary.keys() & {"budget", "total_cost", "cost_lower_bound"}) or summary.get("bound_on") == "cost"


def _with_closing(summary: Summary, close: int) -> str:
    if _is_count_chosen(summary):
        return f"layout that closes {close:,}"
    if "n_lower_bound" in summary:
        return f"layout that closes {close:,} and opens {summary['n_new']:,}"
    if not (new := summary["options"].get("n", 0)):
        return f"choice of {close:,} to close"
    if new == close:
        return f"layout that moves up to {counted(close, 'center')}"
    return f"layout of {counted(summary['n'], 'center')}, at most {new:,} of them new,"


def rivals(summary: Summary, among: str) -> str:
    """The layouts that a bound holds for, as in "no ... can do better"."""
    options = summary["options"]
    if close := int(options.get("close", 0)):
        kind = _with_closing(summary, close)
    elif _is_count_chosen(summary):
        kind = "layout"
    else:
        kind = f"layout of {counted(summary['n_new'], 'center' if summary['n'] == summary['n_new'] else 'new center')}"
    budget = " within the budget" if "budget" in summary else ""
    rules = " under these rules" if "apart" in summary or "keep" in options else ""
    return f"{kind}{among}{budget}{rules}"


def cover_verdict(summary: Summary) -> str:
    """Of the cheapest cover."""
    least = summary.get("cost_lower_bound")
    if least is None:
        return "the cheapest found"
    if least >= summary["cost"] * (1 - 1e-9):
        return "proved the cheapest"
    return f"none costs under {show_money(least, summary.get('currency'), math.floor)}"


def served_part(summary: Summary) -> str:
    share = summary.get("target_share", 1)
    return "everyone" if share == 1 else show_share(share)
