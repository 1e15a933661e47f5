"""The classes and colors of a change in distance."""

import math
from dataclasses import dataclass

import numpy as np

from geomm._plan.vocabulary import worded
from geomm._types import Array
from geomm._wording import Json, show_unit

# From much nearer to much farther, after ColorBrewer's PuOr, whose ends differ for readers who do not see all hues.
_RAMP = ("#3f1a70", "#6f5aa8", "#9c90cc", "#c6c0ea", "#e0dfda", "#fdd9a0", "#fbb04e", "#dd7a0e", "#9c4a05")
_OTHERS = {"newly reached": "#00b3a4", "cut off": "#000000", "out of reach": "#8b8f96"}
_SAME = len(_RAMP) // 2
# The darkest class starts at or below this quantile of the changes, so that a few large ones do not fade the rest.
_DARKEST = 0.9
_ROUND_BREAKS = ((0.2, 0.5, 1), (0.5, 1, 2), (1, 2, 5))


@dataclass(frozen=True)
class Scale:
    """The same steps to either side of no change."""

    breaks: tuple[float, ...]  # in the unit that is shown
    size: float  # of that, in the plan's
    unit: str | None

    @classmethod
    def of(cls, changes: Array, unit: str | None) -> "Scale":
        sizes = np.abs(changes[np.isfinite(changes) & (changes != 0)])
        top = float(np.quantile(sizes, _DARKEST)) if len(sizes) else 1.0
        size, shown = (60.0, "min") if unit == "s" else (1000.0, "km") if unit == "m" and top >= 2000 else (1.0, unit)
        power = 10.0 ** math.floor(math.log10(top / size))
        options = [[step * power for step in own] for own in _ROUND_BREAKS]
        breaks = next(own for own in options[::-1] if own[-1] * size <= top * (1 + 1e-9))
        return cls(tuple(breaks), size, show_unit(shown))

    def classes(self, before: Array, after: Array, change: Array) -> Array:
        """Positions among the colors."""
        steps = 1 + np.searchsorted(np.array(self.breaks) * self.size, np.abs(change))
        other = len(_RAMP) + np.select([~np.isnan(after), ~np.isnan(before)], [0, 1], 2)
        return np.where(np.isnan(change), other, _SAME + np.sign(np.nan_to_num(change)) * steps).astype(np.uint8)

    def described(self) -> Json:
        low, middle, high = (f"{value:,.10g}" for value in self.breaks)
        spans = [f"up to {low}", f"{low} to {middle}", f"{middle} to {high}", f"over {high}"]
        spans = [f"{span} {self.unit or ''}".strip() for span in spans]
        less, more = (
            [worded(self.unit, way, span=span) for span in spans] for way in ("{span} nearer", "{span} farther")
        )
        texts = [*less[::-1], "no change", *more]
        return {"colors": [*_RAMP, *_OTHERS.values()], "texts": [*texts, *_OTHERS], "same": _SAME}
