"""How the grids of a radio plan look, and what QGIS calls the fields that hold its losses."""

from geomm._plan.levels import levels_of
from geomm._plan.summary import Summary
from geomm._write.maps.radio import signal_keys
from geomm._write.styles.qml import raster_style, stepped_style

# The fields keep the names that they have in every plan.
LOSS_FIELDS = {
    "radius": "worst loss (dB)",
    "mean_dist": "mean loss (dB)",
    "distance": "path loss (dB)",
    "back_dist": "loss to the backup (dB)",
    "radius_wo": "worst loss without it (dB)",
    "range": "loss limit (dB)",
    "far_x": "weakest spot x",
    "far_y": "weakest spot y",
    "signal": "signal (dBm)",
    "power": "power (dBm)",
}
# The best servers' colors lie beneath, and must not tinge the signal's.
_OPACITY = 0.9


def signal_style(summary: Summary) -> str:
    """The shadows are pale here, and dark in their own layer."""
    *keys, (_, shadow) = signal_keys(summary)
    levels, power = levels_of(summary)[1:].tolist(), summary.power
    colors = [*keys, ("#c9ced4", shadow)]
    if power is not None:
        levels, colors = [power - level for level in levels[::-1]], colors[::-1]
    tops = [*levels, float("inf")]
    return stepped_style([(top, text, color) for top, (color, text) in zip(tops, colors, strict=True)], _OPACITY)


def radio_shadow_style(summary: Summary) -> str:
    color, text = signal_keys(summary)[-1]
    return raster_style([("enough signal", None), (text, color)], _OPACITY)
