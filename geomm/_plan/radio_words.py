"""What a radio plan rests on, in words: its model, clutter and margin, and what those leave out."""

from geomm._errors import listing
from geomm._plan.phrases import Facts
from geomm._plan.summary import Summary
from geomm._wording import Json, phrase, show_dbm

_MEDIAN = "Losses are medians: half of the locations in a cell get less signal."
_MODELS = "Figures and bounds hold within this model, and models differ: Longley–Rice may give over 10 dB more loss."
_BARE = "Bare ground is optimistic: trees and buildings add loss. --clutter and --margin allow for them."


def _frequency(radio: Json) -> str:
    mhz = radio["frequency_mhz"]
    return f"{mhz:g} MHz" if mhz < 1000 else f"{mhz / 1000:g} GHz"


def _clutter(radio: Json) -> str:
    if radio["clutter"] is None:
        return "no clutter"
    return phrase("clutter from {raster}", raster=radio["clutter"])


def _margin(radio: Json) -> str:
    return phrase("a margin of {margin:g} dB" if radio["margin_db"] else "no margin", margin=radio["margin_db"])


def _terms(summary: Summary) -> dict[str, str]:
    radio = summary.radio
    assert radio is not None
    return {
        "model": radio["name"],
        "frequency": _frequency(radio),
        "clutter": _clutter(radio),
        "margin": _margin(radio),
    }


def model_in_brief(summary: Summary) -> str:
    return phrase("{model} at {frequency}, with {clutter} and {margin}", **_terms(summary))


def model_sentence(summary: Summary) -> str:
    return phrase(
        "The path loss is the median of {model} at {frequency}, with {clutter} and {margin}.", **_terms(summary)
    )


def _antennas(summary: Summary, radio: Json) -> str:
    masts = summary.per_center.mast
    low, high = (radio["mast_m"],) * 2 if masts is None else (masts.min(), masts.max())
    line = "masts of {low:g} m, receivers at {receiver:g} m, {polarization} polarization"
    if high != low:
        line = "masts of {low:g} to {high:g} m, receivers at {receiver:g} m, {polarization} polarization"
    return phrase(line, low=low, high=high, receiver=radio["receiver_m"], polarization=radio["polarization"])


def _power(summary: Summary) -> Facts:
    if summary.power is None:
        return []
    line, powers = "{power}, with all gains and losses of both ends", summary.per_center.power
    if powers is not None and powers.min() < summary.power:
        line = "up to {power}, with all gains and losses of both ends; what a center has less counts as loss"
    return [("Power", phrase(line, power=show_dbm(summary.power)))]


def _clutter_heights(radio: Json) -> Facts:
    if not (heights := radio["clutter_heights_m"]):
        return []
    return [("Clutter", listing(phrase("class {code}: {tall:g} m", code=k, tall=m) for k, m in heights.items()))]


def model_facts(summary: Summary) -> Facts:
    if (radio := summary.radio) is None:
        return []
    facts = [("Model", model_in_brief(summary)), *_clutter_heights(radio), ("Antennas", _antennas(summary, radio))]
    return facts + _power(summary)


def caveats(summary: Summary) -> list[str]:
    if (radio := summary.radio) is None:
        return []
    return [_MEDIAN, *([_BARE] if radio["clutter"] is None else []), _MODELS]


def radio_facts(summary: Summary) -> Facts:
    """For the terminal and the map."""
    return model_facts(summary) + ([] if summary.radio is None else [("Limits", " ".join(caveats(summary)))])
