"""The colors of the centers."""

import numpy as np
from scipy.spatial import cKDTree

from geomm._types import Array

# Paul Tol's muted scheme, which stays distinct for readers who do not see all hues.
PALETTE = ("#332288", "#ddcc77", "#117733", "#cc6677", "#88ccee", "#882255", "#44aa99", "#999933", "#aa4499")
EXISTING, CLOSED = "#39434d", "#ffffff"
# From the strongest signal. It darkens all the way, so it also reads in gray.
SIGNAL = ("#fff3a3", "#c5e67a", "#6cca85", "#22a3a0", "#2b6fb3")
SHADOW, LINK = "#3a3a48", "#a3127e"


def tint(color: str, strength: float = 0.62) -> str:
    """Toward white."""
    return "#" + "".join(f"{round(255 - strength * (255 - part)):02x}" for part in bytes.fromhex(color[1:]))


def shade(color: str) -> str:
    """Dark enough for a thin line."""
    parts = bytes.fromhex(color[1:])
    return "#" + "".join(f"{round(part * min(400 / sum(parts), 1)):02x}" for part in parts)


def colors(points: Array) -> list[str]:
    """Neighbors get different ones."""
    nearby = cKDTree(points).query(points, list(range(1, min(len(points), len(PALETTE)) + 1)))[1]
    chosen = np.full(len(points), -1)
    for k, others in enumerate(nearby):
        chosen[k] = next(c for c in np.roll(np.arange(len(PALETTE)), -k) if c not in chosen[others[others != k]])
    return [PALETTE[c] for c in chosen]
