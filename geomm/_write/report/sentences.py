"""The question and its answer, in plain sentences."""

import math

from geomm._plan import rule_words, words
from geomm._plan.alternative_words import closed_in_all
from geomm._plan.rule_words import money
from geomm._wording import Summary, counted, show_bound, show_gap, show_percent, show_place, show_share
from geomm._write.report.figures import say_length, say_people, say_share

_MOST_NAMED = 10
# A gap that counts as none.
_NO_GAP = 1e-5


def joined(texts: list[str]) -> str:
    if len(texts) < 2:
        return "".join(texts)
    comma = "; " if any("," in text for text in texts) else ", "
    return f"{comma.join(texts[:-1])} and {texts[-1]}"


def sentence(text: str, end: str = ".") -> str:
    return text[0].upper() + text[1:] + end


def numbered(name: str, noun: str) -> str:
    """A bare number would not read as a name."""
    return f"{noun} {name}" if name.isdigit() else name


def demand_noun(summary: Summary) -> str:
    return {"points": "places"}.get(summary["demand"]["kind"], summary["demand"]["kind"])


def _everyone(summary: Summary) -> str:
    return {"people": "everyone", "places": "every place", "roads": "every road"}.get(
        demand_noun(summary), "every spot"
    )


def _part(summary: Summary, share: float) -> str:
    return _everyone(summary) if share == 1 else f"{say_share(share).replace('.0%', '%')} of the {demand_noun(summary)}"


def _length(summary: Summary, key: str) -> str:
    return say_length(summary[key], summary["unit"])


def within(summary: Summary) -> str:
    """How near the demand has to be to count as served."""
    if "standards" in summary:
        return rule_words.within(summary)
    centers = counted(summary["backup"], "center") if "backup" in summary else "a center"
    return f"within {reach(summary)} {'and in sight ' if 'terrain' in summary['options'] else ''}of {centers}"


def reach(summary: Summary) -> str:
    target = summary.get("target_radius")
    return say_length(target or summary["radius"], summary["unit"], is_given=bool(target))


def existing_count(summary: Summary) -> int:
    return summary["n"] - summary["n_new"] + len(summary.get("closed", ()))


def aim_of(summary: Summary) -> str:
    """As `words.sought`, and "count" for the fewest centers, or "none" for a layout that was given."""
    if summary["method"] == "evaluate":
        return "none"
    if "cost_lower_bound" in summary:
        return "cost"
    return "count" if "n_lower_bound" in summary else words.sought(summary)


def _action(summary: Summary) -> str:
    options, old = summary["options"], existing_count(summary)
    new, close = options.get("n"), int(options.get("close", 0))
    budget = f", on a budget of {money(summary, summary['budget'])}," if "budget" in summary else ""
    if close and new == close:
        return f"which of the {old:,} centers should move ({close:,} at most), and where to{budget or ','}"
    if close:
        opening = "new ones" if new is None else f"up to {counted(new, 'new one')}"
        also = f", and where should {opening} go{budget or ','}" if new or summary["n_new"] or budget else ""
        return f"which {close:,} of the {old:,} centers should close{also}"
    noun = "new center" if old else "center"
    beside = f" beside the {old:,} of today" if old else ""
    if new is None:
        return f"how many {noun}s should open{beside}, and where{budget or ','}"
    return f"where should {counted(new, noun)} go{beside}{budget}"


def _purpose(summary: Summary, aim: str) -> str:
    limit = f", with {_everyone(summary)} {within(summary)}" if "target_radius" in summary else ""
    share = summary.get("target_share", 1)
    if aim == "share":
        amount = "much of the area" if demand_noun(summary) == "area" else f"many {demand_noun(summary)}"
        return f"bring as {amount} as possible {within(summary)}"
    if aim == "mean":
        return f"make the average trip as short as possible{limit}"
    if aim == "total_cost":
        return f"spend the least on opening and travel together{limit}"
    if share < 1:
        return f"bring {_part(summary, share)} as near to a center as possible"
    return "make the longest trip as short as possible"


def question(summary: Summary) -> str:
    aim, old = aim_of(summary), existing_count(summary)
    if aim == "none":
        centers = "does this center" if summary["n"] == 1 else f"do these {summary['n']:,} centers"
        return f"How well {centers} serve the {demand_noun(summary)}?"
    if aim not in ("count", "cost"):
        return sentence(f"{_action(summary)} to {_purpose(summary, aim)}", "?")
    goal = f"bring {_part(summary, summary.get('target_share', 1))} {within(summary)}"
    if close := summary["options"].get("close"):
        goal += f", if {close:,} of the {old:,} of today close"
    if aim == "cost":
        return f"What is the cheapest way to {goal}?"
    return f"How many {'new ' if old else ''}centers does it take, and where, to {goal}?"


