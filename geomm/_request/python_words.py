"""A message in Python's words. All are written with the command line's flags: `--share 95%` becomes `share="95%"`."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Literal, get_args, get_origin

from geomm._request.groups import GROUPS, settings_of
from geomm._request.keywords import NAMES
from geomm._request.travel import Roads

# What Python does in another way, and not only under another name.
_PHRASES = {
    "-n 2..15": "n=range(2, 16)",
    "--close 0..5": "close=range(6)",
    "as -o writes": "as Plan.save writes",
    "-o or Plan.save": "Plan.save or the command line",
    ", or -o NAME.gpkg": "",
    "a second --cost with": "a list as --cost that also has",
    "a second --capacity with": "a list as --capacity that also has",
    "a further --speed gives": "a list as --speed adds",
    " In a shell, a $ needs quotes.": "",
}
# Options in a study, and otherwise functions.
_BATCHES = {"--each": "place_each", "--alternatives goes": "alternatives goes"}
# The first that the function has, or else the last.
_RENAMED = {
    "3d": ("three_d",),
    "o": ("path", "dir"),
    "by": ("groups", "by"),
    "alternatives": ("alternatives", "count"),
    "scheduler": ("executor",),
}
# The option that each setting belongs to. Land cover shares its one with the roads.
_OWNERS = {name: option for option in GROUPS if option != "friction" for name in settings_of(option)}
_KINDS = tuple(group.kind for group in GROUPS.values())
_KEYWORDS = {*NAMES, "centers", "count", "differ", "differ_by", "dir", "format", "overwrite", "tiles", "name", "bundle"}
_SWITCHES = {
    "split", "skip_bad_rows", "planar", "three_d", "anywhere", "order", "overwrite", "bundle",
    "penalty_in_refinement_only",
}  # fmt: skip
_CHOICES = {
    "minimize": "worst|mean|cost",
    "method": "hybrid|nelder-mead",
    "format": "shp|gpkg|geojson|kml|csv",
    "decimal": "[.,]",
    "crs": "none",
    "tiles": "none",
    **{
        field.name: "|".join(get_args(field.type))
        for kind in _KINDS
        for field in fields(kind)
        if get_origin(field.type) is Literal
    },
}
# Any word may be the value of these, and only of these.
_TAKE_NAMES = {"select", "speed", "time", "oneway", "road_class", "name", "capacity", "cost", "radius", "tiles"}
# A number after one of these says which of several is meant.
_TAKE_FILES = {"roads", "sites", "existing", "centers", "start", "exclude", "within", "matrix", "clip"}

_ENDS = r"(?=[.,;:?)]*(?:\s|$))"
_FLAG = rf"(?<![^\s(])(?P<flag>--[a-z3][a-z-]*|-[no]){_ENDS}"
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*"|`[^`]*`)(?!\w)"""
_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?"
_UNIT = "(?:k?m²?|mi|nmi|ft|ftUS|min|s|h|dBm?)"
_QUANTITY = rf"(?:[A-Z]{{0,3}}[$€£¥₹] ?|[A-Z]{{3}} )?-?\d\S*?(?: {_UNIT})?{_ENDS}"
_WITH_KEY = rf"[^\s=]+?(?:=|:\S)\S*?{_ENDS}"
_PLACEHOLDER = r"(?:FILE|TABLE|COLUMN|DIR)"


def _texts_in(given: object) -> Iterator[str]:
    """The user's own words: values, the names of files, and those of columns."""
    if isinstance(given, str | os.PathLike):
        yield (text := str(given))
        yield from filter(None, re.split(r"[/\\=]|::", text))
    elif isinstance(given, _KINDS):
        yield from _texts_in(list(vars(given).values()))
    elif isinstance(given, Mapping | list | tuple):
        for item in [*given, *given.values()] if isinstance(given, Mapping) else given:
            yield from _texts_in(item)
    elif not isinstance(given, type) and hasattr(given, "columns"):
        yield from map(str, given.columns)


