"""The report's table of links, and the profile of each."""

from dataclasses import dataclass

import numpy as np

from geomm._geo.link_lines import LinkLines
from geomm._plan.link_words import end_name, link_name, show_clearance
from geomm._plan.record import Record
from geomm._types import Array
from geomm._wording import phrase, say_length
from geomm._write.report import table as t
from geomm._write.report.sheet import round_below

# The plot's box in the SVG, of which two stand side by side.
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 332, 8, 108
_MOST_PROFILES, _MOST_POINTS = 24, 300
_NEEDED = 0.6


@dataclass(frozen=True)
class Profile:
    title: str
    note: str
    # The points of polygons, and a path.
    ground: str
    zone: str
    needed: str
    sight: str
    masts: str
    heights: list[tuple[float, str]]
    ends: tuple[str, str, str]  # under the axis: left, middle and right
    box: tuple[int, int, int, int] = (_LEFT, _RIGHT, _TOP, _BOTTOM)


def links_table(record: Record) -> t.Table | None:
    if (links := record.links) is None or not len(links.ends):
        return None
    unit, (starts, ends) = record.summary.ground_unit, links.ends.T.tolist()
    columns = [
        t.Column("id", "Link", list(range(1, len(starts) + 1)), str),
        t.text("from", "From", map(end_name, starts)),
        t.text("to", "To", map(end_name, ends)),
        t.Column(
            f"length_{unit}" if unit else "length", "Length", links.lengths.tolist(), lambda x: say_length(x, unit)
        ),
        t.count("hops", "Hops", links.hops.tolist()),
    ]
    if links.clearances is not None:
        columns.append(t.Column("clearance", "Fresnel clearance", links.clearances.tolist(), show_clearance))
    return t.Table("links", "The links", columns)


def _thinned(ground: Array) -> Array:
    """The ends, and the highest point of each stretch, so that no obstacle is lost."""
    stretches = np.array_split(np.arange(len(ground)), min(len(ground), _MOST_POINTS))
    return np.unique([0, *(own[ground[own].argmax()] for own in stretches), len(ground) - 1])


def _profile(links: LinkLines, k: int, unit: str | None) -> Profile:
    assert links.grounds is not None and links.bulges is not None and links.zones is not None
    assert links.tops is not None and links.clearances is not None
    ground = links.grounds[k] + links.bulges[k]
    kept = _thinned(ground)
    along = kept / (len(ground) - 1)
    ground, zone, sight = ground[kept], links.zones[k][kept], np.interp(along, [0, 1], links.tops[k])
    low, high = min(ground.min(), (sight - zone).min()), max(ground.max(), (sight + zone).max())
    low -= 0.08 * (high - low)
    x = _LEFT + 3 + along * (_RIGHT - _LEFT - 6)

    def y(heights: Array) -> Array:
        return np.interp(heights, [low, high], [_BOTTOM, _TOP])

    def between(upper: Array, lower: Array) -> str:
        outline = zip([*x, *x[::-1]], y(np.append(upper, lower[::-1])), strict=True)
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in outline)

    step = round_below((high - low) / 2.2 or 1.0)
    ticks = step * np.arange(np.ceil(low / step), high / step) + 0.0
    start, end = map(end_name, links.ends[k].tolist())
    return Profile(
        link_name(links, k),
        phrase("Fresnel clearance: {share}", share=show_clearance(links.clearances[k])),
        between(ground, np.full(len(x), low)),
        between(sight + zone, sight - zone),
        between(sight + _NEEDED * zone, sight - _NEEDED * zone),
        f"M{x[0]:.1f} {y(sight)[0]:.1f}L{x[-1]:.1f} {y(sight)[-1]:.1f}",
        "".join(f"M{x[at]:.1f} {y(ground)[at]:.1f}V{y(sight)[at]:.1f}" for at in (0, -1)),
        [(place, f"{tick:,g} m") for place, tick in zip(y(ticks).round(1).tolist(), ticks, strict=True)],
        (start, say_length(links.lengths[k], unit), end),
    )


def profiles(record: Record) -> tuple[list[Profile], str]:
    """With their note. There are none without terrain."""
    if (links := record.links) is None or links.clearances is None:
        return [], ""
    note = (
        "The line of sight joins the mast tops. Around it is the first Fresnel zone, with the 60% that must be clear "
        "darker. At a clearance of 100% the ground just touches the zone. Heights are above sea level, and the ground "
        "is raised by the earth's curvature."
    )
    # A mast may stand on its gateway.
    real = np.flatnonzero(links.lengths > 0)
    shown = np.sort(real[np.argsort(links.clearances[real], kind="stable")[:_MOST_PROFILES]]).tolist()
    if len(shown) < len(real):
        note += " " + phrase("Shown are the {count} links with the least clearance.", count=len(shown))
    return [_profile(links, k, record.summary.ground_unit) for k in shown], note
