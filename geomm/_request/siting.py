"""Where centers may stand, and where some stand already."""

from dataclasses import dataclass

from geomm._request.keywords import Keywords
from geomm._request.source import FileOrFrame


@dataclass(frozen=True, eq=False)
class SitingRules:
    anywhere: bool = False
    existing: FileOrFrame = None
    sites: FileOrFrame = None
    start: FileOrFrame = None
    exclude: tuple[FileOrFrame, ...] = ()
    within: tuple[FileOrFrame, ...] = ()
    judged: FileOrFrame = None  # the layout that `evaluate` is given


def _areas(given: FileOrFrame) -> tuple[FileOrFrame, ...]:
    if given is None:
        return ()
    return tuple(given) if isinstance(given, list | tuple) else (given,)


def siting_rules_of(keywords: Keywords) -> SitingRules:
    keywords.refuse_together("anywhere", "within", "one frees the centers and the other confines them")
    return SitingRules(
        bool(keywords["anywhere"]),
        keywords["existing"],
        keywords["sites"],
        keywords["start"],
        _areas(keywords["exclude"]),
        _areas(keywords["within"]),
    )
