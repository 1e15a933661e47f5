"""What the masts see, on a grid over the map: an image of the shadows, and each pixel's mast for a click."""

import numpy as np

from geomm._geo.landscape import HIDDEN, Shadow
from geomm._wording import Json
from geomm._write.maps.packing import packed, packed_image
from geomm._write.maps.view import View

# In place of a mast, as in script/lookup.js.
_UNKNOWN, _HIDDEN = -1, -2


def sight_scene(shadow: Shadow, view: View, bounds: list[float]) -> Json:
    """The rows are spaced as the map's are. The masts come as runs of pixels."""
    rows, columns = shadow.codes.shape
    side = int(np.clip(3 * max(rows, columns), 200, 1100))
    column, row = np.floor(shadow.grid.pixels(view.grid(bounds, side)) + 0.5).astype(np.int64).T
    on_grid = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
    known = np.where(shadow.codes == HIDDEN, _HIDDEN, _UNKNOWN if shadow.masts is None else shadow.masts)
    masts = np.where(on_grid, known[row * on_grid, column * on_grid], _UNKNOWN)
    starts = np.flatnonzero(np.append(True, np.diff(masts) != 0))
    return {
        "image": packed_image((masts.reshape(side, side) == _HIDDEN) - 1, ["#1e1e2d"]),
        "side": side,
        "starts": packed(starts, "i4"),
        "masts": packed(masts[starts], "i4"),
    }
