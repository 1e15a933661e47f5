"""A radius that differs from place to place."""

import re
from dataclasses import dataclass

from geomm._errors import InputError
from geomm._request.keywords import Keywords
from geomm._request.measures import measured
from geomm._request.radio import signal_of
from geomm._request.units import unit_named
from geomm._request.values import Quantity, is_array, length, one_of

_LIKE_A_LENGTH = re.compile(r"\s*([-+]?[.,]?\d[^_]*)?")


@dataclass(frozen=True, eq=False)
class StandardRules:
    """A column of the demand or of the sites, or else a value for each row of the demand."""

    column: str | None = None
    unit: str | None = None
    owner: str | None = None  # "demand" or "sites", if the user said which
    values: object = None
    usual: Quantity | None = None  # beside sizes: the range of an existing center that has none


def _is_local(given: object) -> bool:
    if not isinstance(given, str):
        return is_array(given)
    return "::" in given or not (_LIKE_A_LENGTH.fullmatch(given) or measured(given))


def has_standards(keywords: Keywords) -> bool:
    return keywords.is_sized("radius") or _is_local(keywords["radius"])


def has_radius(keywords: Keywords) -> bool:
    """A signal takes its place."""
    return "radius" in keywords or signal_of(keywords) is not None


def radius_of(keywords: Keywords) -> Quantity:
    """With standards it only stands in for the largest, which the study finds."""
    if (signal := signal_of(keywords)) is not None:
        return signal
    if isinstance(given := keywords["radius"], str) and re.fullmatch(r"(?i)\s*[-−+]?[\d.,]+\s*dbm\s*", given):
        raise InputError(
            f"--radius {given} is a signal, and a radius is the most that may be lost, as in 140dB. "
            f"Give that, or --signal {given} and --power."
        )
    return Quantity("--radius", "", 1.0, None) if has_standards(keywords) else length(keywords["radius"], "--radius")


def standard_rules_of(keywords: Keywords) -> StandardRules | None:
    if not has_standards(keywords):
        return None
    given, is_sized = keywords["radius"], keywords.is_sized("radius")
    if not _is_local(given):
        return StandardRules(owner="sites", usual=None if given is None else length(given, "--radius"))
    if is_sized and (not isinstance(given, str) or re.search(r"(?i)::\s*of\s*=\s*demand", given)):
        raise InputError("--sizes have their own radius, so the demand can have none. Drop one of them.")
    if not isinstance(given, str):
        return StandardRules(values=given)
    column, *pairs = given.split("::")
    keys = {key.strip().lower(): value.strip() for key, _, value in (pair.partition("=") for pair in pairs)}
    if keys.keys() - {"unit", "of"} or len(keys) < len(pairs):
        raise InputError(f"--radius {given}: a column takes ::unit=km and ::of=sites, each once, and nothing else.")
    unit = unit_named(keys["unit"]) if "unit" in keys else None
    if "unit" in keys and unit is None:
        raise InputError(f"--radius {given}: {keys['unit']!r} is no unit. Use m, km, mi, ft, nmi, s, min, h or dB.")
    owner = one_of(keys["of"], "::of", ("demand", "sites")) if "of" in keys else "sites" if is_sized else None
    return StandardRules(column, unit, owner)
