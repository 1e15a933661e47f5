"""The median basic transmission loss of Recommendation ITU-R P.1812, without ducting.

Lengths are in km, heights in m, and frequencies in GHz. A profile is in single precision, so that its loops take many
points at once. Its `x` are fractions of the way from the mast to the receiver, from x[0] = 0 to x[n] = 1.
"""

import math
from typing import NamedTuple

import numpy as np

from geomm._solver.runtime.jit import helper, inlined, vectorized
from geomm._types import Array

NAME = "ITU-R P.1812"
# The permittivity, and the conductivity in S/m.
_LAND, _SEA = (22.0, 0.003), (80.0, 5.0)
_ONE = np.float32(1)


class Model(NamedTuple):
    """What all paths have in common."""

    frequency: float
    receiver: float
    earth: float  # its effective radius
    free: float  # the loss in free space at 1 km
    scatter: float  # that by the troposphere at 1 km, with no angle
    land: float  # the surface's admittance K, but for its factor (a f)^(-1/3)
    sea: float

    @classmethod
    def of(
        cls, frequency: float, receiver: float, is_vertical: bool = True, lapse: float = 45, refractivity: float = 325
    ) -> "Model":
        def admittance(permittivity: float, conductivity: float) -> float:
            lossy = 18 * conductivity / frequency
            return 0.036 / math.hypot(permittivity - 1, lossy) ** 0.5 * math.hypot(permittivity, lossy) ** is_vertical

        decades = math.log10(frequency)
        scatter = 190.1 + 25 * decades - 2.5 * math.log10(frequency / 2) ** 2 - 0.15 * refractivity
        earth = 6371 * 157 / (157 - lapse)
        return cls(frequency, receiver, earth, 92.4 + 20 * decades, scatter, admittance(*_LAND), admittance(*_SEA))


class Profile(NamedTuple):
    x: Array
    ground: Array
    tops: Array  # of the clutter


@inlined
def _ordered(bits: int) -> np.int32:
    """A float's bits as an integer of the same order, and back. The compiler takes maxima in step only of those."""
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@inlined
def _key(value: np.float32) -> np.int32:
    return _ordered(np.float32(value).view(np.int32))  # type: ignore[arg-type]


@inlined
def _value(key: int) -> float:
    return np.float64(np.int32(_ordered(key)).view(np.float32))


@vectorized
def _peaks(
    x: Array, heights: Array, n: int, scale: float, first: float, last: float, bulge: float
) -> tuple[float, float, float, float]:
    """The maxima of e, e / x, e / (1 − x) and e |e| / x (1 − x), where e is the height over the line of two ends."""
    times, start, rise, arch = np.float32(scale), np.float32(first), np.float32(last - first), np.float32(bulge)
    top = ahead = behind = nearest = np.int32(-(2**31))
    for k in range(np.uint64(1), np.uint64(n)):
        rest = _ONE - x[k]
        over = times * heights[k] - start + x[k] * (arch * rest - rise)
        steep = over / (x[k] * rest)
        top, nearest = max(top, _key(over)), max(nearest, _key(steep * abs(over)))
        ahead, behind = max(ahead, _key(steep * rest)), max(behind, _key(steep * x[k]))
    return _value(top), _value(ahead), _value(behind), _value(nearest)  # type: ignore[arg-type]


@vectorized
def _fitted(x: Array, ground: Array, n: int) -> tuple[float, float]:
    """The heights at both ends of the least-squares line."""
    area = moment = np.float32(0)
    one = np.uint64(1)
    for k in range(one, np.uint64(n)):
        part = (x[k + one] - x[k - one]) * (ground[k] - ground[0])
        area += part
        moment += part * (x[k - one] + x[k] + x[k + one])
    last = (1.0 - x[n - 1]) * (ground[n] - ground[0])
    v1, v2 = area + last, moment + last * (2.0 + x[n - 1])
    return ground[0] + 2.0 * v1 - v2, ground[0] + v2 - v1


@helper
def _bullington(model: Model, length: float, peaks: tuple[float, float, float, float]) -> float:
    """By one edge, where the steepest rays from the two ends meet; or if the path is clear, by its nearest point."""
    top, ahead, behind, nearest = peaks
    squared = (ahead * behind if top > 0.0 else -nearest) * 0.002 * model.frequency / (0.2998 * length)
    nu = math.sqrt(squared) if top > 0.0 else -math.sqrt(squared)
    if nu <= -0.78:
        return 0.0
    edge = 6.9 + 20.0 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1.0) + nu - 0.1)
    return edge + (1.0 - math.exp(-edge / 6.0)) * (10.0 + 0.02 * length)


