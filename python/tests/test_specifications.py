"""Designs from a specification, and the figures of every design."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import maxpol

pytestmark = pytest.mark.filterwarnings("error")
KEYS = {"radius": 16, "rate": 10_000, "bandwidth": 300, "max_lag": 0.0005}


def test_a_specification_meets_its_limits():
    chosen = maxpol.design(**KEYS)
    w = np.linspace(1e-3, np.pi, 4000)
    gain = abs(np.exp(1j * np.outer(w, np.arange(33))) @ chosen.taps) / w
    assert gain.max() <= 1.1
    assert gain[w <= 0.06 * np.pi].min() >= 0.707
    assert chosen.peak_gain == pytest.approx(gain.max(), rel=1e-4)
    assert chosen.lag == 5


def test_the_rate_is_the_default_spacing():
    t = np.arange(100) / 10_000
    speed = maxpol.diff(t * t, **KEYS)
    known = np.isfinite(speed)
    assert known.sum() == 100 - 32
    assert_allclose(speed[known], 2 * t[known], atol=1e-12)
    with pytest.warns(UserWarning, match="rate = 2"):
        maxpol.diff(t, spacing=0.5, **KEYS)


def test_overshoot_is_that_of_a_step_in_speed():
    chosen = maxpol.design(radius=5, degree=2, at="last")
    ramp = np.maximum(np.arange(-11, 30), 0)
    assert chosen.overshoot == pytest.approx(np.correlate(ramp, chosen.taps).max() - 1)


def test_doubtful_and_impossible_designs_say_what_to_change():
    with pytest.warns(UserWarning, match="bandwidth") as caught:
        maxpol.diff(np.ones(9), cutoff=0.05)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match="max_"):
        maxpol.design(radius=3, rate=1000, max_lag=0)
