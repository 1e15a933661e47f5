"""What fills the blanks of a plan's sentences: sums, who is served within what, and which layouts a bound is about."""

from geomm._plan.levels import say_level, show_level
from geomm._plan.summary import Closed, Summary
from geomm._wording import counted, phrase, say_share, show_length, show_money, show_place, show_share

# Labels and their texts.
Facts = list[tuple[str, str]]


def money(summary: Summary, value: float) -> str:
    return show_money(value, summary.currency)


def closed_name(center: Closed) -> str:
    return center.name or show_place(center.coordinates)


def within(summary: Summary) -> str:
    """How near the demand has to be to count as served."""
    if (standards := summary.standards) is None:
        return summary.worded("within {length}", length=show_level(summary, summary.reach))
    least, most = show_length(standards.least, summary.unit), show_length(standards.most, summary.unit)
    span = least if least == most else phrase("{least} to {most}", least=least, most=most)
    if standards.of == "demand":
        return phrase("within their own standard ({span})", span=span)
    return summary.worded("within a center's range ({span})", span=span)


def plain_reach(summary: Summary) -> str:
    return say_level(summary, summary.reach, is_given=bool(summary.target_radius))


def plainly_within(summary: Summary, length: str | None = None) -> str:
    """As `within`, for the report."""
    if summary.standards is not None:
        return within(summary)
    return summary.worded(
        "within {length} and in sight of {centers}" if summary.has_terrain else "within {length} of {centers}",
        length=length or plain_reach(summary),
        centers=counted(summary.backup, "center") if summary.backup > 1 else "a center",
    )


def demand_noun(summary: Summary) -> str:
    return "places" if summary.demand.kind == "points" else summary.demand.kind


def part_of_demand(summary: Summary, share: float | None) -> str:
    """None is all."""
    if share is None or share == 1:
        everyone = {"people": "everyone", "points": "every place", "roads": "every road", "area": "every spot"}
        return everyone[summary.demand.kind]
    return phrase("{share} of the {demand}", share=say_share(share).replace(".0%", "%"), demand=demand_noun(summary))


def with_limit(summary: Summary, purpose: str) -> str:
    """Where a radius is what no one may be beyond."""
    purpose = summary.worded(purpose)
    if summary.target_radius is None:
        return purpose
    who, near = part_of_demand(summary, None), plainly_within(summary)
    return summary.worded("{purpose}, with {everyone} {within}", purpose=purpose, everyone=who, within=near)


def about_enough(summary: Summary) -> Facts:
    """Where a smaller radius than the one that was given serves the share."""
    if summary.radius_for_share is None or summary.target_share is None:
        return []
    enough, share = show_level(summary, summary.radius_for_share), show_share(summary.target_share)
    if enough == show_level(summary, summary.radius):
        return []
    return [("Enough", phrase("{length} for the {share} that was asked for", length=enough, share=share))]


def among(summary: Summary, text: str, is_plain: bool = False) -> str:
    """Travel's bounds are about the nodes that centers may stand on, and radio's about the terrain's candidates."""
    if summary.radio is not None and (count := summary.radio["candidates"]) and not is_plain:
        return phrase("{text} on the terrain's {count:,} candidate sites", text=text, count=count)
    if summary.travel is None or summary.placement == "sites":
        return text
    if summary.travel.kind != "roads":
        return phrase("{text} on the cells", text=text)
    return phrase("{text} along the roads" if is_plain else "{text} on the roads' nodes", text=text)


def any_layout(summary: Summary) -> str:
    """Of any number of centers."""
    close = int(summary.options.get("close", 0))
    return phrase("layout that closes {close:,}", close=close) if close else "layout"


def like_layout(summary: Summary) -> str:
    """Of as many centers as were asked for."""
    close, new = int(summary.options.get("close", 0)), summary.options.get("n", 0)
    if not close:
        noun = "center" if summary.n == summary.n_new else "new center"
        return phrase("layout of {centers}", centers=counted(summary.n_new, noun))
    if not new:
        return phrase("choice of {close:,} to close", close=close)
    if new == close:
        return phrase("layout that moves up to {centers}", centers=counted(close, "center"))
    return phrase("layout of {centers}, at most {new:,} of them new,", centers=counted(summary.n, "center"), new=new)


def under_rules(summary: Summary, layout: str, is_plain: bool) -> str:
    layout = among(summary, layout, is_plain)
    if summary.budget is not None:
        layout = phrase("{layout} within the budget", layout=layout)
    if summary.rules or "keep" in summary.options:
        layout = phrase("{layout} under these rules", layout=layout)
    return layout


def where_to_build(summary: Summary, purpose: str) -> str:
    """The question of a plan whose number of centers is given, or left to money."""
    new, close, old = summary.options.get("n"), int(summary.options.get("close", 0)), summary.n_before
    if close and new == close:
        question = "Which of the {old:,} centers should move ({close:,} at most), and where to, {aim}?"
    elif close and not (new or summary.n_new or summary.budget is not None):
        question = "Which {close:,} of the {old:,} centers should close {aim}?"
    elif close and new is None:
        question = "Which {close:,} of the {old:,} centers should close, and where should new ones go, {aim}?"
    elif close:
        question = "Which {close:,} of the {old:,} centers should close, and where should up to {ones} go, {aim}?"
    elif new is None and old:
        question = "How many new centers should open beside the {old:,} of today, and where, {aim}?"
    elif new is None:
        question = "How many centers should open, and where, {aim}?"
    elif old:
        question = "Where should {centers} go beside the {old:,} of today {aim}?"
    else:
        question = "Where should {centers} go {aim}?"
    aim = phrase("to {purpose}", purpose=purpose)
    if summary.budget is not None:
        aim = phrase("on a budget of {budget}, {aim}", budget=money(summary, summary.budget), aim=aim)
    ones, centers = counted(new or 0, "new one"), counted(new or 0, "new center" if old else "center")
    return phrase(question, old=old, close=close, ones=ones, centers=centers, aim=aim)
