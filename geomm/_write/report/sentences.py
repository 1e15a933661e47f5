"""The question and its answer, in plain sentences."""

from geomm._objectives import each_of, named
from geomm._plan.batch_words import closed_in_all
from geomm._plan.layout_rules import RULES
from geomm._plan.levels import say_level
from geomm._plan.phrases import demand_noun, part_of_demand, plainly_within
from geomm._plan.radio_words import model_sentence
from geomm._plan.summary import Spot, Summary
from geomm._plan.vocabulary import vocabulary_of
from geomm._plan.words import MODES, why_unserved
from geomm._wording import counted, phrase, say_people, say_share, show_percent, show_place

_MOST_NAMED = 10


def joined(texts: list[str]) -> str:
    if len(texts) < 2:
        return "".join(texts)
    comma = "; " if any("," in text for text in texts) else ", "
    return phrase("{first} and {last}", first=comma.join(texts[:-1]), last=texts[-1])


def sentence(template: str, **blanks: object) -> str:
    """For one that starts with a blank."""
    text = phrase(template, **blanks)
    return text[0].upper() + text[1:]


def numbered(name: str, noun: str) -> str:
    """A bare number would not read as a name."""
    return f"{noun} {name}" if name.isdigit() else name


def question(summary: Summary) -> str:
    if summary.objective is not None:
        return named(summary.objective.name).question(summary)
    if summary.n == 1:
        return phrase("How well does this center serve the {demand}?", demand=demand_noun(summary))
    return phrase("How well do these {n:,} centers serve the {demand}?", n=summary.n, demand=demand_noun(summary))


def gap(summary: Summary) -> str:
    """How much better any other layout could be, in one sentence."""
    if summary.objective is None:
        return "These centers were given, and no better layout was looked for."
    verdict = named(summary.objective.name).verdict(summary, summary.objective)
    if summary.radio is None or summary.objective.bound is None:
        return verdict
    scope = "Any bound holds within the model, for the demand's points."
    if count := summary.radio["candidates"]:
        scope = "Any bound holds within the model, for the demand's points and the terrain's {count:,} candidate sites."
    return f"{verdict} {phrase(scope, count=count)}"


def way(summary: Summary) -> str:
    if summary.radio is not None:
        return model_sentence(summary)
    if (travel := summary.travel) is None:
        return "Trips are measured in a straight line."
    if travel.kind == "friction":
        return "Trips are by the quickest way over the land."
    if travel.mode is None:
        return "Trips are as the table of travel gives them."
    template = "Trips are {mode} along the roads, {direction}."
    if summary.unit == "s" and travel.mode == "drive":
        template = "Trips are {mode} along the roads, {direction}, with no traffic."
    direction = "to the center" if travel.direction == "to" else "from the center"
    return phrase(template, mode=MODES[travel.mode], direction=direction)


def conditions(summary: Summary) -> list[str]:
    """What the question takes for granted."""
    found = [way(summary)]
    if summary.people is not None:
        found.append(phrase("The plan counts {people} people.", people=say_people(summary.people)))
    if summary.backup > 1:
        template = "Each place needs {backup} centers, and the longest trip is to the last of them."
        found.append(summary.worded(template, backup=summary.backup))
    return found + [vocabulary_of(summary.unit).get(text, text) for rule in RULES for text in rule.conditions(summary)]


def _naming(statement: str, names: list[str | None]) -> str:
    """As a sentence, with the names if all are known and they are few."""
    known = [numbered(name, "site") for name in names if name]
    return f"{statement}: {joined(known)}." if 0 < len(known) == len(names) <= _MOST_NAMED else f"{statement}."


def _decision(summary: Summary, names: list[str | None]) -> list[str]:
    if summary.objective is None:
        return []
    found = []
    if summary.closed:
        statement = phrase("Close {centers}", centers=counted(len(summary.closed), "center"))
        found.append(_naming(statement, [center.name for center in summary.closed]))
    if summary.n_new:
        centers = counted(summary.n_new, "new center" if summary.n_before else "center")
        found.append(_naming(phrase("Open {centers}", centers=centers), names[-summary.n_new :]))
    return [" ".join(found) or "Keep the centers as they are."]


def _served(summary: Summary, where: str) -> str:
    if summary.share == 1 or summary.demand.kind == "area":
        template = "{part} is {where}" if summary.objective is None else "{part} is then {where}"
    else:
        template = "{part} are {where}" if summary.objective is None else "{part} are then {where}"
    return summary.worded(template, part=part_of_demand(summary, summary.share), where=where)


