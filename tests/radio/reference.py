"""The median of ITU-R P.1812 in plain loops and double precision, as the Recommendation states it; and some hills.

Python runs it as it is. The benchmark compiles it, to compare the kernel with.
"""

import math

import numpy as np
from numba.extending import register_jitable
from scipy.ndimage import gaussian_filter, map_coordinates

EARTH = 6371 * 157 / (157 - 45)


@register_jitable
def knife_edge(nu, km):
    edge = 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1) if nu > -0.78 else 0.0
    return edge + (1 - math.exp(-edge / 6)) * (10 + 0.02 * km)


@register_jitable
def nu_at(x, y, d, first, last, ghz):
    return (y - (first * (d - x) + last * x) / d) * math.sqrt(0.002 * d * ghz / (0.2998 * x * (d - x)))


@register_jitable
def bullington(xs, heights, first, last, ghz):
    d, p, q, nu = xs[-1], -np.inf, -np.inf, -np.inf
    for k in range(1, len(xs) - 1):
        x = xs[k]
        y = heights[k] + 500 * x * (d - x) / EARTH
        p, q, nu = max(p, (y - first) / x), max(q, (y - last) / (d - x)), max(nu, nu_at(x, y, d, first, last, ghz))
    if p > (last - first) / d:
        b = (last - first + q * d) / (p + q)
        nu = nu_at(b, first + p * b, d, first, last, ghz)
    return knife_edge(nu, d)


@register_jitable
def first_term(a, d, t, r, ghz, is_vertical, sea):
    total = 0.0
    for share, permittivity, conductivity in ((sea, 80.0, 5.0), (1.0 - sea, 22.0, 0.003)):
        k = 0.036 * (a * ghz) ** (-1 / 3) * ((permittivity - 1) ** 2 + (18 * conductivity / ghz) ** 2) ** -0.25
        k *= math.sqrt(permittivity**2 + (18 * conductivity / ghz) ** 2) if is_vertical else 1.0
        beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
        x = 21.88 * beta * (ghz / a**2) ** (1 / 3) * d
        loss = 17.6 * x - 11 - 10 * math.log10(x) if x >= 1.6 else 20 * math.log10(x) + 5.6488 * x**1.425
        for z in (t, r):
            y = 0.9575 * beta**2 * (ghz**2 / a) ** (1 / 3) * z
            gain = 17.6 * math.sqrt(y - 1.1) - 5 * math.log10(y - 1.1) - 8 if y > 2 else 20 * math.log10(y + 0.1 * y**3)
            loss -= max(gain, 2 + 20 * math.log10(k))
        total += share * loss
    return total


@register_jitable
def spherical(d, t, r, ghz, is_vertical, sea):
    if d >= math.sqrt(0.002 * EARTH) * (math.sqrt(t) + math.sqrt(r)):
        return first_term(EARTH, d, t, r, ghz, is_vertical, sea)
    c, m = (t - r) / (t + r), 250 * d**2 / (EARTH * (t + r))
    b = (
        2
        * math.sqrt((m + 1) / (3 * m))
        * math.cos(math.pi / 3 + math.acos(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3)) / 3)
    )
    d1, d2 = d * (1 + b) / 2, d * (1 - b) / 2
    clear = ((t - 500 * d1**2 / EARTH) * d2 + (r - 500 * d2**2 / EARTH) * d1) / d
    needed = 17.456 * math.sqrt(d1 * d2 * 0.2998 / ghz / d)
    grazing = 500 * (d / (math.sqrt(t) + math.sqrt(r))) ** 2
    return max(0.0, 1 - clear / needed) * max(0.0, first_term(grazing, d, t, r, ghz, is_vertical, sea))


@register_jitable
def above_smooth_earth(xs, ground, first, last):
    d, v1, v2, top, ahead, behind = xs[-1], 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(1, len(xs)):
        x, before = xs[k], xs[k - 1]
        v1 += (x - before) * (ground[k] + ground[k - 1])
        v2 += (x - before) * (ground[k] * (2 * x + before) + ground[k - 1] * (x + 2 * before))
        if k < len(xs) - 1:
            over = ground[k] - (first * (d - x) + last * x) / d
            top, ahead, behind = max(top, over), max(ahead, over / x), max(behind, over / (d - x))
    u, w = (2 * v1 * d - v2) / d**2, (v2 - v1 * d) / d**2
    if top > 0:
        u, w = u - top * ahead / (ahead + behind), w - top * behind / (ahead + behind)
    return first - min(u, ground[0]), last - min(w, ground[-1])


def loss_of_profile(xs, ground, tops, mast, receiver, ghz, is_vertical, sea):
    """`xs` are in km."""
    d, first, last = xs[-1], ground[0] + mast, ground[-1] + receiver
    free = 92.4 + 20 * math.log10(ghz) + 20 * math.log10(math.hypot(d, (first - last) / 1000))
    t, r = above_smooth_earth(xs, ground, first, last)
    smooth = spherical(d, t, r, ghz, is_vertical, sea) - bullington(xs, 0 * ground, t, r, ghz)
    bent = free + bullington(xs, tops, first, last, ghz) + max(0.0, smooth)
    forth, back = (last - first) / (1000 * d) - d / (2 * EARTH), (first - last) / (1000 * d) - d / (2 * EARTH)
    for k in range(1, len(xs) - 1):
        forth = max(forth, (ground[k] - first) / (1000 * xs[k]) - xs[k] / (2 * EARTH))
        back = max(back, (ground[k] - last) / (1000 * (d - xs[k])) - (d - xs[k]) / (2 * EARTH))
    angle = 1000 * (d / EARTH + math.atan(forth) + math.atan(back))
    scatter = 190.1 + 25 * math.log10(ghz) - 2.5 * math.log10(ghz / 2) ** 2 + 20 * math.log10(d) + 0.573 * angle - 48.75
    return max(free, -5 * math.log10(10 ** (-0.2 * bent) + 10 ** (-0.2 * scatter)))


def loss_over(heights, start, end, mast=30.0, receiver=2.0, ghz=0.9, is_vertical=True):
    """Between two (column, row) of cells of 100 m, by an odd number of steps, four to a cell."""
    cells = math.dist(start, end)
    along = np.linspace(0, 1, (max(math.ceil(4 * cells - 1e-6), 3) | 1) + 1)
    ground = map_coordinates(heights, np.linspace(start, end, len(along)).T[::-1], float, order=1, mode="nearest")
    return loss_of_profile(along * cells / 10, ground, ground, mast, receiver, ghz, is_vertical, np.mean(ground == 0))


def hills(rng, side, relief=300.0):
    """From 100 m above the sea."""
    heights = gaussian_filter(rng.normal(size=(side, side)), 3)
    return (100 + relief * (heights - heights.min()) / np.ptp(heights)).astype(np.float32)


def ends(pixels):
    """Of paths in a plane, on cells of 100 m."""
    pixels = np.array(pixels, dtype=float, ndmin=2)
    return np.column_stack([pixels, pixels / 10, np.zeros(len(pixels))])
