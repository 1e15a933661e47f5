"""What limits a layout besides its number of centers: a budget, and how many existing centers close."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """They belong to one question, as a goal does: a sweep varies them on one study."""

    budget: float | None = None
    close: int | None = None
    is_counted: bool = True  # whether the goal's n was asked for; otherwise it is only the most that there may be
