"""What a sweep's plans differ in."""

from collections.abc import Mapping
from typing import Any

from geomm._wording import Summary


def _asked(summary: Summary, name: str) -> object:
    """The options may have a budget as it was typed."""
    return summary.get(name) if name == "budget" else summary["options"].get(name)


def varied_in(summaries: Mapping[Any, Summary]) -> str:
    """The option whose values are the keys: "n", "budget" or "close"."""
    matches = (name for name in ("n", "budget", "close") if all(_asked(s, name) == key for key, s in summaries.items()))
    return next(matches, "n")
