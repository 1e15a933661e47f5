"""What limits a layout besides its number of centers: a budget, and how many existing centers close."""

from dataclasses import dataclass

from geomm._errors import InputError
from geomm._request.goals import is_count_open
from geomm._request.keywords import Keywords
from geomm._request.spending import budget_of
from geomm._request.values import whole_number


@dataclass(frozen=True)
class Limits:
    """They belong to one question, as a goal does: a sweep varies them on one study."""

    budget: float | None = None
    close: int | None = None
    is_counted: bool = True  # whether the goal's n was asked for; otherwise it is only the most that there may be


def limits_of(keywords: Keywords) -> Limits:
    close = whole_number(keywords["close"], "--close", 0) if "close" in keywords else None
    if close is not None and "existing" not in keywords:
        raise InputError("--close needs --existing: the centers that stand today.")
    if "keep" in keywords and close is None:
        raise InputError("--keep protects centers from --close, and without that all of them stay. Add it, or drop it.")
    keywords.refuse_together("start", "close", "a start does not say which centers close")
    budget = budget_of(keywords)
    return Limits(None if budget is None else budget.amount, close, not is_count_open(keywords))
