"""geomm's messages in the dialog's terms: its parameters for flags, and its layers for their temporary copies."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_FLAG = re.compile(r"(?<![\w/\\.-])(--[a-z0-9][a-z0-9-]*|-[no])(?![\w-])( (?:FILE|DIR|COLUMN|RASTER|TABLE)\b(?!::))?")
_ROW = re.compile(r"\b(?:feature|line) (\d+)\b")
_TERMINAL_WORDS = {
    "-o and --json list them all": "the output layers have them all",
    "FILE::": "::",
    "MATRIX::": "::",
    "Name the file itself": "Choose another layer",
}


class Refusal(Exception):
    """What the user has to put right. Its text is shown as it is."""


@dataclass
class Export:
    """A layer's temporary copy."""

    path: Path
    name: str
    parameter: str
    ids: list[int] = field(default_factory=list)  # that QGIS has for its features


class Translator:
    def __init__(self, algorithm: dict[str, Any]) -> None:
        self.exports: list[Export] = []
        self._labels, self._details = {}, {}
        for option in algorithm["options"]:
            main = option["parameters"][0]
            for flag in option["flags"] or [main["name"]]:
                self._labels[flag] = f"“{main['label']}”"
            if option["parameters"][-1]["type"] == "details":
                self._details[main["name"]] = option["parameters"][-1]["label"]

    def _with_ids(self, text: str) -> str:
        """geomm counts the rows of a copy, in which a filter or a selection has left gaps."""
        named = [export for export in self.exports if export.path.name in text and export.ids]

        def row(match: re.Match[str]) -> str:
            following = [one for one in named if text.startswith(f" of {one.path.name}", match.end())]
            number = int(match[1])
            ids = {one.ids[number - 1] for one in following or named if 0 < number <= len(one.ids)}
            if len(ids) == 1:
                return f"feature id {ids.pop()}"
            # With no file named, it is a row of one of the layers.
            is_of_a_copy = named or not re.search(r"\w\.[a-z]{2,7}\b", text)
            return f"row {number} of those in use" if is_of_a_copy else match[0]

        return _ROW.sub(row, text)

    def __call__(self, text: str) -> str:
        text = self._with_ids(text)
        for old, new in _TERMINAL_WORDS.items():
            text = text.replace(old, new)
        text = _FLAG.sub(lambda match: self._labels.get(match[1], match[0]), text)
        text = re.sub(r"\bINPUT\b", lambda match: self._labels.get("INPUT", match[0]), text)
        for export in sorted(self.exports, key=lambda export: -len(export.path.name)):
            text = text.replace(str(export.path), export.path.name).replace(f"{export.path.name}::", "::")
            text = text.replace(export.path.name, export.name)
        return text

    def complaint(self, text: str) -> str:
        if not re.search(r"(FILE|MATRIX|\.[a-z]+|\W)::[a-z]+=", text):
            return self(text)
        places = {self._details.get(export.parameter) for export in self.exports if export.path.name in text}
        label = places.pop() if len(places) == 1 else None
        return (
            f"{self(text)} Such :: parts go into " + (f"“{label}”" if label else "its “details”") + ", under Advanced."
        )
