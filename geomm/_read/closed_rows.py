"""Lists of facilities that also hold those that have closed, or are only planned."""

import re

import pandas as pd

from geomm._errors import listing, warn
from geomm._read.layer import Layer
from geomm._read.select import as_text, attribute_names, folded, has_pattern
from geomm._read.tables.columns import words_of

FACILITIES = ("--existing", "--centers", "--sites")
# Either a heading or a value may tell. What is found is only asked about, so it need not be sure.
_HEADING = re.compile(
    r"status|statut|\b(situa[ct]\w+|etat|(is )?open|(in)?ac?ti[vf][aeo]?|operational|operating|functional\w*|in use)\b"
    r"|\b(clos(ed?|ing|ure)|end|fermeture|cierre|baja|desativacao)\b.*\b(date|year|on)\b|^closed$|\bdesab"
    r"|\b(date|fecha|data|dt)\b.*\b(clos\w+|fermeture|cierre|baja|desativacao)\b"
)
_VALUE = re.compile(
    r"(\w+ )?(closed|inac?ti[vf]\w*|(non|not) ?(function|operation)al|decommissioned|disused|abandoned|demolished"
    r"|planned|proposed|under construction|cerrad[oa]|fechad[oa]|desativad[oa]|extint[oa]|fermee?|geschlossen)( .*)?"
)
_MARK = r"[(\[*-] ?closed\b|\bclosed ?[)\]*:-]"
_MOST_STATES = 12


def _states(column: pd.Series) -> dict[str, int]:
    """How often each value occurs; empty if there are too many for states."""
    counts = as_text(column).fillna("").value_counts()
    return {} if len(counts) > _MOST_STATES else {str(value).strip(): count for value, count in counts.items()}


def warn_of_closed(layer: Layer, role: str) -> None:
    if (frame := layer.frame) is None or not frame.columns.is_unique:
        return
    if frame.index.name == "place" and (shut := [own for own in layer.siblings if _VALUE.fullmatch(words_of(own))]):
        warn(f"{layer.name}: its layer {shut[0]} counts in {role} too. If that is not in service, name the others.")
    for label in (label for label in attribute_names(frame) if label not in layer.selected_by):
        states, is_headed = _states(frame[label]), _HEADING.search(words_of(label)) is not None
        # A site that is only planned is what a site should be.
        shut = [state for state in states if role != "--sites" and _VALUE.fullmatch(words_of(state))]
        if any(re.match(r"\d\d?([:h]\d\d| ?-| ?am)", state) for state in states):
            continue  # opening hours
        if shut or (is_headed and len(set(map(folded, states))) > 1):
            found = listing((f"{state or 'blank'} ({count:,})" for state, count in states.items()), 5)
        elif is_headed and not states and frame[label].isna().any():
            found = f"filled in {frame[label].notna().sum():,} of {len(frame):,} rows"
        elif marked := int(has_pattern(frame[label], _MARK).sum()):
            found = f"marked as closed in {marked:,} of {len(frame):,} rows"
        else:
            continue
        remedy = "take them out"
        if layer.paths:
            remedy = f'choose with "{layer.name}::select={label}=VALUE", or with != leave out; no VALUE means blank'
        warn(f"{layer.name}: {label} is {found}, and every row counts in {role}. If some are not in service, {remedy}.")
