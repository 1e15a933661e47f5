"""What centers and travel cost."""

import re
from dataclasses import dataclass

from geomm._errors import InputError
from geomm._request.goals import TravelCost
from geomm._request.keywords import Keywords
from geomm._request.money import Money, is_abbreviated, money, written
from geomm._request.units import LENGTHS, TIMES, unit_named
from geomm._request.values import Quantity, column_and_number, is_array, length


@dataclass(frozen=True, eq=False)
class CostRules:
    """Where a center has a value in the column or the array, that comes before the usual one."""

    usual: float | None
    column: str | None
    values: object
    currencies: dict[str, str]  # by the option that was typed with one
    rate: TravelCost | float | None  # a number is per unit of the plan


def _is_sum(text: str) -> bool:
    return written(text) is not None or is_abbreviated(text)


def budget_of(keywords: Keywords) -> Money | None:
    if is_array(keywords["budget"]):
        raise InputError("budget takes one sum. To compare several, use sweep.")
    return money(keywords["budget"], "--budget", keywords["decimal"]) if "budget" in keywords else None


def _rate(given: object, decimal: str | None) -> tuple[Money, Quantity | None]:
    match = (
        re.fullmatch(r"(.*\d.*?)(?:/|\bper\b)\s*([\d.]*)\s*([^\W\d]+)\s*", given) if isinstance(given, str) else None
    )
    if match is None:
        if isinstance(given, str) and written(given) is None:
            raise InputError(
                f"--travel-cost cannot be {given!r}; write it like 0.4/km or 12/h. In a shell, a $ needs quotes."
            )
        return money(given, "--travel-cost", decimal, is_rate=True), None
    if (unit := unit_named(match[3])) not in TIMES + LENGTHS:
        raise InputError(f"--travel-cost {given} has an unknown unit, {match[3]!r}: use km, mi, m, h, min or s.")
    per = length(f"{match[2] or 1}{unit}", "--travel-cost")
    return money(match[1], "--travel-cost", decimal, is_rate=True), Quantity(per.option, str(given), per.number, unit)


def cost_rules_of(keywords: Keywords) -> CostRules | None:
    if "cost" not in keywords:
        if "budget" in keywords:
            raise InputError("--budget needs --cost: what a center costs, as a number or a column of --sites.")
        if "travel_cost" in keywords:
            raise InputError("--travel-cost is added to what the centers cost, so it needs --cost. That may be 0.")
        return None
    keywords.refuse_other_order("cost", keywords["sites"], "sites")
    column, number, values = column_and_number(0 if keywords["cost"] is None else keywords["cost"], "--cost", _is_sum)
    usual = None if number is None else money(number, "--cost", keywords["decimal"])
    typed = {"--cost": usual, "--budget": budget_of(keywords)}
    rate: TravelCost | float | None = None
    if "travel_cost" in keywords:
        price, per = _rate(keywords["travel_cost"], keywords["decimal"])
        typed["--travel-cost"] = price
        rate = price.amount if per is None else TravelCost(price.amount, per)
    currencies = {option: one.currency for option, one in typed.items() if one is not None and one.currency}
    if keywords.is_sized("cost") and keywords["sizes"].currency:
        currencies[keywords["sizes"].name] = keywords["sizes"].currency
    return CostRules(None if usual is None else usual.amount, column, values, currencies, rate)
