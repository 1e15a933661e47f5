"""The links that join every new center to a gateway."""

from dataclasses import dataclass

from geomm._errors import InputError
from geomm._request.distance import SightRules, distance_rules_of
from geomm._request.groups import settings_for
from geomm._request.keywords import Keywords
from geomm._request.radio import gigahertz
from geomm._request.source import FileOrFrame
from geomm._request.values import MOST_CENTERS, Quantity, length, whole_number


@settings_for("links", files=("gateways",), length="link", frequency="link_frequency")
@dataclass(frozen=True, eq=False)
class Links:
    """Every new center is linked to a gateway, directly or through other centers. Pass it as `links`.

    Parameters
    ----------
    length
        The longest link, in a straight line. Over terrain it also needs 60% of its first Fresnel zone clear.
    gateways
        Points, which serve no one. By default they are the existing centers; with none, the centers form one network.
    hops
        The most links on the way to a gateway.
    frequency
        Of the links over terrain; "5.8GHz" by default.
    """

    length: float | str
    gateways: FileOrFrame = None
    hops: int | None = None
    frequency: float | str | None = None


@dataclass(frozen=True, eq=False)
class LinkRules:
    length: Quantity
    gateways: FileOrFrame
    hops: int | None
    gigahertz: float | None
    terrain: SightRules | None  # for the masts of the gateways


def links_of(keywords: Keywords) -> LinkRules:
    if not isinstance(links := keywords["links"], Links):
        raise InputError('links takes a geomm.Links, as in Links("20km"). A study has the key link.')
    if (longest := length(links.length, "--link", example="20km")).is_time:
        raise InputError(f"--link {longest.given} is a time, and a link is a straight line. Give a length, as in 20km.")
    terrain = distance_rules_of(keywords) if "terrain" in keywords else None
    if links.frequency is not None and terrain is None:
        raise InputError(
            "--link-frequency sets the Fresnel zone that must clear the ground. Add --terrain, or drop it."
        )
    return LinkRules(
        longest,
        links.gateways,
        None if links.hops is None else whole_number(links.hops, "--hops", 1, MOST_CENTERS),
        None if links.frequency is None else gigahertz(links.frequency, "--link-frequency"),
        terrain if isinstance(terrain, SightRules) else None,
    )
