"""A number for each site and center, such as its capacity: from a column or an array, its site, or the usual one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._read.select import find_column, has_column
from geomm._read.tables.amounts import Fault
from geomm._study.on_sites import own_sites
from geomm._study.places import Places, built_before, saved_with
from geomm._study.siting import Siting
from geomm._types import Array

ROLES = {"sites": "--sites", "existing": "--existing", "judged": "--centers"}
# In the frame's units: a center this near a site stands on it.
_ON_SITE = 1e-5

# From a column's cells and the name of their table, the numbers; NaN for a blank.
Reader = Callable[[pd.Series, str, Fault], Array]


@dataclass(frozen=True)
class Trait:
    field: str  # of `Places`
    noun: str
    plural: str
    option: str | None  # that takes one number for all
    is_of_the_site: bool = True  # whether an existing center has that of the site under it
    least: float = 0.0

    def given_to(self, places: Places, values: Array) -> Places:
        changed: dict[str, Any] = {self.field: values}
        return replace(places, **changed)


def given_places(siting: Siting) -> dict[str, Places]:
    return {role: places for role in ROLES if (places := getattr(siting, role)) is not None and len(places)}


def fault_in(cells: pd.Series, name: str, name_of: Callable[[int], str], noun: str) -> Fault:
    def fault(k: int, cause: str) -> InputError:
        cell = cells.iloc[k]
        return InputError(f"{name}: {name_of(k)} has the {noun} {str(cell)[:40]!r}, {cause}")

    return fault


def _checked(values: Array, places: Places, name: str, trait: Trait) -> Array:
    if (is_bad := (values < trait.least) | np.isinf(values)).any():
        k = int(is_bad.argmax())
        wanted = f"a number of {trait.least:g} or more" if np.isfinite(trait.least) else "a finite number"
        raise InputError(f"{name}: {places.name_of(k)} has a {trait.noun} of {values[k]:.12g}. Give {wanted}.")
    return values


def _own(places: Places, column: str, name: str, trait: Trait, read: Reader) -> Array:
    if not has_column(places.table, column):
        return np.full(len(places), np.nan)
    cells = places.table[find_column(places.table, column, name)]
    return _checked(read(cells, name, fault_in(cells, name, places.name_of, trait.noun)), places, name, trait)


def from_column(given: dict[str, Places], column: str, trait: Trait, read: Reader) -> dict[str, Array]:
    """By role; NaN where there is none. An earlier plan's file has its values under that name."""
    known = {role: _own(places, column, ROLES[role], trait, read) for role, places in given.items()}
    # A plan that builds nothing has none of its sites' columns.
    is_bare = "judged" in given and built_before(given["judged"]).all()
    if all(np.isnan(values).all() for values in known.values()) and not is_bare:
        if given:
            find_column(next(iter(given.values())).table, column, ROLES[next(iter(given))])
        option = trait.option or "--radius"
        raise InputError(f"{option} {column} names a column, and no --sites or --existing have values in it.")
    return known


def from_array(given: object, siting: Siting, site_count: int, trait: Trait) -> dict[str, Array]:
    """One value for each site, or else for each center of a given layout; those of existing centers may come first.

    `site_count` is that of the sites as they were given.
    """
    try:
        values = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{trait.noun} takes a number, the name of a column, or an array of numbers.") from error
    old = len(siting.existing)
    counts = {"sites": site_count, "judged": len(siting.judged or ())}
    for role, count in counts.items():
        if count and values.shape in ((count,), (old + count,)):
            places, own = getattr(siting, role), values[-count:]
            found = {role: _checked(own[places.rows] if role == "sites" else own, places, trait.noun, trait)}
            if len(values) > count:
                found["existing"] = _checked(values[:old], siting.existing, trait.noun, trait)
            for other in ("existing", "judged") if trait.is_of_the_site else ("judged",):
                # A matrix's existing centers are among its sites.
                if role == "sites" and (known := getattr(siting, other)) and known.names is not None:
                    found.setdefault(other, own[known.rows])
            return found
    wanted = " or ".join(f"{count:,}" for count in counts.values() if count) or "no"
    raise InputError(
        f"{trait.noun} has {values.size:,} values, for {wanted} sites or given centers. Give one for each, after "
        "those of any existing centers; or one number for all."
    )


