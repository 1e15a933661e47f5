"""The files of an earlier report, which would be taken for those of what replaces its plan or its page."""

import html
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from geomm._errors import listing, warn

REPORT = "report.html"
_TABLES = ("centers", "closed", "steps", "links", "districts", "worst_served", "curve", "plans")
_FOOTER = re.compile(rb'<footer class="note">\s*Report by geomm (.*)</footer>', re.S)
_FOOTER_BYTES = 32_000
# Some file systems round the time of a change.
_SLACK_SECONDS = 2


def _footer(page: Path) -> str | None:
    """None unless the page is a report of geomm's."""
    try:
        with page.open("rb") as stream:
            stream.seek(max(page.stat().st_size - _FOOTER_BYTES, 0))
            found = _FOOTER.search(stream.read())
    except OSError:
        return None
    return None if found is None else html.unescape(found[1].decode(errors="replace"))


def is_report(page: Path) -> bool:
    return _footer(page) is not None


def tables_beside(page: Path) -> list[Path]:
    """The files that are named as its tables, whoever wrote them."""
    return [path for name in _TABLES if (path := page.with_name(f"{page.stem}_{name}.csv")).is_file()]


def files_of_report(page: Path, inputs: Sequence[Path]) -> list[Path]:
    """Those that are surely geomm's: the page, and the tables that it lists and that have not changed since."""
    if (footer := _footer(page)) is None:
        return []
    written = page.stat().st_mtime + _SLACK_SECONDS
    tables = [path for path in tables_beside(page) if f">{path.name}<" in footer and path.stat().st_mtime <= written]
    return [path for path in (page, *tables) if not any(one.exists() and path.samefile(one) for one in inputs)]


def warn_of_leftovers(paths: Iterable[Path]) -> None:
    if paths := list(paths):
        warn(f"Left as found, but may be of an earlier report and out of date: {listing(paths)}.")
