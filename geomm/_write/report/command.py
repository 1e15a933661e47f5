"""The command that makes a plan again, from the options in its summary."""

import re
from collections.abc import Iterator
from dataclasses import MISSING, asdict, dataclass, fields
from typing import Any

from geomm._errors import listing
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._quoting import quoted
from geomm._request.groups import GROUPS
from geomm._request.keywords import as_json
from geomm._request.nelder_mead import NelderMead
from geomm._request.values import flag
from geomm._wording import Json
from geomm._write.study_file import BUNDLED, STUDY

# How a summary stands in for data that was no file.
_OBJECT = re.compile(r"<(\w+)>")
_DEFAULTS = {"method": "hybrid", "seed": 0} | {
    field.name: field.default
    for option, group in GROUPS.items()
    if option != "method"
    for field in fields(group.kind)
    if field.default is not MISSING
}
_FIRST = ("input", "centers", "n")
_NUMBER_LISTS = ("step", "ellipse", "lissajous", "frequencies", "n", "close", "clip")

# What a number is multiplied by, and what follows it then.
Unit = tuple[float, str]
_NO_UNIT: Unit = (1.0, "")


@dataclass(frozen=True)
class Command:
    words: list[str]  # each as it is typed
    notes: list[str]


def _flat(options: Json) -> Iterator[tuple[str, Any]]:
    """As the command line has them."""
    for name, value in options.items():
        if name == "nelder_mead":
            usual: Any = as_json(asdict(NelderMead()))
            yield from ((key, item) for key, item in value.items() if item != usual.get(key))
        elif name in GROUPS and isinstance(value, dict):
            yield from ((GROUPS[name].names.get(key, key), item) for key, item in value.items())
        else:
            yield name, value


def _object_in(name: str, value: Any) -> str | None:
    """The type of the Python object that was given, if the command line has no words for it."""
    if isinstance(value, str):
        return found[1] if (found := _OBJECT.fullmatch(value)) else None
    if isinstance(value, dict):
        return next(filter(None, (_object_in("select", item) for item in value.values())), None)
    if not isinstance(value, list):
        return None
    if name == "input" and len(value) > 1:
        return "list"
    # Numbers are data, but for the one that goes with a column or with classes.
    is_data = not any(isinstance(item, str | dict) for item in value) and name not in (
        "select",
        "budget",
        *_NUMBER_LISTS,
    )
    return "list" if is_data else next(filter(None, (_object_in(name, item) for item in value)), None)


def _units(record: Record) -> dict[str, Unit]:
    """Python takes a bare number where the command line asks for its unit."""
    summary, meters = record.summary, record.frame.meters_per_unit
    length, area = (_NO_UNIT, _NO_UNIT) if meters is None else ((meters, "m"), (meters**2, "m2"))
    return {
        "radius": {"s": (1.0, "s"), "m": (1.0, "m"), "dB": (1.0, "dB"), None: _NO_UNIT}.get(summary.unit, length),
        "capacity": {"area": area, "roads": length}.get(summary.demand.kind, _NO_UNIT),
        "min_area": area,
        **dict.fromkeys(("spacing", "apart", "differ_by"), length),
        **dict.fromkeys(("mast", "receiver", "sea_level", "join"), (1.0, "m")),
        "link": length,
        "margin": (1.0, "dB"),
        **dict.fromkeys(("power", "signal"), (1.0, "dBm")),
        **dict.fromkeys(("frequency", "link_frequency"), (1.0, "Hz")),
        "clutter_height": (1.0, "m"),
        **dict.fromkeys(("speed", "offroad"), (1.0, "km/h")),
        **dict.fromkeys(("share", "gap"), (100.0, "%")),
    }


def _figure(value: float, unit: Unit) -> str:
    """In a form that no one takes for thousands, as 1.125 would be."""
    factor, suffix = unit
    text = repr(value).removesuffix(".0") if factor == 1 else f"{value * factor:.15g}"
    return text + ("0" if not suffix and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else suffix)


def _texts(name: str, value: Any, unit: Unit) -> list[str]:
    """One for each time that the option is given."""
    if isinstance(value, dict):
        return [f"{key}={text}" for key, items in value.items() for text in _texts(name, items, unit)]
    if isinstance(value, list):
        texts = [text for item in value for text in _texts(name, item, unit)]
        return (
            [",".join(texts)] if name in _NUMBER_LISTS and not (name == "clip" and isinstance(value[0], str)) else texts
        )
    return [_figure(value, unit) if isinstance(value, int | float) else str(value)]


def _words(name: str, texts: list[str]) -> list[str]:
    if name == "input":
        return [quoted(f"./{text}" if text.startswith("-") else text) for text in texts]
    return [f"{flag(name)}{'=' if text.startswith('-') else ' '}{quoted(text)}" for text in texts]


def _about_the_run(summary: Summary) -> list[str]:
    options, notes = summary.options, []
    if "each" in options:
        notes.append(f"It makes a plan for each {options['each']}; this is the one for {summary.name}.")
    for varied in options.get("sweep", ()):
        notes.append(f"It makes several plans; this is the one for {flag(varied)} {options[varied]}.")
    if summary.alternative is not None:
        notes.append(f"It makes several plans; this is number {summary.alternative.rank}.")
    if "time_limit" in options or summary.run.stop_reason in ("time_limit", "interrupted"):
        notes.append("The search was ended by the clock or by hand, so another run may end at another layout.")
    return notes


def command_of(record: Record) -> Command:
    summary, units = record.summary, _units(record)
    given = summary.options
    options = {name: given[name] for name in sorted(given, key=lambda name: name not in _FIRST) if name != "sweep"}
    verb = "evaluate" if summary.objective is None else "place"
    if swept := summary.options.get("sweep"):
        verb, options = "sweep", options | swept
    notes = []
    if "input" not in options:
        lacking = {"input": "INPUT"} | ({"centers": "CENTERS"} if verb == "evaluate" else {})
        options = lacking | options
        notes.append(
            f"This older plan does not keep the names of all its files: fill in {' and '.join(lacking.values())}. "
            "Nor does it say whether it was one of a batch, and a later geomm may find another layout."
        )
    words, objects = [f"geomm {verb}"], []
    for name, value in _flat(options):
        if value is None or value is False or (name in _DEFAULTS and value == _DEFAULTS[name]):
            continue
        if kind := _object_in(name, value):
            objects.append(f"{name.upper()} ({kind})")
            value = name.upper()
        texts = _texts(name, value, units.get(name, _NO_UNIT))
        if name == "budget":
            # No shell takes a dollar sign for a variable's if a space follows it.
            texts = [(summary.currency or "").replace("$", "$ ") + text for text in texts]
        words += [flag(name)] if value is True else _words(name, texts)
    if any(word.endswith("'") for word in words):
        notes.append("In cmd.exe, type double quotes in place of the single ones.")
    if objects:
        notes.append(
            f"Given as a Python object, which no command can name: {listing(objects)}. "
            "Put a file or a column with the same data in its place, or make the same call in Python."
        )
    if BUNDLED in record.entries:
        # The files that the options name may have been copies that are gone, as those of QGIS are.
        words, notes = [f"geomm run {STUDY}"], [f"The plan's folder holds {STUDY}, with the options, and the inputs."]
    elif record.recipe is not None and objects:
        notes.append(f"Or save the plan with bundle=True: its {STUDY} then has that data, and geomm run runs it.")
    elif record.recipe is not None:
        notes.append(f"The folder that was saved has the same as a file: geomm run {STUDY}.")
    return Command(words, notes + _about_the_run(summary))
