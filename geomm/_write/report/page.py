"""Filling a template, and saving the page with its tables."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2

from geomm._errors import InputError, listing
from geomm._version import __version__
from geomm._write import disk, old_reports, one_file
from geomm._write.folder import read_summary
from geomm._write.layers import write_csv
from geomm._write.report.sheet import FINE, WIDTH
from geomm._write.report.table import Table

# In print: the letters in a line of each opening text, and a line's millimeters.
_LINES = {
    "title": (42, 7.5), "question": (68, 5.3), "conditions": (110, 4.3), "answer": (88, 4.9), "gap": (92, 4.9),
    "lacks": (100, 6),
}  # fmt: skip
# The page less its margins, the spaces, the row of figures and the legend.
_FREE_HEIGHT, _LEAST_MAP_HEIGHT = 190, 90


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("geomm._write.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(version=__version__, WIDTH=WIDTH, FINE=FINE)
    return environment


def _room_for_map(content: dict[str, Any]) -> int:
    """Millimeters that the first page has left, on Letter and in a wide font. CSS cannot fit a figure to a page."""
    taken = 0.0
    for key, (letters, height) in _LINES.items():
        text = content[key] if isinstance(content[key], str) else " ".join(content[key])
        taken += math.ceil(len(text) / letters) * height
    return max(round(_FREE_HEIGHT - taken), _LEAST_MAP_HEIGHT)


@dataclass(frozen=True)
class Page:
    template: str
    content: dict[str, Any]
    tables: list[Table]

    def files(self, path: Path) -> list[Path]:
        """The page, then its tables."""
        return [path, *(path.with_name(f"{path.stem}_{table.name}.csv") for table in self.tables)]

    def write_html(self, path: Path, stem: str | None = None) -> None:
        """`stem` starts the names of the tables' files, if they have any."""
        template = _templates().get_template(self.template)
        html = template.render(**self.content, tables=self.tables, stem=stem, room=_room_for_map(self.content))
        path.write_text(html, encoding="utf-8", errors="replace")


def check_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is a web page, and {path} is not named as one. Give a name such as report.html.")
    disk.check_writable(path.parent)


def check_files(files: Sequence[Path], overwrite: bool, inputs: Sequence[Path]) -> None:
    """Raise if these may not be written. The page is the first."""
    check_path(path := files[0])
    old = [part for file in files for part in one_file.displaced(file)]
    disk.check_not_input(old, inputs)
    result = read_summary(path.parent) or {"files": []}
    if owned := [file for file in old if file.name in result["files"]]:
        raise InputError(f"{owned[0]} is part of the result in that folder. Give the report another name.")
    if folders := [file for file in old if file.is_dir()]:
        raise InputError(f"{folders[0]} is a folder. Give the report another name.")
    if old and not overwrite:
        verb = "exists. Replace it" if len(old) == 1 else "exist. Replace them"
        raise InputError(f"{listing(old)} {verb} with --overwrite, or choose another -o.")
    try:
        disk.check_not_held(old)
    except OSError as error:
        raise disk.save_failed(path, error, "Nothing there was changed.") from error


@contextlib.contextmanager
def replacing(files: Sequence[Path], overwrite: bool, inputs: Sequence[Path]) -> Iterator[None]:
    """Check that a page and its tables may be written, and afterwards remove the earlier page's other tables."""
    check_files(files, overwrite, inputs)
    earlier = old_reports.files_of_report(files[0], inputs)
    yield
    for path in set(earlier) - set(files):
        # One that will not go is in the warning.
        with contextlib.suppress(OSError):
            path.unlink()
    old_reports.warn_of_leftovers(path for path in old_reports.tables_beside(files[0]) if path not in files)


def save_page(page: Page, path: Path, overwrite: bool, inputs: Sequence[Path]) -> list[Path]:
    with replacing(files := page.files(path), overwrite, inputs):
        for table, file in zip(page.tables, files[1:], strict=True):
            one_file.replace(file, partial(write_csv, table.frame()))
        one_file.replace(path, partial(page.write_html, stem=path.stem))
    return files
