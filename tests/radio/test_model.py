"""The loss of one path, against closed forms and the Recommendation's equations in plain loops."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomm._radio.p1812 import Model
from geomm._radio.paths import Ground, losses_from
from tests.radio.reference import EARTH, ends, hills, knife_edge, loss_of_profile, loss_over

BARE = np.empty((0, 0), dtype=np.float32)
seeds, frequencies = st.integers(0, 10**6), st.sampled_from([0.03, 0.15, 0.9, 2.4, 6.0])


def loss(heights, start, end, mast=30.0, receiver=2.0, ghz=0.9, is_vertical=True, clutter=BARE, points=4.0):
    ground = Ground(np.asarray(heights, dtype=np.float32), np.asarray(clutter, dtype=np.float32), 0.0, points)
    return losses_from(Model.of(ghz, receiver, is_vertical), ground, np.append(ends(start), mast), ends(end), np.inf)[0]


def friis(km, ghz):
    """The Recommendation rounds its constant down by 0.05 dB."""
    return 20 * math.log10(4 * math.pi * 1000 * km * ghz / 0.299792458) - 0.048


@pytest.mark.parametrize("ghz", [0.15, 0.9, 5.8])
def test_high_above_the_ground_it_is_free_space(ghz):
    found = loss(np.full((2, 90), 50), (0, 0), (80, 0), mast=900.0, receiver=300.0, ghz=ghz)
    assert found == pytest.approx(friis(math.hypot(8, 0.6), ghz), abs=0.002)


@pytest.mark.parametrize("over", [-40, -5, 0, 10, 60])
def test_one_knife_edge(over):
    """Two antennas on peaks, and a wall between them with its top on a point of the profile."""
    heights, bulge = np.full((2, 91), 100.0), 500 * 3 * 6 / EARTH
    heights[:, [0, 90]], heights[:, 30] = 1000, 1020 + over - bulge
    nu = over * math.sqrt(2 / (0.2998 / 0.9) * (1 / 3000 + 1 / 6000))
    found = loss(heights, (0, 0), (90, 0), mast=20.0, receiver=20.0, points=3.9)
    assert found == pytest.approx(friis(9, 0.9) + knife_edge(nu, 9), abs=0.01)


def test_a_receiver_at_the_foot_of_the_mast():
    assert loss(np.full((2, 2), 70), (0.5, 0.5), (0.5, 0.5)) == pytest.approx(friis(0.028, 0.9), abs=0.01)


@given(seeds, frequencies, st.booleans(), st.sampled_from([0.0, 5.0, 300.0, 3000.0]), st.booleans())
def test_the_kernel_gives_what_the_equations_do(seed, ghz, is_vertical, relief, has_sea):
    rng = np.random.default_rng(seed)
    heights, start, spots = hills(rng, 200, relief), rng.uniform(0, 199, 2), rng.uniform(0, 199, (4, 2))
    heights[:, :120] *= not has_sea
    antennas = rng.uniform(1, 60), rng.uniform(1, 10), ghz, is_vertical
    truth = [loss_over(heights, start, spot, *antennas) for spot in spots]
    assert loss(heights, start, spots, *antennas) == pytest.approx(truth, abs=0.02)


def test_far_beyond_the_horizon_the_troposphere_scatters_the_signal():
    heights = np.full((2, 3001), 10.0)
    found = loss(heights, (0, 0), (3000, 0))
    angle = 1000 * (300 - math.sqrt(0.002 * EARTH) * (math.sqrt(30) + math.sqrt(2))) / EARTH
    scatter = 190.1 + 25 * math.log10(0.9) - 2.5 * math.log10(0.45) ** 2 + 20 * math.log10(300) + 0.573 * angle - 48.75
    assert found == pytest.approx(scatter, abs=0.01)


@given(seeds, frequencies, st.booleans())
def test_both_ends_give_the_same_loss(seed, ghz, has_clutter):
    rng = np.random.default_rng(seed)
    heights, (first, second), (tall, low) = hills(rng, 80), rng.uniform(0, 79, (2, 2)), rng.uniform(1, 50, 2)
    rest = {"ghz": ghz, "clutter": rng.uniform(0, 20, heights.shape) if has_clutter else BARE}
    forth = loss(heights, first, second, tall, low, **rest)
    assert loss(heights, second, first, low, tall, **rest) == pytest.approx(forth, abs=0.01)


@given(seeds, frequencies, st.booleans(), st.floats(0.02, 0.98))
def test_a_limit_rules_out_no_path_that_is_within_it(seed, ghz, has_clutter, quantile):
    rng = np.random.default_rng(seed)
    heights = hills(rng, 200, rng.choice([20.0, 600.0]))
    ground = Ground(heights, rng.uniform(0, 20, heights.shape).astype(np.float32) if has_clutter else BARE, 0.0, 4.0)
    paths = Model.of(ghz, 2.0), ground, np.append(ends(rng.uniform(0, 199, 2)), 30), ends(rng.uniform(0, 199, (500, 2)))
    whole = losses_from(*paths, np.inf)[0]
    assert np.array_equal(losses_from(*paths, whole)[0], whole)
    found = losses_from(*paths, limit := np.quantile(whole, quantile))[0]
    assert np.array_equal(found[whole <= limit], whole[whole <= limit]) and (found[whole > limit] > limit).all()
    assert np.isinf(losses_from(*paths, 0.0)[0]).all()


@pytest.mark.parametrize("points", [0.5, 4.0, 32.0])
def test_clutter_begins_50_m_from_the_antennas_whatever_the_step(points):
    level, xs = np.full((2, 41), 100.0), np.linspace(0, 4, 81)
    truth = loss_of_profile(xs, np.full(81, 100.0), np.full(81, 115.0), 30.0, 2.0, 0.9, True, 0.0)
    assert loss(level, (0, 0), (40, 0), clutter=np.full((2, 41), 15), points=points) == pytest.approx(truth, abs=0.3)
    assert truth > loss(level, (0, 0), (40, 0)) + 10
