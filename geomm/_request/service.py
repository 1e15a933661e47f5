"""What is asked of the centers beyond being near: capacities, and backup."""

import numbers
import re
from dataclasses import dataclass

from geomm._errors import InputError
from geomm._request.goals import minimizes_mean
from geomm._request.keywords import Keywords
from geomm._request.nelder_mead import NelderMead
from geomm._request.values import Quantity, length, whole_number

_MOST_BACKUP = 20
_AMOUNT = re.compile(r"\s*[-+]?[\d.,]+(e[-+]?\d+)?\s*(|[a-z]{1,3}[2²]?)\s*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class CapacityRules:
    """Where a center has a value in the column or the array, that comes before the usual one."""

    usual: Quantity | None = None
    column: str | None = None
    values: object = None
    is_split: bool = False


@dataclass(frozen=True, eq=False)
class ServiceRules:
    capacity: CapacityRules | None = None
    backup: int = 1


def _capacity(given: object, is_split: bool) -> CapacityRules:
    is_described = isinstance(given, list | tuple) and any(isinstance(item, str) for item in given)
    if not (is_described or isinstance(given, str | numbers.Number)):
        return CapacityRules(values=given, is_split=is_split)
    items = given if isinstance(given, list | tuple) else [given]
    columns = [item for item in items if isinstance(item, str) and not _AMOUNT.fullmatch(item)]
    usual = [length(item, "--capacity", example="45000") for item in items if item not in columns]
    if len(columns) > 1 or len(usual) > 1:
        raise InputError("--capacity takes one column, and one number for the centers that have no value in it.")
    return CapacityRules(next(iter(usual), None), next(iter(columns), None), None, is_split)


def service_rules_of(keywords: Keywords) -> ServiceRules:
    backup = whole_number(keywords["backup"], "--backup", 1, _MOST_BACKUP) if "backup" in keywords else 1
    if "split" in keywords and "capacity" not in keywords:
        raise InputError("--split shares a point among centers that are full, so it needs --capacity. Add that.")
    asked = {"--capacity": "capacity" in keywords, "--backup": backup > 1, "--minimize mean": minimizes_mean(keywords)}
    options = [option for option, is_asked in asked.items() if is_asked]
    is_simplex = isinstance(keywords["method"], NelderMead) or keywords["method"] == "nelder-mead"
    for other, is_given in (
        ("--terrain", "terrain" in keywords),
        ("--penalty", "penalty" in keywords),
        ("nelder-mead", is_simplex),
    ):
        if options and is_given:
            raise InputError(
                f"{other} is for the least radius to the nearest center, not for {options[0]}. Drop one of them."
            )
    keywords.refuse_other_order("capacity", keywords["sites"], "sites")
    capacity = _capacity(keywords["capacity"], bool(keywords["split"])) if "capacity" in keywords else None
    return ServiceRules(capacity, backup)
