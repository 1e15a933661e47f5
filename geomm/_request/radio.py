"""Path loss over terrain as the distance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from geomm._request.groups import settings_for
from geomm._request.source import FilePath


@settings_for("radio", files=("clutter",), clutter_heights="clutter_height")
@dataclass(frozen=True, eq=False)
class Radio:
    """Distance is the median path loss of ITU-R P.1812, in dB. Pass it as `radio`, beside `terrain`.

    Parameters
    ----------
    frequency
        From 30 MHz to 6 GHz, as "900MHz".
    power, signal
        The radiated power with all gains and losses of both ends, as "43dBm", "20W" or a column of the sites and
        existing centers; and the weakest signal that serves, as "-100dBm", in place of `radius`.
    margin
        Added to every loss, as "8dB".
    polarization
        "vertical" or "horizontal".
    clutter, clutter_heights
        A raster of the heights of trees and buildings; or one of land cover, with a height for each class.
    """

    frequency: float | str
    power: float | str | None = None
    signal: float | str | None = None
    margin: float | str = 0.0
    polarization: Literal["vertical", "horizontal"] = "vertical"
    clutter: FilePath | Sequence[FilePath] | None = None
    clutter_heights: Mapping[int, float | str] | Sequence[str] | str | None = None