def _literal(value: str) -> str:
    if re.fullmatch(_NUMBER, value):
        return value.replace(",", "")
    if value.startswith("'") or re.fullmatch(_PLACEHOLDER, value):
        return value
    if re.fullmatch(f"{_NUMBER} {_UNIT}", value):
        value = value.replace(",", "")
    elif value.startswith('"'):
        value = value[1:-1]
    return repr(value) if re.search(r'["\\]', value) else f'"{value}"'


class PythonWords:
    """For one call, of a function with these parameters."""

    def __init__(
        self, parameters: Collection[str], arguments: Sequence[object], keywords: Mapping[str, object]
    ) -> None:
        self._parameters = parameters
        self._phrases = _PHRASES if "each" in parameters else _PHRASES | _BATCHES
        self._texts = sorted(set(_texts_in([arguments, list(keywords.values())])) - {""}, key=len, reverse=True)
        self._given = {**vars(roads), **keywords} if isinstance(roads := keywords.get("roads"), Roads) else keywords
        self._is_on_land = keywords.get("friction") is not None

    def of(self, message: str) -> str:
        kept = [re.escape(text) for text in self._texts if text in message and re.search(_FLAG, text)]
        theirs = "|".join([_QUOTED, *(rf"(?<![\w-]){text}(?![\w-])" for text in kept)])
        phrases = "|".join(rf"{re.escape(phrase)}{_ENDS}" for phrase in self._phrases)
        message = re.sub(f"{theirs}|({phrases})", lambda found: self._phrases.get(found[1], found[0]), message)
        parts, done = list[str](), 0
        for found in re.finditer(f"{theirs}|{_FLAG}", message):
            if found["flag"] and found.start() >= done and (name := self._keyword(found["flag"])):
                value = self._value(name, message[: found.start()], message[found.end() :])
                between = message[done : found.start()]
                parts += [", " if parts and between == " " else between, self._argument(found["flag"], name, value)]
                done = found.end() + (len(value) + 1 if value else 0)
        return "".join([*parts, message[done:]])

    def _keyword(self, flag: str) -> str | None:
        name = flag.lstrip("-").replace("-", "_")
        names = _RENAMED.get(name, (name,))
        name = next((name for name in names if name in self._parameters), names[-1])
        return name if name in _KEYWORDS or name in _OWNERS or name in self._parameters else None

    def _value(self, name: str, before: str, after: str) -> str:
        """What follows the flag, if that is its value and not the rest of the sentence."""
        if name in _SWITCHES:
            return ""
        forms = [_QUOTED, _PLACEHOLDER + _ENDS]
        if name in _CHOICES:
            forms.append(f"(?:{_CHOICES[name]}){_ENDS}")
        if name in _TAKE_NAMES:
            # A column is known by having been given, or by having been named before.
            names = [] if name == "select" else list(filter(None, _texts_in(self._given.get(name))))
            clause = re.match(r" ([^.,;:=]+)", after)
            if clause and re.search(rf"(?<!\S){re.escape(clause[1])}[ :]", before):
                names.append(clause[1])
            forms += [rf"{re.escape(text)}(?:(?:::|=)\S+?)?{_ENDS}" for text in names]
        if name not in _TAKE_FILES:
            forms += [_WITH_KEY, _QUANTITY]
        found = re.match(f" ({'|'.join(forms)})", after)
        return found[1] if found else ""

    def _argument(self, flag: str, name: str, value: str) -> str:
        literal = "True" if name in _SWITCHES else value and _literal(value)
        option = _OWNERS.get(flag.lstrip("-").replace("-", "_"))
        # A study's settings are keywords of their own. Another function may have a namesake beside the group.
        is_flat = "each" in self._parameters or option not in self._parameters
        if option is None or (name in self._parameters and is_flat):
            return f"{name}={literal}"
        if name == "speed" and self._is_on_land:
            return f"LandCover(speeds={literal})"
        field = next((own for own, flat in GROUPS[option].names.items() if flat == name), name)
        return f"{GROUPS[option].kind.__name__}({field}={literal})"
