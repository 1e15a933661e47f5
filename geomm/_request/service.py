"""What is asked of the centers beyond being near: capacities, backup, and local standards."""

import re
from dataclasses import dataclass, replace

from geomm._errors import InputError
from geomm._request.goals import minimized, minimizes_mean
from geomm._request.groups import lead_of
from geomm._request.keywords import Keywords
from geomm._request.nelder_mead import NelderMead
from geomm._request.siting import CONSTRAINTS
from geomm._request.standards import StandardRules, has_standards, standard_rules_of
from geomm._request.values import Quantity, column_and_number, flag, is_quantity, length, whole_number

_MOST_BACKUP = 20
_AMOUNT = re.compile(r"\s*[-+]?[\d.,]+(e[-+]?\d+)?\s*(|[a-z]{1,3}[2²]?)\s*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class CapacityRules:
    """Where a center has a value in the column or the array, that comes before the usual one."""

    usual: Quantity | None = None
    column: str | None = None
    values: object = None
    is_split: bool = False
    each: Quantity | None = None  # what each unit of the column serves


@dataclass(frozen=True, eq=False)
class ServiceRules:
    capacity: CapacityRules | None = None
    backup: int = 1
    standards: StandardRules | None = None


def _capacity(given: object, is_split: bool) -> CapacityRules:
    if given is None:
        return CapacityRules(is_split=is_split)
    column, number, values = column_and_number(
        given, "--capacity", lambda text: _AMOUNT.fullmatch(text) or is_quantity(text)
    )
    usual = None if number is None else length(number, "--capacity", example="45000")
    if column is None or "::" not in column:
        return CapacityRules(usual, column, values, is_split)
    match = re.fullmatch(r"(?i)(.+?)::\s*each\s*=(.+)", column)
    if match is None or "::" in match[1] or is_quantity(match[1]):
        raise InputError(f"--capacity {column}: only a column takes a key, and only ::each=, as in beds::each=50.")
    each = length(match[2], "--capacity ::each=", example="50")
    return CapacityRules(usual, match[1], values, is_split, replace(each, option="--capacity", given=column))


def _refuse_other_models(keywords: Keywords, backup: int) -> None:
    def called(name: str) -> str:
        return f"the column {name} of --sizes" if keywords.is_sized(name) else flag(name)

    of_service = {
        called("capacity"): "capacity" in keywords,
        "--backup": backup > 1,
        f"--minimize {minimized(keywords)}": minimizes_mean(keywords),
    }
    of_rules = {called(name): name in keywords for name in ("budget", "cost", "close")}
    of_rules |= {flag(lead_of(name)): name in keywords for name in CONSTRAINTS}
    of_rules["a --radius for each place"] = has_standards(keywords) and not keywords.is_sized("radius")
    is_simplex = isinstance(keywords["method"], NelderMead) or keywords["method"] == "nelder-mead"
    for other, is_given, asked in (
        ("--terrain", "terrain" in keywords and "radio" not in keywords, of_service),
        ("--penalty", "penalty" in keywords, of_service | of_rules),
        ("nelder-mead", is_simplex, of_service | of_rules),
    ):
        if is_given and (options := [option for option, is_asked in asked.items() if is_asked]):
            raise InputError(
                f"{other} is for the least radius to the nearest center, not for {options[0]}. Drop one of them."
            )


def service_rules_of(keywords: Keywords) -> ServiceRules:
    backup = whole_number(keywords["backup"], "--backup", 1, _MOST_BACKUP) if "backup" in keywords else 1
    if "split" in keywords and "capacity" not in keywords:
        raise InputError("--split shares a point among centers that are full, so it needs --capacity. Add that.")
    _refuse_other_models(keywords, backup)
    keywords.refuse_other_order("capacity", keywords["sites"], "sites")
    capacity = _capacity(keywords["capacity"], bool(keywords["split"])) if "capacity" in keywords else None
    return ServiceRules(capacity, backup, standard_rules_of(keywords))
