"""Arrays as text, which script/unpacking.js reads."""

import base64

import numpy as np

from geomm._types import Array
from geomm._wording import Json


def packed(values: Array, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype=f"<{kind}").tobytes()).decode()


def packed_points(shown: Array) -> Json:
    """Offsets keep their precision in four bytes, where coordinates would not."""
    return {"origin": shown[0].tolist(), "offsets": packed(shown - shown[0], "f4")}