@helper
def _height_gain(y: float, least: float) -> float:
    if y > 2.0:
        return max(17.6 * math.sqrt(y - 1.1) - 5.0 * math.log10(y - 1.1) - 8.0, least)
    return max(20.0 * math.log10(y + 0.1 * y**3), least)


@helper
def _first_term(model: Model, length: float, t: float, r: float, earth: float, at_sea: float) -> float:
    """Of the residue series, for an earth of this radius."""
    root, total = (earth * model.frequency) ** (-1.0 / 3.0), 0.0
    for admittance, share in ((model.land, 1.0 - at_sea), (model.sea, at_sea)):
        if share > 0.0:
            k = admittance * root
            beta = (1.0 + 1.6 * k**2 + 0.67 * k**4) / (1.0 + 4.5 * k**2 + 1.53 * k**4)
            x = 21.88 * beta * model.frequency * root**2 * length
            far = 17.6 * x - 11.0 - 10.0 * math.log10(x) if x >= 1.6 else 20.0 * math.log10(x) + 5.6488 * x**1.425
            y, least = 0.9575 * beta**2 * model.frequency * root, 2.0 + 20.0 * math.log10(k)
            total += share * (far - _height_gain(y * t, least) - _height_gain(y * r, least))
    return total


@helper
def _spherical(model: Model, length: float, t: float, r: float, at_sea: float) -> float:
    """Diffraction by a smooth earth, between antennas so high above it."""
    earth, roots = model.earth, math.sqrt(t) + math.sqrt(r)
    if length >= math.sqrt(0.002 * earth) * roots:
        return _first_term(model, length, t, r, earth, at_sea)
    m = 250.0 * length**2 / (earth * (t + r))
    angle = math.acos(1.5 * (t - r) / (t + r) * math.sqrt(3.0 * m / (m + 1.0) ** 3))
    before = length * (0.5 + math.sqrt((m + 1.0) / (3.0 * m)) * math.cos((math.pi + angle) / 3.0))
    after = length - before
    clear = ((t - 500.0 * before**2 / earth) * after + (r - 500.0 * after**2 / earth) * before) / length
    needed = 17.456 * math.sqrt(max(before * after, 0.0) * 0.2998 / (model.frequency * length))
    if clear >= needed:
        return 0.0
    return (1.0 - clear / needed) * max(0.0, _first_term(model, length, t, r, 500.0 * (length / roots) ** 2, at_sea))


@helper
def _by_smooth_earth(model: Model, profile: Profile, n: int, length: float, mast: float, at_sea: float) -> float:
    """What a round earth under the profile takes beyond that which its one edge would."""
    x, ground, _ = profile
    first, last = ground[0] + mast, ground[n] + model.receiver
    u, w = _fitted(x, ground, n)
    top, ahead, behind, _ = _peaks(x, ground, n, 1.0, first, last, 0.0)
    if top > 0.0:
        u, w = u - top * ahead / (ahead + behind), w - top * behind / (ahead + behind)
    t, r = max(first - u, mast), max(last - w, model.receiver)
    spherical = _spherical(model, length, t, r, at_sea)
    if spherical <= 0.0:
        return 0.0
    flat = _peaks(x, ground, n, 0.0, t, r, 500.0 * length**2 / model.earth)
    return max(0.0, spherical - _bullington(model, length, flat))


@helper
def path_loss(
    model: Model, profile: Profile, n: int, length: float, mast: float, at_sea: float, has_clutter: bool, is_part: bool
) -> float:
    """In dB. If the profile `is_part` of one, with any of its inner points, the whole one's loss is no less."""
    x, ground, tops = profile
    first, last = ground[0] + mast, ground[n] + model.receiver
    bulge, slope = 500.0 * length**2 / model.earth, (last - first) / (1000.0 * length)
    bare = _peaks(x, ground, n, 1.0, first, last, bulge)
    bent = _bullington(model, length, _peaks(x, tops, n, 1.0, first, last, bulge) if has_clutter else bare)
    if not is_part:
        bent += _by_smooth_earth(model, profile, n, length, mast, at_sea)
    free = model.free + 10.0 * math.log10(length**2 * (1.0 + slope**2))
    if bent == 0.0:
        return free
    dip = 0.5 * length / model.earth
    angle = math.atan(max(bare[1], 0.0) / (1000.0 * length) + slope - dip)
    angle += math.atan(max(bare[2], 0.0) / (1000.0 * length) - slope - dip) + 2.0 * dip
    scatter = model.scatter + 20.0 * math.log10(length) + 573.0 * angle
    # Of two ways that differ by more, the worse adds under a hundred thousandth of a dB.
    apart = abs(free + bent - scatter)
    together = 0.0 if apart > 27.0 else 5.0 * math.log10(1.0 + 10.0 ** (-0.2 * apart))
    return max(free, min(free + bent, scatter) - together)
