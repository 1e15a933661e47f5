"""Arrays as text, which script/unpacking.js reads."""

import base64
import io
from collections.abc import Sequence

import numpy as np

from geomm._types import Array
from geomm._wording import Json


def packed(values: Array, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype=f"<{kind}").tobytes()).decode()


def packed_points(shown: Array) -> Json:
    """Offsets keep their precision in four bytes, where coordinates would not."""
    return {"origin": shown[0].tolist(), "offsets": packed(shown - shown[0], "f4")}


def packed_image(classes: Array, colors: Sequence[str]) -> str:
    """A PNG as a URL. Each pixel has a position among the colors, or -1 for none."""
    from PIL import Image

    image = Image.fromarray((classes + 1).astype(np.uint8))
    image.putpalette(bytes.fromhex("000000" + "".join(color[1:] for color in colors)))
    stream = io.BytesIO()
    image.save(stream, "PNG", transparency=0)
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
