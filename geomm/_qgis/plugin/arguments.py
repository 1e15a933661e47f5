"""From the parameters' values to geomm's command line."""

from __future__ import annotations

import re
from typing import Any

from .messages import Refusal

_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


def _with_unit(text: str, unit: str, label: str) -> str:
    if _NUMBER.fullmatch(text):
        return text + unit
    if not re.match(r"[-+.\d]", text):
        return f"{text}::unit={unit}"
    if not re.fullmatch(rf"[-+.,\de]+ *{unit}", text):
        raise Refusal(f"“{label}” is {text}, but its unit is set to {unit}. Give a bare number, or clear the unit.")
    return text


def _values(option: dict[str, Any], given: dict[str, str]) -> dict[str, str]:
    """Each value, with the label of the parameter that it comes from."""
    parameters = option["parameters"]
    by_type = {parameter["type"]: given.get(parameter["name"], "") for parameter in parameters}
    unit, details = by_type.get("unit"), by_type.get("details", "").strip(": ")
    values = {}
    for parameter in parameters:
        kind, label, value = parameter["type"], parameter["label"], given.get(parameter["name"])
        if not value or kind in ("unit", "details"):
            continue
        if kind == "text":
            for part in filter(None, map(str.strip, value.split(";") if option["repeatable"] else [value])):
                values[_with_unit(part, unit, label) if unit else part] = label
        elif kind == "field":
            if "text" in by_type and _NUMBER.fullmatch(value):
                raise Refusal(f"“{label}”: the name {value} would be taken for a number. Rename the field.")
            values[value + (f"::unit={unit}" if unit else "") + parameter.get("keys", "")] = label
        else:
            values[value + (f"::{details}" if details else "")] = label
    return values


def command_line(algorithm: dict[str, Any], given: dict[str, str]) -> list[str]:
    """`given` has the text of each parameter that is set; for a layer, that is the path of its copy."""
    words, positional = [algorithm["name"], *algorithm["always"]], []
    for option in algorithm["options"]:
        values = _values(option, given)
        if len(values) > 1 and not option["repeatable"]:
            raise Refusal(" and ".join(f"“{label}”" for label in values.values()) + " are both set. Clear one.")
        if option["required"] and not values:
            raise Refusal("Set " + " or ".join(f"“{one['label']}”" for one in option["parameters"]) + ".")
        for value in values:
            if not option["flags"]:
                positional.append(value)
            elif option["parameters"][0]["type"] == "flag":
                words.append(option["flags"][-1])
            else:
                words += [option["flags"][-1], value]
    return [*words, "--", *positional]
