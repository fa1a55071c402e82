"""Smoothing, recovery and stitching, on data whose truth is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

import maxpol

Y, X = np.mgrid[:40, :50].astype(float)


def test_smoothing_finds_the_noise_and_covers_the_truth():
    random = np.random.default_rng(4)
    t = np.sort(random.uniform(0, 20, 3000))
    fit = maxpol.smooth(
        np.sin(t) + random.normal(0, 0.1, 3000), coords=t, standard_error=True
    )
    # The estimate of a deviation from 3000 samples scatters by 1.3%.
    assert fit.noise == pytest.approx(0.1, rel=0.05)
    assert np.mean(abs(fit.derivative - np.cos(t)) < 2 * fit.standard_error) > 0.85


def test_a_quadratic_comes_back_under_a_mask():
    mask = np.hypot(Y - 20, X - 25) < 18
    truth = np.where(mask, Y * Y + X * Y, np.nan)
    surface = maxpol.recover((2 * Y + X) / 2, Y, (2, 1), mask=mask)
    assert_allclose(surface.heights, truth - np.nanmean(truth), atol=1e-6)
    assert surface.regions == 1 and surface.residual < 1e-9


@pytest.mark.parametrize("keep_steps", [False, True])
def test_a_plane_comes_back_through_a_lens(keep_steps):
    normals = np.broadcast_to([-0.6, 0, 0.8], (40, 50, 3))
    camera = [[60, 0, 25], [0, 60, 20], [0, 0, 1]]
    surface = maxpol.recover_normals(normals, camera=camera, keep_steps=keep_steps)
    product = surface.heights * (0.6 * (X - 25) / 60 + 0.8)
    assert_allclose(product, product.mean(), rtol=1e-6)
    assert (surface.steps is not None) == keep_steps


def test_tiles_are_registered_and_evened_out():
    scene = 100 + 100 * ndimage.gaussian_filter(
        np.random.default_rng(5).normal(size=(80, 150)), 1.5
    )
    tiles = [2 * scene[:, :90], scene[:, 60:] / 2]
    assert maxpol.stitch(tiles, [(0, 0), (0, 63)]).suspect_seams == [(0, 1)]
    mosaic = maxpol.stitch(tiles, [(0, 0), (0, 63)], refine=True)
    assert_allclose(mosaic.offsets[1] - mosaic.offsets[0], [0, 60])
    assert_allclose(mosaic.image, scene, rtol=1e-9)


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("order", lambda: maxpol.smooth(X[0], 3)),
        ("order", lambda: maxpol.smooth(X[0], -1)),
        ("axis 2", lambda: maxpol.smooth(X, axis=2)),
        ("shape", lambda: maxpol.recover(X, X[1:])),
        ("radius", lambda: maxpol.recover(X, X, radius=9)),
        ("resampled", lambda: maxpol.recover(X, X, scheme="upwind")),
        ("channels", lambda: maxpol.recover_normals(np.ones((4, 4, 7)))),
        ("offset", lambda: maxpol.stitch([X], [(np.nan, 0)])),
        ("overlap", lambda: maxpol.stitch([X], [(0, 0)], flat="auto")),
    ],
)
def test_bad_input_is_explained(words, call):
    with pytest.raises(ValueError, match=words):
        call()


def test_each_signal_along_an_axis_is_smoothed_alone():
    t = np.linspace(0, 6, 200)
    y = np.sin(t)[:, None] + np.random.default_rng(0).normal(0, 0.01, (2, 200, 3))
    fit = maxpol.smooth(y, coords=t, axis=1, standard_error=True)
    one = maxpol.smooth(y[1, :, 2], coords=t, standard_error=True)
    assert np.array_equal(fit.derivative[1, :, 2], one.derivative)
    assert np.array_equal(fit.standard_error[1, :, 2], one.standard_error)
    assert fit.noise.shape == (2, 3) and fit.cutoff[1, 2] == one.cutoff


def test_an_empty_signal_does_not_cost_the_others_their_results():
    y = np.stack([3 * X[0], np.full(50, np.nan)])
    with pytest.warns(UserWarning, match=r"signal at \(1,\).*NaN"):
        fit = maxpol.smooth(y, standard_error=True)
    assert_allclose(fit.derivative, [[3] * 50, [np.nan] * 50], rtol=1e-9)
    assert np.isnan(fit.standard_error[1]).all() and np.isnan(fit.noise[1])
    with pytest.raises(ValueError):
        maxpol.smooth(y[1])


def test_smoothing_tells_spikes_from_a_step():
    t = np.arange(1000) / 100
    y = np.sin(t) + np.random.default_rng(0).normal(0, 0.01, t.size)
    with pytest.warns(
        UserWarning, match=r"too sharp for one cutoff from 3\.\d+ to 4\."
    ):
        maxpol.smooth(y + (t > 4), coords=t)
    y[[100, 700]] += 3
    with pytest.warns(UserWarning, match="robust=True"):
        maxpol.smooth(y, coords=t)
    fit = maxpol.smooth(y, coords=t, robust=True)
    assert np.abs(fit.derivative - np.cos(t))[50:-50].max() < 0.02


def test_integers_that_single_precision_would_round_are_refused():
    counts = 2**30 + np.arange(9, dtype="i4")
    assert np.allclose(maxpol.diff(counts), 1)
    with pytest.raises(ValueError, match=r"beyond 2\^24"):
        maxpol.diff(counts, scalar="f32")
