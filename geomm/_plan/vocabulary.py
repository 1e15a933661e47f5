"""What each kind of distance calls things.

Labels and sentences are written for lengths, as whole templates. A vocabulary has those that its kind says otherwise.
"""

from collections.abc import Mapping

from geomm._wording import phrase

_OF_TIME = {
    "Distance": "Travel time",
    "Mean distance": "Mean time",
    "Distance to the center": "Time to the center",
    "Share served within each distance": "Share served within each travel time",
    "The line shows the share of the {demand} within each distance.":
        "The line shows the share of the {demand} within each time.",
    "The line shows the share of the {demand} within each distance of {backup} centers.":
        "The line shows the share of the {demand} within each time of {backup} centers.",
    "The share of the {demand} within each distance. The higher line is the better.":
        "The share of the {demand} within each time. The higher line is the better.",
}  # fmt: skip

_OF_LOSS = {
    # Labels and headings.
    "Distance": "Path loss",
    "Distance to the center": "Path loss",
    "Mean distance": "Mean loss",
    "Radius": "Worst loss",
    "Mean": "Mean loss",
    "Range": "Loss limit",
    "Least mean": "Least mean loss",
    "radius of served": "worst loss of served",
    "mean of served": "mean loss of served",
    "Trip": "Path loss",
    "Longest trip": "Worst loss",
    "Average trip": "Mean loss",
    "longest trip": "worst loss",
    "average trip": "mean loss",
    "average trip of those served": "mean loss of those served",
    "served within {length}": "served at up to {length}",
    "Service areas": "Best server",
    "Nearest center": "Best server",
    "Share served within each distance": "Share served at each path loss",
    "How near the area is to a center": "How well the signal reaches the area",
    "How near the {demand} are to a center": "How well the signal reaches the {demand}",
    "{trip} to {name}": "{trip} from {name}",
    "near {name}": "for {name}",
    "{length} from {name}": "for {name}",
    # The keys of the report's files.
    "trip": "loss",
    "longest": "worst",
    # The terminal and the map.
    "radius {value}": "worst loss {value}",
    "mean {value}": "mean loss {value}",
    "within {length}": "at a path loss of up to {length}",
    "within a center's range ({span})": "within a center's own limit ({span})",
    "{share} of the {demand} {within} and in sight": "{share} of the {demand} {within}",
    "its trip would be {length}": "its path loss is {length}",
    "{mean} to the nearest": "{mean} to the best server",
    "{backup} centers within the radius of each spot that is served":
        "{backup} centers are heard at each spot that is served",
    "{n:,} for a radius of {radius}; {verdict}": "{n:,} for a path loss of up to {radius}; {verdict}",
    "no {rivals} can have a mean under {bound} (gap {gap})":
        "no {rivals} can have a mean loss under {bound} (gap {gap})",
    "The radius and the mean are of those served.": "The worst and the mean loss are of those served.",
    # The report's question.
    "within {length} and in sight of {centers}": "with a path loss of up to {length} to {centers}",
    "bring {part} {within}": "serve {part} {within}",
    "bring {part} {within}, if {close:,} of the {old:,} of today close":
        "serve {part} {within}, if {close:,} of the {old:,} of today close",
    "bring as many {demand} as possible {within}": "serve as many {demand} as possible {within}",
    "bring as much of the area as possible {within}": "serve as much of the area as possible {within}",
    "bring {part} as near to a center as possible": "give {part} as strong a signal as possible",
    "make the longest trip as short as possible": "make the weakest signal as strong as possible",
    "make the average trip as short as possible": "make the mean path loss as low as possible",
    "{purpose}, with {everyone} {within}": "{purpose}, and serve {everyone} {within}",
    "Each place needs {backup} centers, and the longest trip is to the last of them.":
        "Each place needs {backup} centers, and the worst loss is to the weakest of them.",
    "No center takes more than its capacity, so some trips may not be to the nearest.":
        "No center takes more than its capacity, so some places may not be on their best server.",
    # Its answer.
    "{part} is {where}": "{part} is served {where}",
    "{part} are {where}": "{part} are served {where}",
    "{part} is then {where}": "{part} is then served {where}",
    "{part} are then {where}": "{part} are then served {where}",
    "served {within}": "{within}",
    "the average trip": "the mean loss",
    "the average trip to the nearest": "the mean loss to the best server",
    "the longest trip": "the worst loss",
    "the longest trip of those served": "the worst loss of those served",
    "the longest trip of the nearest {share}": "the worst loss of the best-served {share}",
    "This is the best possible: it is proved that no {rivals} shortens {trip}.":
        "This is the best possible: it is proved that no {rivals} lowers {trip}.",
    "This is the best possible: it is proved that no {rivals} shortens the average trip.":
        "This is the best possible: it is proved that no {rivals} lowers the mean loss.",
    "It is proved that no {rivals} brings the average trip under {bound}, "
    "so this plan is within {gap} of the best possible.":
        "It is proved that no {rivals} brings the mean loss under {bound}, "
        "so this plan is within {gap} of the best possible.",
    # Its notes.
    "The line shows the share of the {demand} within each distance.":
        "The line shows the share of the {demand} at each level or better.",
    "The line shows the share of the {demand} within each distance of {backup} centers.":
        "The line shows the share of the {demand} at each level or better, from {backup} centers.",
    "within {length} of the nearest center": "at a path loss of up to {length} to the best server",
    "Trips are of those served alone, so they can grow as more are served.":
        "Losses are of those served alone, so they can grow as more are served.",
    "Trips are of all who can be reached, served or not.": "Losses are of all who can be reached, served or not.",
    "Shown are those with the longest average trips.": "Shown are those with the highest mean loss.",
    "The places with the longest trips.": "The places with the weakest signal.",
    "The parts of the region with the longest trips.": "The parts of the region with the weakest signal.",
    "The spots with the longest trips, each well apart from the others.":
        "The spots with the weakest signal, each well apart from the others.",
    "The gap is how far from the best possible a plan may be, at most. Trips are of those served.":
        "The gap is how much worse than the best possible a plan may be, at most. Losses are of those served.",
    # A comparison.
    "Nearer": "Less loss",
    "Farther": "More loss",
    "{span} nearer": "{span} less loss",
    "{span} farther": "{span} more loss",
    "Nearer than before": "Less loss than before",
    "Farther than before": "More loss than before",
    "Radius of those served": "Worst loss of those served",
    "Average trip of those served": "Mean loss of those served",
    "Average trip of all reached": "Mean loss of all reached",
    "Longest trip of all reached": "Worst loss of all reached",
    "Average trip before": "Mean loss before",
    "Average trip after": "Mean loss after",
    "the longest": "the worst",
    "the nearest {share}": "the best-served {share}",
    "at any distance": "at any path loss",
    "No trip gets shorter.": "The path loss falls nowhere.",
    "No trip gets longer.": "The path loss rises nowhere.",
    "The trip gets shorter for {some} ({share}), by {size}.": "The path loss falls for {some} ({share}), by {size}.",
    "The trip gets longer for {some} ({share}), by {size}.": "The path loss rises for {some} ({share}), by {size}.",
    "Map of where trips get shorter and longer": "Map of where the path loss falls and rises",
    "Where trips change, larger dots have more people": "Where the loss changes, larger dots have more people",
    "The share of the {demand} within each distance. The higher line is the better.":
        "The share of the {demand} at each level or better. The higher line is the better.",
}  # fmt: skip

# By the plan's unit.
VOCABULARIES: Mapping[str | None, Mapping[str, str]] = {"s": _OF_TIME, "dB": _OF_LOSS}


def vocabulary_of(unit: str | None) -> Mapping[str, str]:
    return VOCABULARIES.get(unit, {})


def worded(unit: str | None, template: str, /, **blanks: object) -> str:
    """As `phrase`, in the words of the distance that has this unit."""
    return phrase(vocabulary_of(unit).get(template, template), **blanks)
