"""The links that join every new center to a gateway."""

from dataclasses import dataclass

from geomm._request.groups import settings_for
from geomm._request.keywords import Keywords
from geomm._request.source import FileOrFrame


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
        Of the links, as "5.8GHz".
    """

    length: float | str
    gateways: FileOrFrame = None
    hops: int | None = None
    frequency: float | str | None = None


def links_of(keywords: Keywords) -> Links:
    return keywords["links"]
