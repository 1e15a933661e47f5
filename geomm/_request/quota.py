"""How many centers each district has."""

import os
import re
from dataclasses import dataclass
from typing import Literal

from geomm._errors import InputError
from geomm._request.groups import settings_for
from geomm._request.keywords import Keywords
from geomm._request.source import FileOrFrame
from geomm._request.values import MOST_CENTERS, is_array, one_of, whole_number


@settings_for("quota", labels=("per",))
@dataclass(frozen=True, eq=False)
class Quota:
    """So many centers in each district. Pass it to `place` as `quota`.

    Parameters
    ----------
    per
        The districts: a column of the sites and existing centers, polygons (a file or a GeoDataFrame), or an array
        with a label for each site, after those of any existing centers. A center in no polygon counts in none.
    at_least, at_most
        One number for all, or a column of the polygons, in which a blank is no limit.
    count
        "all" counts the existing centers that stay too, and "new" does not.
    """

    per: FileOrFrame
    at_least: int | str | None = None
    at_most: int | str | None = None
    count: Literal["all", "new"] = "all"


def _limit(given: object, option: str) -> int | str | None:
    """A number, or the name of a column."""
    if isinstance(given, str) and re.fullmatch(r"\s*[-+]?[\d.,]*\s*", given):
        given = int(given) if given.strip().isdecimal() else given
    elif given is None or isinstance(given, str):
        return given
    return whole_number(given, option, 0, MOST_CENTERS)


def quota_of(keywords: Keywords) -> Quota:
    """Checked, with its numbers as numbers."""
    if not isinstance(quota := keywords["quota"], Quota):
        raise InputError('quota takes a geomm.Quota, as in Quota("district", at_least=1). A study has the key per.')
    if not (isinstance(quota.per, str | os.PathLike) or is_array(quota.per) or hasattr(quota.per, "geom_type")):
        raise InputError(f"--per takes a column, polygons or a label for each site, not {quota.per!r}.")
    least, most = _limit(quota.at_least, "--at-least"), _limit(quota.at_most, "--at-most")
    if least is None and most is None:
        raise InputError("--per needs --at-least or --at-most: how many centers a district has. Add one, or both.")
    if isinstance(least, int) and isinstance(most, int) and least > most:
        raise InputError(f"--at-least {least} is more than --at-most {most}. Lower the one, or raise the other.")
    if getattr(quota.per, "ndim", 0) == 1 and not hasattr(quota.per, "geom_type"):
        Keywords({"per": quota.per}).refuse_other_order("per", keywords["sites"], "sites")
    return Quota(quota.per, least, most, "new" if one_of(quota.count, "--count", ("all", "new")) == "new" else "all")