def way(summary: Summary) -> str:
    travel = summary.get("travel", {})
    if travel.get("kind") == "roads":
        mode = {"drive": "by car", "bike": "by bicycle", "walk": "on foot"}[travel["mode"]]
        traffic = ", with no traffic" if summary["unit"] == "s" and travel["mode"] == "drive" else ""
        return f"Trips are {mode} along the roads, {travel['direction']} the center{traffic}."
    return {
        "friction": "Trips are by the quickest way over the land.",
        "matrix": "Trips are as the table of travel gives them.",
    }.get(travel.get("kind"), "Trips are measured in a straight line.")


def conditions(summary: Summary) -> list[str]:
    """What the question takes for granted."""
    options, found = summary["options"], [way(summary)]
    if "people" in summary:
        found.append(f"The plan counts {say_people(summary['people'])} people.")
    if summary["method"] != "evaluate" and summary["n_new"]:
        if summary["placement"] == "sites":
            found.append("New centers are chosen among the given sites.")
        if options.keys() & {"within", "exclude"}:
            found.append("They may stand only on the land that is allowed.")
    if "load" in summary["per_center"][0]:
        found.append("No center takes more than its capacity, so some trips may not be to the nearest.")
    if "backup" in summary:
        found.append(f"Each place needs {summary['backup']} centers, and the longest trip is to the last of them.")
    if "keep" in options:
        found.append("Some centers may not close.")
    if apart := summary.get("apart"):
        length = say_length(apart["length"], apart["unit"], is_given=True)
        found.append(f"No new center is nearer than {length} to another center.")
    return found


def _naming(names: list[str | None]) -> str:
    known = [numbered(name, "site") for name in names if name]
    return f": {joined(known)}" if 0 < len(known) == len(names) <= _MOST_NAMED else ""


def _decision(summary: Summary, names: list[str | None]) -> list[str]:
    if summary["method"] == "evaluate":
        return []
    found, new = [], summary["n_new"]
    if closed := summary.get("closed"):
        found.append(f"Close {counted(len(closed), 'center')}{_naming([row['name'] for row in closed])}.")
    if new:
        noun = "new center" if existing_count(summary) else "center"
        found.append(f"Open {counted(new, noun)}{_naming(names[-new:])}.")
    return [" ".join(found) or "Keep the centers as they are."]


def _service(summary: Summary) -> list[str]:
    share, mean = summary["share"], summary.get("mean")
    then = "" if summary["method"] == "evaluate" else "then "
    trip = "the average trip to the nearest" if "backup" in summary else "the average trip"
    if share == 1 and "standards" not in summary:
        near = within({**summary, "target_radius": None})
        average = "" if mean is None else f", and {trip} is {_length(summary, 'mean')}"
        return [sentence(f"{_everyone(summary)} is {then}{near}{average}")]
    verb = "is" if share == 1 or demand_noun(summary) == "area" else "are"
    served = "served " if "load" in summary["per_center"][0] else ""
    text = f"{_part(summary, share)} {verb} {then}{served}{within(summary)}"
    if share < 1 and "people" in summary:
        text += f"; {say_people(summary['people'] - summary['people_served'])} people are not"
    more = [] if mean is None else [f"For those served, {trip} is {_length(summary, 'mean')}."]
    return [sentence(text), *more]


def _worst(summary: Summary) -> list[str]:
    place = summary.get("farthest_name") or summary.get("travel", {}).get("farthest_name")
    if place is None and "farthest_area" in summary:
        place = f"a spot in {summary['farthest_area']}"
    if place is None and None not in summary["farthest"] and "lon" not in summary["per_center"][0]:
        place = show_place(summary["farthest"])
    if place is None or summary["share"] < 1 or not summary["radius"]:
        return []
    return [f"No place is worse served than {numbered(place, 'place')}."]


def _today(summary: Summary) -> list[str]:
    if "radius_before" not in summary or summary["method"] == "evaluate":
        return []
    start = f"Today, with {counted(existing_count(summary), 'center')},"
    if summary["radius_before"] is None or ("target_radius" in summary and summary["share_before"] < 1):
        return [f"{start} the share served is {say_share(summary['share_before'])}."]
    mean = "" if summary.get("mean_before") is None else f" and the average {_length(summary, 'mean_before')}"
    whose = " of those served" if summary["share_before"] < 1 else ""
    return [f"{start} the longest trip{whose} is {_length(summary, 'radius_before')}{mean}."]


def _spending(summary: Summary) -> list[str]:
    found = []
    if "cost" in summary:
        budget = f" of the budget of {money(summary, summary['budget'])}" if "budget" in summary else ""
        found.append(f"The centers cost {money(summary, summary['cost'])}{budget}.")
    if "total_cost" in summary:
        travel, total = (money(summary, summary[key]) for key in ("travel_cost", "total_cost"))
        found.append(f"Travel costs {travel}, which makes {total} in all.")
    return found


