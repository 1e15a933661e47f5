"""The ranges and lists that `sweep` takes."""

import math
import re
from typing import Any

from geomm._errors import InputError
from geomm._request.money import money, written
from geomm._request.numerals import is_figure
from geomm._request.sweep import MOST_BUDGETS
from geomm._request.values import MOST_CENTERS, flag, is_array


def _counts(text: str, option: str, least: int) -> list[int]:
    found = set[int]()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d+)\s*(?:(?:\.\.|-)\s*(\d+)\s*)?", part)
        if match is None or not least <= int(match[1]) <= int(match[2] or match[1]) <= MOST_CENTERS:
            raise InputError(
                f"sweep needs {option} with a rising range from {least} to {MOST_CENTERS:,}, "
                "such as 2..15, or a list such as 5,10,20."
            )
        found.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(found)


def _range_of_sums(text: str, decimal: str | None) -> list[str]:
    if (match := re.fullmatch(r"(.+)\.\.(.+):(.+)", text)) is None:
        raise InputError(f"--budget {text} needs its step, as in 1000000..5000000:500000.")
    first, last, step = (money(part, "--budget", decimal) for part in match.groups())
    steps = (last.amount - first.amount) / step.amount if step.amount else math.inf
    if not 0 <= steps < MOST_BUDGETS:
        raise InputError(f"--budget {text} must rise, in fewer than {MOST_BUDGETS:,} steps. Correct it.")
    amounts = [first.amount + k * step.amount for k in range(math.floor(steps + 1e-9) + 1)]
    # With an exponent, no point passes for a thousands mark.
    return [f"{first.currency or last.currency or ''}{amount:.14e}" for amount in amounts]


def _list_of_sums(text: str, decimal: str | None, is_alone: bool) -> list[str]:
    """A comma may part the sums, their thousands, or their cents."""
    parts, whole = text.split(","), written(text)
    is_list = all((one := written(part)) and not re.match(r"0\d", one.figure) for part in parts)
    if len(parts) == 1 or not is_list:
        return [text]
    if whole is None or not is_figure(whole.figure):
        return parts
    if whole.currency or not is_alone or (decimal == "," and len(parts) == 2):
        return [text]
    first, last = (money(part, "--budget", decimal).amount for part in (parts[0], parts[-1]))
    if len(parts) == 2 and len(parts[1]) != 3 and first < last:
        return parts
    raise InputError(
        f"--budget {text} could be one sum or {len(parts)}. Write one sum without commas, "
        f"and several as --budget {parts[0]} --budget {parts[1]}."
    )


def _budgets(texts: list[str], decimal: str | None) -> list[str]:
    items = [item.strip() for text in texts for item in re.split(r";|,\s", text)]
    found = []
    for item in items:
        found += _range_of_sums(item, decimal) if ".." in item else _list_of_sums(item, decimal, len(items) == 1)
    return found


def swept(options: dict[str, Any]) -> dict[str, Any]:
    """Those of n, budget and close that were given, each as a list. A study file may have them as that already."""
    found = {name: options[name] for name in ("n", "budget", "close") if options.get(name) is not None}
    for name, value in found.items():
        if name != "budget" and isinstance(value, str):
            found[name] = _counts(value, flag(name), 0 if "close" in found else 1)
        elif not is_array(value):
            found[name] = [value]
    if isinstance(texts := found.get("budget"), list) and all(isinstance(text, str) for text in texts):
        found["budget"] = _budgets(texts, options.get("decimal"))
    if not found:
        raise InputError("sweep needs -n with a rising range, such as 2..15; or several of --budget or --close.")
    return found
