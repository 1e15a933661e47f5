"""The signal and the links, for script/radio.js."""

import numpy as np

from geomm._geo.link_lines import LinkLines
from geomm._geo.signal import Signal
from geomm._plan.levels import levels_of, shadow_name, signal_steps
from geomm._plan.link_words import link_facts, link_name
from geomm._plan.lookup import signal_at
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._types import Array
from geomm._wording import Json
from geomm._write.maps.packing import packed, packed_image
from geomm._write.maps.palette import SHADOW, SIGNAL
from geomm._write.maps.space import fitted
from geomm._write.maps.view import View

_FITTED_SIDE = 15
# Losses are packed in these steps of a dB, with 0 for none.
_STEP = 0.01


def signal_keys(summary: Summary) -> list[tuple[str, str]]:
    """A color and a text for each step of the signal, and last for the shadows."""
    texts = signal_steps(summary)
    return [*zip(SIGNAL[-len(texts) :], texts, strict=True), (SHADOW, shadow_name(summary))]


def signal_classes(summary: Summary, losses: Array) -> Array:
    """Positions among those keys; -1 off the land."""
    return np.where(~np.isfinite(losses), -1, np.searchsorted(levels_of(summary)[1:], losses))


def _cells(signal: Signal, view: View, most: int) -> Json:
    """For a click: the box of the grid that holds the land, and the way from the map's coordinates to its cells."""
    rows, columns = np.nonzero(signal.servers >= 0)
    first, last = np.array([columns.min(), rows.min()]), np.array([columns.max(), rows.max()])
    stride = int(np.ceil(np.sqrt((last - first + 1).prod() / most)))
    box = np.s_[first[1] : last[1] + 1 : stride, first[0] : last[0] + 1 : stride]
    pixels = first - 0.5 + np.argwhere(np.ones((_FITTED_SIDE,) * 2)) * (last - first + 1) / (_FITTED_SIDE - 1)
    steps = np.rint(np.nan_to_num(signal.losses[box]).clip(0, 600) / _STEP)
    return {
        "toCell": fitted(view.points(signal.grid.places(pixels)), (pixels - first) / stride)[0],
        "shape": steps.shape,
        "losses": packed(steps, "u2"),
        "step": _STEP,
        "servers": packed(signal.servers[box], "i2"),
    }


def signal_scene(record: Record, view: View, scene: Json, most: int) -> Json | None:
    """Images over the scene's bounds, and at most so many cells. None if the land is too small to hold a cell."""
    if (signal := record.signal) is None or (signal.servers < 0).all():
        return None
    side = int(np.clip(4 * max(signal.losses.shape), 200, 2 * np.sqrt(most)))
    losses, servers = (values.reshape(side, side) for values in signal_at(signal, view.grid(scene["bounds"], side)))
    keys, classes = signal_keys(record.summary), signal_classes(record.summary, losses)
    is_dark = classes == len(keys) - 1
    tints, tint_of = np.unique([center["tint"] for center in scene["centers"]], return_inverse=True)
    return {
        "keys": keys,
        "images": {
            "signal": packed_image(np.where(is_dark, -1, classes), [color for color, _ in keys]),
            "servers": packed_image(np.where(servers < 0, -1, tint_of[servers]), tints.tolist()),
            "shadows": packed_image(is_dark - 1, [SHADOW]) if is_dark.any() else None,
        },
        **_cells(signal, view, most),
    }


def _link(record: Record, view: View, links: LinkLines, k: int) -> Json:
    facts = link_facts(record.summary, links, k)
    return {"way": view.points(links.xy[k]).tolist(), "name": link_name(links, k), "facts": list(facts.items())}


def links_scene(record: Record, view: View) -> Json:
    if (links := record.links) is None:
        return {"links": [], "gateways": []}
    return {
        "links": [_link(record, view, links, k) for k in range(len(links.ends))],
        "gateways": view.points(links.gateways).tolist() if len(links.gateways) else [],
    }
