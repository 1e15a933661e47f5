"""How the page is to measure between the map's coordinates (see script/space.js)."""

import numpy as np

from geomm._plan.record import Record
from geomm._types import Array
from geomm._wording import Json
from geomm._write.maps.view import View

_DEGREE, _SIDE = 6, 15
# Of the plan's size.
_TRUE_ENOUGH = 1e-4


def _shifted(origin: Array, by: Array) -> Json:
    return {"origin": origin.tolist(), "scale": 1, "terms": [[0, 0, *by.tolist()], [1, 0, 1, 0], [0, 1, 0, 1]]}


def fitted(source: Array, target: Array) -> tuple[Json, float]:
    """A polynomial from these points to those, and its largest error as a share of their spread."""
    origin = source.mean(axis=0)
    scale = float(np.ptp(source, axis=0).max())
    powers = [(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)]
    terms = np.column_stack([(((source - origin) / scale) ** power).prod(axis=1) for power in powers])
    factors = np.linalg.lstsq(terms, target, rcond=None)[0]
    rows = [[*power, *pair] for power, pair in zip(powers, factors.tolist(), strict=True)]
    error = float(np.abs(terms @ factors - target).max() / np.ptp(target, axis=0).max())
    return {"origin": origin.tolist(), "scale": scale, "terms": rows}, error


def space_of(record: Record, view: View) -> Json:
    """`isTrue` is false for a plan in a CRS's own plane that the page cannot follow; it then measures on the ground."""
    frame = record.frame
    middle = record.frame.from_frame(np.zeros((1, record.xy.shape[1])))
    if view.kind == "plane":
        zero = np.zeros(2)
        return {
            "kind": "plane",
            "forth": _shifted(middle[0, :2], zero),
            "back": _shifted(zero, middle[0, :2]),
            "isTrue": True,
        }
    globe = {"kind": "globe", "middle": frame.to_wgs84(middle)[0].tolist(), "isTrue": bool(frame.curvature)}
    if frame.curvature:
        return globe
    grid = frame.from_frame(np.argwhere(np.ones((_SIDE, _SIDE))) * 3.0 / (_SIDE - 1) - 1.5)
    if not np.isfinite(shown := view.points_or_nan(grid)).all():
        return globe
    forth, error = fitted(shown, grid - middle)
    back, other = fitted(grid - middle, shown)
    return (
        {"kind": "plane", "forth": forth, "back": back, "isTrue": True} if max(error, other) < _TRUE_ENOUGH else globe
    )
