"""Limits, trackers and Gaussians, against SciPy."""

import numpy as np
import pytest
from scipy import ndimage, signal

import maxpol

SERVO = {"rate": 10_000, "bandwidth": 300, "max_lag": 0.0005}


def gain(b, a, hertz, rate):
    w = 2 * np.pi * np.asarray(hertz) / rate
    return signal.freqz(b, a, w)[1] / (1j * w)


def test_frequencies_and_pairs_are_rejected():
    keys = {"radius": 20, "rate": 500, "bandwidth": 20}
    found = maxpol.design(reject=[50, (59, 61), (120, None)], **keys)
    hertz = [50, *np.linspace(59, 61, 50), *np.linspace(120, 250, 900)]
    assert abs(gain(found.taps[::-1], 1, hertz, 500)).max() <= 0.01
    assert found is maxpol.design(reject="50, 59..61, 120..", **keys)
    hum = np.sin(2 * np.pi * 50 * np.arange(200) / 500)
    assert abs(maxpol.diff(hum, reject=50, **keys)[20:-20]).max() <= 0.01 * 100 * np.pi
    with pytest.raises(ValueError, match="a range or two frequencies"):
        maxpol.design(reject=(49, 51), **keys)


def test_a_lag_without_its_band_is_reported():
    with pytest.warns(UserWarning, match="lag_band"):
        loose = maxpol.design(radius=32, **SERVO)
    hertz = np.linspace(1, 300, 600)
    phase = np.unwrap(np.angle(gain(loose.taps[::-1], 1, hertz, 10_000)))
    longest = max(-phase / (2 * np.pi * hertz / 10_000))
    assert loose.band_lag == pytest.approx(longest, rel=1e-3)
    assert maxpol.design(radius=32, lag_band=300, **SERVO).band_lag <= 5 + 1e-9


def test_a_tracker_has_the_figures_of_its_transfer_function():
    found = maxpol.tracker(lag_band=100, **SERVO)
    impulse = signal.lfilter(found.b, found.a, np.eye(1, 2000)[0])
    assert found.noise_gain == pytest.approx(np.linalg.norm(impulse), rel=1e-9)
    edge = abs(gain(found.b, found.a, [5000 * found.cutoff], 10_000))
    assert edge == pytest.approx(0.5**0.5)
    assert found.overshoot == pytest.approx(impulse.cumsum().cumsum().max() - 1)
    with pytest.raises(ValueError, match="no window"):
        maxpol.tracker(radius=3, **SERVO)


def test_the_shortest_stencil_keeps_its_error():
    wave = np.sin(0.7 * np.pi * np.arange(60))
    keys = {"radius": "auto", "bandwidth": 0.35, "max_error": 0.001}
    assert len(maxpol.design(2, **keys).nodes) == 11
    error = maxpol.diff(wave, 2, **keys) / (0.7 * np.pi) ** 2 + wave
    assert abs(error[5:-5]).max() <= 0.001


def test_a_gaussian_gradient_is_scipys_and_exact_on_a_plane():
    image = np.random.default_rng(0).uniform(size=(60, 70))
    ours = maxpol.gradient(image, sigma=2.5, isotropic=True, boundary="reflect")
    for result, order in zip(ours, [(1, 0), (0, 1)], strict=True):
        # Beyond five sigmas the Gaussian holds under a millionth of its sum.
        theirs = ndimage.gaussian_filter(image, 2.5, order, truncate=8)
        assert abs(result - theirs).max() < 1e-5
    plane = np.add.outer(2.0 * np.arange(30), np.arange(40))
    assert np.allclose(maxpol.gradient(plane, sigma=0.5, isotropic=True)[0], 2)
    with pytest.warns(UserWarning, match="cuts the Gaussian off"):
        maxpol.diff(image, sigma=3, radius=2)
