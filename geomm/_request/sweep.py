"""The requests of a sweep, which differ in one thing: the number of centers, the budget, or the number closed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from geomm._errors import InputError
from geomm._request.money import money
from geomm._request.request import Placing, for_placing
from geomm._request.source import FileOrFrame
from geomm._request.values import MOST_CENTERS, flag, is_array, whole_number

_NOUNS = {"n": "number of centers, as in -n 2..15", "budget": "budget", "close": "number to close, as in --close 0..5"}
MOST_BUDGETS = 1000


@dataclass(frozen=True, eq=False)
class Sweep:
    varied: str  # the option's name
    requests: dict[Any, Placing]  # by its rising values

    @property
    def last(self) -> Placing:
        """Any of them gives the same study."""
        return self.requests[max(self.requests)]


def _checked(name: str, value: object, options: Mapping[str, Any]) -> float:
    if name == "budget":
        amount = money(value, "--budget", options.get("decimal")).amount
        return int(amount) if amount.is_integer() else amount
    return whole_number(value, flag(name), 1 if options.get("close") is None else 0, MOST_CENTERS)


def _listed(name: str, values: Iterable[object]) -> list[object]:
    """No more is taken of a range or a generator than shows it to be too long."""
    most = MOST_BUDGETS if name == "budget" else MOST_CENTERS + 1
    if len(listed := list(islice(values, most + 1))) > most:
        raise InputError(f"sweep makes a plan for each {flag(name)}, and takes at most {most:,}. Use larger steps.")
    return listed


def for_sweep(data: FileOrFrame, options: Mapping[str, Any]) -> Sweep:
    # The values stay as they were given too, since a budget may have its currency.
    lists = {
        name: {_checked(name, value, options): value for value in _listed(name, options[name])}
        for name in _NOUNS
        if is_array(options.get(name))
    }
    if not lists:
        given = "" if options.get("n") is None else f", not {options['n']!r}"
        raise InputError(
            f"sweep takes the numbers of centers to try, such as range(2, 16){given}; or a list as budget or close."
        )
    for name in (name for name, values in lists.items() if not values):
        raise InputError(f"sweep needs at least one {_NOUNS[name]}.")
    varied, *others = [name for name, values in lists.items() if len(values) > 1] or list(lists)[:1]
    if others:
        raise InputError(
            f"sweep varies one thing, not both {flag(varied)} and {flag(others[0])}. Give one a single value."
        )
    if options.get("start") is not None:
        raise InputError("sweep starts each plan from the one before, and takes no --start. Drop it.")
    if varied == "n" and options.get("radius") is not None and options.get("radio") is None:
        raise InputError(
            "sweep finds the radius for each number of centers from the one before, and takes no --radius. Drop it."
        )
    fixed = {**options, **{name: next(iter(values.values())) for name, values in lists.items()}}
    sweep = Sweep(
        varied, {key: for_placing(data, {**fixed, varied: lists[varied][key]}) for key in sorted(lists[varied])}
    )
    sweep.last.recipe.update({"command": "sweep", varied: [lists[varied][key] for key in sweep.requests]})
    return sweep