def _of_their_sites(siting: Siting, role: str, sites: Places, trait: Trait) -> Array:
    """The values of the sites that these centers stand on, or NaN. The existing centers have the first pick."""
    under = own_sites(siting.existing, sites, _ON_SITE)
    if role == "judged" and (judged := siting.judged) is not None:
        new = judged if judged.names is not None else siting.without_existing(judged)
        # An earlier plan's file lists the existing centers first.
        under = np.append(under[: len(judged) - len(new)], own_sites(new, sites, _ON_SITE, under))
    return np.append(getattr(sites, trait.field), np.nan)[under]


def _inherited(siting: Siting, role: str, own: Array, sites: Places, trait: Trait) -> Array:
    """Centers with no value of their `own` get that of their site. Where that is a guess among twins, it warns."""
    # Only the order of the sites decides between twins that a center is equally like.
    values, other = (
        np.where(np.isnan(own), _of_their_sites(siting, role, ordered, trait), own)
        for ordered in (sites, sites.take(np.arange(len(sites))[::-1]))
    )
    if not np.array_equal(np.sort(values), np.sort(other), equal_nan=True):
        k = int((np.nan_to_num(values) != np.nan_to_num(other)).argmax())
        warn(
            f"{ROLES[role]}: {getattr(siting, role).name_of(k)} is on a spot that has sites with different "
            f"{trait.plural}, and is taken for the first of them. To say which it is, give it that site's name or "
            f"its own {trait.option or trait.noun}."
        )
    return values


def _warn_of_extensions(siting: Siting, own: Array, sites: Places, trait: Trait) -> None:
    """A site that an existing center stands on is taken, though it may have been meant to add to it."""
    theirs = _of_their_sites(replace(siting, existing=trait.given_to(siting.existing, own)), "existing", sites, trait)
    if len(differing := np.flatnonzero(np.abs(own - theirs) > 0)):
        warn(
            f"--existing: {siting.existing.name_of(int(differing[0]))} stands on a site with another {trait.noun}, "
            "which is taken to be that center and cannot be chosen. If it is an extension, give it a name of its own."
        )


def _repeats_existing(siting: Siting, layout: Places) -> Array:
    new = siting.without_existing(replace(layout, rows=np.arange(len(layout))))
    return ~np.isin(np.arange(len(layout)), np.asarray(new.rows))


def _as_planned(centers: Places, trait: Trait) -> Array:
    """The values that an earlier plan gave its existing centers. They were free, unless it says what they cost."""
    saved = saved_with(centers, trait.noun)
    return np.nan_to_num(saved) if trait.field == "opening_costs" else saved


def _with_size(own: Array, places: Places, trait: Trait, usual: float | None) -> Array:
    """A size's value comes before any other. Its cost is added."""
    if (of_size := getattr(places, trait.field)) is None:
        return own
    if trait.field != "opening_costs":
        return np.where(np.isnan(of_size), own, of_size)
    return np.where(np.isnan(own), np.nan if usual is None else usual, own) + np.nan_to_num(of_size)


def with_trait(siting: Siting, trait: Trait, known: dict[str, Array], usual: float | None) -> Siting:
    """What is not `known` of a center is that of its site, or else the usual value."""
    given = given_places(siting)
    if "existing" not in given:
        siting = replace(siting, existing=trait.given_to(siting.existing, np.empty(0)))
    for role, places in given.items():
        values = known.get(role, np.full(len(places), np.nan))
        if role == "judged":
            values = np.where(np.isnan(values) & built_before(places), _as_planned(places, trait), values)
        if role == "existing" and "sites" in known and trait.field == "capacities":
            _warn_of_extensions(siting, values, trait.given_to(given["sites"], known["sites"]), trait)
        if role != "sites" and "sites" in known:
            values = _inherited(siting, role, values, trait.given_to(given["sites"], known["sites"]), trait)
        is_missing = np.isnan(values := values if siting.sizes is None else _with_size(values, places, trait, usual))
        if role == "judged":
            is_missing &= ~_repeats_existing(siting, places)
        if usual is None and is_missing.any():
            remedy = f", or add a second {trait.option} with a number for all that have none" if trait.option else ""
            remedy = ", or a column size" if siting.sizes is not None and trait.field in siting.sizes.values else remedy
            raise InputError(
                f"{ROLES[role]}: {places.name_of(int(is_missing.argmax()))} has no {trait.noun}. Give it one{remedy}."
            )
        changed: dict[str, Any] = {role: trait.given_to(places, np.where(np.isnan(values), usual or 0.0, values))}
        siting = replace(siting, **changed)
    return siting
