"""What ties a summary to the other files of its plan."""

import hashlib
import json

from geomm._wording import Json

# These are part of the format. A title may be corrected, and the list of files changes with each save.
_TIED = (
    "centers", "per_center", "farthest", "radius", "mean", "share", "lower_bound", "gap", "unit", "crs", "demand",
    "travel", "options", "run",
)  # fmt: skip
_TIED_IF_THERE = ("cost", "budget", "total_cost", "cost_lower_bound", "closed", "standards", "apart", "objective")


def fingerprint_of(summary: Json) -> str:
    """A digest of the figures. It stays the same if another program writes the JSON again in its own style."""
    tied = [summary.get(name) for name in _TIED] + [{name: summary[name]} for name in _TIED_IF_THERE if name in summary]
    figures = json.loads(json.dumps(tied), parse_int=float)
    return hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest()
