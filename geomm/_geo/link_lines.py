"""The links of a layout, as plain arrays."""

from dataclasses import dataclass

from geomm._types import Array


@dataclass(frozen=True, eq=False)
class LinkLines:
    """Each link leads from a center toward its gateway, or in one network toward the first center.

    A center is known by its position among the existing centers that stay and then the new ones. Lengths are on the
    ground, in the frame's unit, and heights in meters above sea level. What needs terrain is None without it.
    """

    ends: Array  # two for each link: its center, and the next center, or −1 − k for gateway k
    xy: Array  # of those two ends
    lengths: Array
    hops: Array  # the links from its center to a gateway, itself included
    gateways: Array  # the xy of all that were given; none where the existing centers are the gateways
    unlinked: Array  # the new centers that no link reaches, which only `evaluate` has
    clearances: Array | None = None  # the share of the first Fresnel radius that is clear, where that is least
    tops: Array | None = None  # of the masts at the two ends
    # At even steps from end to end, a row for each link:
    grounds: Array | None = None
    bulges: Array | None = None  # what the earth's curvature adds to the ground
    zones: Array | None = None  # the first Fresnel radius