def _alternative(summary: Summary, names: list[str | None]) -> list[str]:
    if (about := summary.get("alternative")) is None:
        return []
    text = f"This is choice {about['rank']} of {about['count']}, which differ in at least "
    text += counted(about["differ"], "center")
    if about["rank"] > 1 and about["gives_up"] is not None:
        text += f"; it gives up {show_percent(about['gives_up'], 2)} against the first"
    return [text + ".", in_all(summary, names)]


def in_all(summary: Summary, names: list[str | None]) -> str:
    """Of alternatives."""
    if "closed" not in summary:
        return _new_in_all(summary, names)
    closed = closed_in_all(summary)
    text = "No center closes in all of them."
    if closed:
        text = f"{counted(len(closed), 'center')} {'closes' if len(closed) == 1 else 'close'} in all of them"
        text += f"{_naming([*closed])}."
    return f"{_new_in_all(summary, names)} {text}" if summary["n_new"] else text


def _new_in_all(summary: Summary, names: list[str | None]) -> str:
    if not (ids := summary["alternative"]["in_all"]):
        return "No new center is in all of them."
    named = _naming([names[k - 1] or f"no. {k}" for k in ids])
    return f"{counted(len(ids), 'new center')} {'is' if len(ids) == 1 else 'are'} in all of them{named}."


def answer(summary: Summary, names: list[str | None]) -> list[str]:
    """`names` say where the centers are. The first sentence is the one to remember."""
    parts = (_service, _worst, _today, _spending)
    found = _decision(summary, names) + [text for part in parts for text in part(summary)]
    found += _alternative(summary, names)
    if stranded := summary.get("travel", {}).get("stranded_points"):
        people = summary["travel"].get("stranded_people")
        who = counted(stranded, "point") if people is None else f"{say_people(people)} people"
        found.append(f"No center can reach {who} at all.")
    if summary["run"]["stop_reason"] == "interrupted":
        found.append("The search was interrupted, and this is the best that it had found.")
    return found


_UNPROVED = "This is the best layout that was found; how much better another could be is not proved."


def _count_gap(summary: Summary) -> str:
    if (least := summary["n_lower_bound"]) is None:
        return "This is the fewest centers that were found to do it; it is not proved that fewer cannot."
    if least == summary["n"]:
        return "It is proved that fewer centers cannot do it."
    return (
        f"It is proved that it takes at least {counted(least, 'center')} in all, "
        f"so a better search could save {summary['n'] - least:,} at most."
    )


def _share_gap(summary: Summary, rivals: str) -> str:
    most = summary["share_upper_bound"]
    if most is not None and most <= summary["share"] + 1e-7:
        return f"This is the best possible: it is proved that no {rivals} serves more."
    if most is None or most >= 0.9999:
        return _UNPROVED
    points = math.ceil(1e4 * (most - summary["share"])) / 100
    return (
        f"It is proved that no {rivals} serves over {words.show_most(summary)}, "
        f"so a better search could add {points:g} percentage points at most."
    )


def gap(summary: Summary) -> str:
    """How much better any other layout could be, in one sentence."""
    aim, rivals = aim_of(summary), rule_words.rivals(summary, words.among(summary))
    rivals = rivals.replace("on the roads' nodes", "along the roads")
    if aim == "none":
        return "These centers were given, and no better layout was looked for."
    if aim == "count":
        return _count_gap(summary)
    if aim == "share":
        return _share_gap(summary, rivals)
    if aim == "cost":
        least = summary["cost_lower_bound"]
        distance = summary["cost"] / least - 1 if least else None if summary["cost"] else 0.0
        summary = {**summary, "bound_on": "cost", "lower_bound": least, "gap": distance}
    if summary["gap"] is None:
        return _UNPROVED
    whose = f" of the nearest {show_share(summary['target_share'])}" if summary.get("target_share", 1) < 1 else ""
    better, under = {
        "radius": (f"shortens the longest trip{whose}", f"brings the longest trip{whose} under"),
        "mean": ("shortens the average trip", "brings the average trip under"),
        "cost": ("does it for less", "does it for less than"),
        "total_cost": ("costs less in all", "costs, in all, less than"),
    }[aim]
    if summary["gap"] < _NO_GAP:
        return f"This is the best possible: it is proved that no {rivals} {better}."
    is_money = aim in ("cost", "total_cost")
    bound = show_bound(summary) if is_money else say_length(summary["lower_bound"], summary["unit"], math.floor)
    return (
        f"It is proved that no {rivals} {under} {bound}, "
        f"so this plan is within {show_gap(summary['gap'])} of the best possible."
    )
