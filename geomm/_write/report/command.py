"""The command that makes a plan again, from the options in its summary."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from geomm._errors import listing
from geomm._request.keywords import as_json
from geomm._request.nelder_mead import NelderMead
from geomm._request.travel import Roads
from geomm._request.values import flag
from geomm._wording import Summary

# How a summary stands in for data that was no file.
_OBJECT = re.compile(r"<(\w+)>")
# What double quotes do not protect in every shell.
_NEEDS_SINGLE_QUOTES = re.compile(r'[$`"!]|\\\\|\\$')
# The options that have settings of their own, and which of those is the file.
_FILE_OF = {"roads": "source", "terrain": "dem", "friction": "raster"}
_DEFAULTS = {"method": "hybrid", "seed": 0, "mast": 30, "receiver": 2, **vars(Roads(None))}
_NUMBER_LISTS = ("step", "ellipse", "lissajous", "frequencies")


@dataclass(frozen=True)
class Command:
    words: list[str]  # each as it is typed
    notes: list[str]


def quoted(word: str) -> str:
    """Double quotes work on Windows too."""
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    return shlex.quote(word) if _NEEDS_SINGLE_QUOTES.search(word) else f'"{word}"'


def _flat(options: Summary) -> Iterator[tuple[str, Any]]:
    """As the command line has them."""
    for name, value in options.items():
        if name == "nelder_mead":
            usual: Any = as_json(asdict(NelderMead()))
            yield from ((key, item) for key, item in value.items() if item != usual.get(key))
        elif name in _FILE_OF and isinstance(value, dict):
            names: dict[str, str] = {_FILE_OF[name]: name, "speeds": "speed"}
            yield from ((names.get(key) or key, item) for key, item in value.items())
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
    is_data = not any(isinstance(item, str | dict) for item in value) and name not in ("select", *_NUMBER_LISTS)
    return "list" if is_data else next(filter(None, (_object_in(name, item) for item in value)), None)


def _figure(value: float) -> str:
    """In a form that no one takes for thousands, as 1.125 would be."""
    text = repr(value).removesuffix(".0")
    return text + "0" if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else text


def _texts(name: str, value: Any) -> list[str]:
    """One for each time that the option is given."""
    if isinstance(value, dict):
        return [f"{key}={text}" for key, items in value.items() for text in _texts(name, items)]
    if isinstance(value, list):
        texts = [text for item in value for text in _texts(name, item)]
        return [",".join(texts)] if name in (*_NUMBER_LISTS, "n", "close") else texts
    return [_figure(value) if isinstance(value, float) else str(value)]


def _words(name: str, value: Any, currency: str) -> list[str]:
    if value is True:
        return [flag(name)]
    texts = [(currency if name == "budget" else "") + text for text in _texts(name, value)]
    if name == "input":
        return [quoted(f"./{text}" if text.startswith("-") else text) for text in texts]
    return [f"{flag(name)}{'=' if text.startswith('-') else ' '}{quoted(text)}" for text in texts]


def _about_the_run(summary: Summary) -> list[str]:
    options, notes = summary["options"], []
    if "each" in options:
        notes.append(f"It makes a plan for each {options['each']}; this is the one for {summary['name']}.")
    for varied in options.get("sweep", ()):
        notes.append(f"It makes several plans; this is the one for {flag(varied)} {options[varied]}.")
    if "alternative" in summary:
        notes.append(f"It makes several plans; this is number {summary['alternative']['rank']}.")
    if "time_limit" in options or summary["run"]["stop_reason"] in ("time_limit", "interrupted"):
        notes.append("The search was ended by the clock or by hand, so another run may end at another layout.")
    return notes


def command_of(summary: Summary) -> Command:
    options = {name: value for name, value in summary["options"].items() if name != "sweep"}
    verb = "evaluate" if summary["method"] == "evaluate" else "place"
    if swept := summary["options"].get("sweep"):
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
        words += _words(name, value, (summary.get("currency") or "") if value != "BUDGET" else "")
    if objects:
        notes.append(
            f"Given as a Python object, which no command can name: {listing(objects)}. "
            "Put a file or a column with the same data in its place, or make the same call in Python."
        )
    return Command(words, notes + _about_the_run(summary))