def _service(summary: Summary) -> list[str]:
    trip = summary.worded("the average trip to the nearest" if summary.backup > 1 else "the average trip")
    mean = None if summary.mean is None else say_level(summary, summary.mean)
    if summary.share == 1 and summary.standards is None:
        served = _served(summary, plainly_within(summary, say_level(summary, summary.radius)))
        return [
            sentence("{served}, and {trip} is {mean}." if mean else "{served}.", served=served, trip=trip, mean=mean)
        ]
    within = plainly_within(summary)
    served = _served(summary, summary.worded("served {within}", within=within) if summary.has_capacities else within)
    found = [sentence("{served}.", served=served)]
    if summary.share < 1 and summary.people is not None and summary.people_served is not None:
        rest = say_people(summary.people - summary.people_served)
        found = [sentence("{served}; {rest} people are not.", served=served, rest=rest)]
    return [*found, phrase("For those served, {trip} is {mean}.", trip=trip, mean=mean)] if mean else found


def _place(summary: Summary, spot: Spot) -> str | None:
    if spot.name is not None:
        return numbered(spot.name, "place")
    if spot.area is not None:
        return phrase("a spot in {area}", area=spot.area)
    return show_place(spot.coordinates) if None not in spot.coordinates and summary.per_center.lon is None else None


def _worst(summary: Summary) -> list[str]:
    unserved = summary.worst_served
    if (place := _place(summary, unserved or summary.farthest)) is None:
        return []
    if unserved is not None:
        return [phrase("Worst off is {place}: {why}.", place=place, why=why_unserved(summary, unserved, say_level))]
    if summary.share < 1 or not summary.radius:
        return []
    return [phrase("No place is worse served than {place}.", place=place)]


def _today(summary: Summary) -> list[str]:
    if (before := summary.before) is None or before.share is None or summary.objective is None:
        return []
    centers = counted(summary.n_before, "center")
    if before.radius is None or (summary.target_radius is not None and before.share < 1):
        template = "Today, with {centers}, the share served is {share}."
        return [phrase(template, centers=centers, share=say_share(before.share))]
    template = "Today, with {centers}, {longest} is {radius} and the average {mean}."
    if before.mean is None:
        template = "Today, with {centers}, {longest} is {radius}."
    longest = summary.worded("the longest trip of those served" if before.share < 1 else "the longest trip")
    radius, mean = say_level(summary, before.radius), say_level(summary, before.mean or 0.0)
    return [phrase(template, centers=centers, longest=longest, radius=radius, mean=mean)]


def _alternative(summary: Summary, names: list[str | None]) -> list[str]:
    if (about := summary.alternative) is None:
        return []
    template = "This is choice {rank} of {count}, which differ in at least {centers}."
    if about.rank > 1 and about.gives_up is not None:
        template = (
            "This is choice {rank} of {count}, which differ in at least {centers}; "
            "it gives up {lost} against the first."
        )
    centers, lost = counted(about.differ, "center"), show_percent(about.gives_up or 0.0, 2)
    return [phrase(template, rank=about.rank, count=about.count, centers=centers, lost=lost), in_all(summary, names)]


def in_all(summary: Summary, names: list[str | None]) -> str:
    """Of alternatives."""
    assert summary.alternative is not None
    opens, closes = "No new center is in all of them.", "No center closes in all of them."
    if ids := summary.alternative.in_all:
        template = "1 new center is in all of them" if len(ids) == 1 else "{count:,} new centers are in all of them"
        own = [names[k - 1] or phrase("no. {number}", number=k) for k in ids]
        opens = _naming(phrase(template, count=len(ids)), [*own])
    if summary.closed is None:
        return opens
    if closed := closed_in_all(summary):
        template = "1 center closes in all of them" if len(closed) == 1 else "{count:,} centers close in all of them"
        closes = _naming(phrase(template, count=len(closed)), [*closed])
    return f"{opens} {closes}" if summary.n_new else closes


def answer(summary: Summary, names: list[str | None]) -> list[str]:
    """`names` say where the centers are. The first sentence is the one to remember."""
    found = _decision(summary, names) + _service(summary) + _worst(summary) + _today(summary)
    found += [text for objective, value in each_of(summary.more) for text in objective.sentences(summary, value)]
    found += _alternative(summary, names)
    if (travel := summary.travel) is not None and travel.stranded_people:
        found.append(phrase("No center can reach {people} people at all.", people=say_people(travel.stranded_people)))
    elif travel is not None and travel.stranded_points:
        found.append(phrase("No center can reach {points} at all.", points=counted(travel.stranded_points, "point")))
    if summary.run.stop_reason == "interrupted":
        found.append("The search was interrupted, and this is the best that it had found.")
    return found
