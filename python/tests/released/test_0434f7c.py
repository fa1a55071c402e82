"""Every function, keyword and result attribute of release 0434f7c. Never edit this file.

See `tests/released/README.md` in the project's root.
"""

import pickle
from fractions import Fraction

import dask.array as da
import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose

import maxpol

Y, X = np.mgrid[:9, :11].astype(float)
FIELD = X * X * Y
SQUARES = [0, 1, 4, 9, 16]
SLOPES = [0, 2, 4, 6, 8]
PLANE = Y + 2 * X - 14
NORMALS = np.tile([-0.6, 0, 0.8], (9, 11, 1))


def near(got, expected, bound=1000 * 1.5e-8):
    """Values stay below 1000, and a least-squares solve keeps half of their digits."""
    assert np.shape(got) == np.shape(expected)
    assert_allclose(got, expected, rtol=0, atol=bound)


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, SLOPES),
        ({"order": 2, "spacing": 0.5, "axis": 0, "radius": 2}, [8] * 5),
        ({"degree": 2, "family": "savitzky_golay"}, SLOPES),
        ({"degree": 2, "family": "savitzky-golay", "scheme": "centered"}, SLOPES),
        ({"radius": 1, "cutoff": 1, "edge_degree": 1}, [2, 2, 4, 6, 6]),
        ({"radius": 1, "scheme": "staggered"}, [1, 3, 5, 7]),
        ({"scheme": "staggered_forward"}, [1, 3, 5, 7, 9]),
        ({"scheme": "staggered_backward"}, [-1, 1, 3, 5, 7]),
        ({"radius": 1, "at": "last"}, [nan, nan, 4, 6, 8]),
        ({"radius": 1, "at": Fraction(1, 2)}, [1, 3, 5, nan, nan]),
        ({"radius": 1, "shift": 1}, [0, 2, 4, nan, nan]),
        ({"nodes": [-1, 1]}, [nan, 2, 4, 6, nan]),
        ({"nodes": "-1,1", "radius": None}, [nan, 2, 4, 6, nan]),
        ({"boundary": "one_sided"}, SLOPES),
        ({"boundary": "one-sided"}, SLOPES),
        ({"radius": 1, "boundary": "reflect"}, [0.5, 2, 4, 6, 3.5]),
        ({"radius": 1, "boundary": "mirror"}, [0, 2, 4, 6, 0]),
        ({"radius": 1, "boundary": "nearest"}, [0.5, 2, 4, 6, 3.5]),
        ({"radius": 1, "boundary": "wrap"}, [-7.5, 2, 4, 6, -4.5]),
        ({"radius": 1, "boundary": "constant", "constant": -3}, [2, 2, 4, 6, -6]),
        ({"coords": [0, 2, 4, 6, 8]}, [0, 1, 2, 3, 4]),
        ({"coords": SQUARES}, [1] * 5),
        ({"coords": SQUARES, "radius": 1, "degree": 1}, [1] * 5),
        ({"coords": SQUARES, "radius": 1, "at": "last"}, [nan, nan, 1, 1, 1]),
        ({"coords": SQUARES, "radius": 1, "scheme": "staggered"}, [1] * 4),
    ],
)
def test_each_keyword_of_diff(keywords, expected):
    near(maxpol.diff(a=SQUARES, **keywords), expected)
    lazy = maxpol.diff(da.from_array(np.array(SQUARES), chunks=2), **keywords)
    assert isinstance(lazy, da.Array)
    near(lazy.compute(), expected)


def test_positions_types_and_outputs_of_diff():
    near(maxpol.diff(FIELD, 1, 0, 1, 2, "maxpol", 0.5, "one_sided"), 2 * X * X)
    for given, scalar, result in [
        ("f4", None, "f4"),
        ("u2", None, "f8"),
        ("i8", "f32", "f4"),
        ("f4", "f64", "f8"),
    ]:
        got = maxpol.diff(FIELD.astype(given), scalar=scalar)
        assert got.dtype == result
        near(got, 2 * X * Y, 1e4 * np.finfo(result).eps)
    same = FIELD.copy()
    for out in (np.empty((9, 11)), np.empty((11, 18)).T[::-2], same):
        assert maxpol.diff(same, out=out) is out
        near(out, 2 * X * Y)


def test_gradient_laplacian_and_hessian():
    near(maxpol.gradient(FIELD, (0.5, 2)), [2 * X * X, X * Y])
    near(maxpol.gradient(a=FIELD, spacing=2, axis=[1], radius=1), [X * Y])
    near(maxpol.laplacian(FIELD, 0.5), 8 * Y)
    near(maxpol.hessian(FIELD, (1, 2)), [0 * X, X, Y / 2])
    lazy = da.from_array(FIELD, chunks=4)
    near(maxpol.gradient(lazy)[0].compute(), X * X)
    near(maxpol.laplacian(lazy).compute(), 2 * Y)

    padded = {"a": SQUARES, "spacing": 1, "axis": 0, "radius": 1}
    padded |= {"boundary": "constant", "constant": 1}
    out = np.empty(5)
    near(maxpol.gradient(**padded), [[0, 2, 4, 6, -4]])
    near(maxpol.hessian(**padded), [[2, 2, 2, 2, -22]])
    assert maxpol.laplacian(**padded, out=out) is out
    near(out, [2, 2, 2, 2, -22])


def test_matrix():
    near(maxpol.matrix(5) @ SQUARES, SLOPES)
    mixed = maxpol.matrix((9, 11), (1, 2), (0, 1), spacing=(0.5, 1))
    near(mixed @ FIELD.ravel(), [4] * 99)
    ring = maxpol.matrix(shape=3, order=2, axis=0, boundary="wrap", radius=1)
    assert ring.format == "csr"
    near(ring.toarray(), 1 - 3 * np.eye(3))


def test_design():
    design = maxpol.design(1, 1, 2, "maxpol")
    assert isinstance(design, maxpol.Design) and repr(design)
    assert (design.order, design.degree, design.offset) == (1, 2, 0)
    assert len(design.nodes) == 3 and design.nodes[2] - design.nodes[0] == 2
    assert design.exact == (Fraction(-1, 2), 0, Fraction(1, 2)) == design.rows[1]
    assert design.rows[0] == (Fraction(-3, 2), 2, Fraction(-1, 2))
    assert pickle.loads(pickle.dumps(design)).exact == design.exact
    near(design.taps, [-0.5, 0, 0.5])
    near(design.noise_gain, 0.5**0.5)
    near(np.sinc(design.cutoff), 0.5**0.5)
    line = maxpol.design(order=1, radius=2, degree=1, family="savitzky_golay")
    near(line.taps, [-0.2, -0.1, 0, 0.1, 0.2])
    assert maxpol.design(scheme="staggered").offset == 0.5
    assert maxpol.design(0).cutoff is None
    between = maxpol.design(0, nodes=[0, 1], at=0.25, scalar="f32")
    assert (between.nodes, between.rows, between.offset) == ((0, 1), (), 0.25)


def test_smooth():
    t = np.arange(9.0)
    fit = maxpol.smooth(t * t, 2, spacing=0.5, cutoff=0.25, degree=2)
    assert isinstance(fit, maxpol.Smoothed)
    derivative, standard_error, cutoff, degree, noise = fit
    near(derivative, [8] * 9)
    near([cutoff, degree, noise], [0.25, 2, 0])
    assert standard_error is None

    t = np.arange(2000) / 100
    y = np.sin(t) + np.random.default_rng(1).normal(0, 0.05, 2000)
    fit = maxpol.smooth(y=y, order=1, coords=t, standard_error=True)
    assert abs(fit.derivative[1000] - np.cos(10)) < 4 * fit.standard_error[1000] < 0.2
    # The estimate of a deviation from 2000 samples scatters by 1.6%.
    assert fit.noise == pytest.approx(0.05, rel=0.1)
    assert fit.cutoff > 1 / (2 * np.pi) and 1 <= fit.degree <= 4


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"scheme": "resampled", "radius": 1}, PLANE),
        ({"scheme": "centered"}, PLANE),
        ({"scheme": "staggered_forward"}, PLANE),
        ({"scheme": "staggered-backward"}, PLANE),
        ({"spacing": (2, 1)}, PLANE + Y - 4),
        ({"weights": 1 + X}, PLANE),
        ({"mask": Y, "tolerance": 1e-9}, np.where(Y > 0, PLANE - 0.5, nan)),
        # No part of a constant slope is periodic.
        ({"periodic": True}, 0 * PLANE),
    ],
)
def test_each_keyword_of_recover(keywords, expected):
    near(maxpol.recover(gy=1 + 0 * X, gx=2 + 0 * X, **keywords).heights, expected)


def test_a_surface():
    surface = maxpol.recover(
        np.ones((8, 11)), np.full((9, 10), 2), 2, scheme="staggered"
    )
    assert isinstance(surface, maxpol.Surface)
    heights, residual, regions, steps = surface
    near(heights, 2 * PLANE)
    near([residual, surface.residual, regions, surface.regions], [0, 0, 1, 1])
    assert steps is None
    # Steps are judged in single precision.
    stepped = maxpol.recover(1 + 0 * X, 2 + 0 * X, keep_steps=True)
    near(stepped.heights, PLANE, 1e-4)
    assert len(stepped.steps) == 2 and not any(map(np.any, stepped.steps))


def test_recover_normals():
    near(maxpol.recover_normals(normals=NORMALS, spacing=2).heights, 1.5 * (X - 5))
    for convention, slope in [("opengl", -0.75), ("directx", 0.75)]:
        surface = maxpol.recover_normals(NORMALS[..., [1, 0, 2]], convention=convention)
        near(surface.heights, slope * (Y - 4))
    for dtype in ("u1", "u2"):
        top = np.iinfo(dtype).max
        levels = np.round((NORMALS + 1) / 2 * top).astype(dtype)
        # Half a level moves a slope by under 3 / top, over at most 9 pixels.
        near(maxpol.recover_normals(levels).heights, 0.75 * (X - 5), 27 / top)
    camera = [[40, 0, 5], [0, 40, 4], [0, 0, 1]]
    depths = maxpol.recover_normals(NORMALS, camera=camera).heights
    near(depths / depths[4, 5], 0.8 / (0.6 * (X - 5) / 40 + 0.8))


def test_stitch():
    noise = np.random.default_rng(1).uniform(50, 150, (66, 102))
    scene = np.lib.stride_tricks.sliding_window_view(noise, (3, 3)).mean((2, 3))
    tiles, offsets = [scene[:, :64], scene[:, 36:]], [(-2, 3), (-2, 39)]
    mosaic = maxpol.stitch(tiles=tiles, offsets=offsets, domain="linear", radius=1)
    assert isinstance(mosaic, maxpol.Mosaic)
    image, origin, used, suspect_seams, unevenness = mosaic
    near(image, scene)
    near(used, offsets)
    assert origin == mosaic.origin == (-2, 3)
    assert suspect_seams == mosaic.suspect_seams == []
    assert unevenness == mosaic.unevenness < 0.01

    light, dark = np.tile(np.repeat([0.75, 1.25], 32), (64, 1)), np.full((64, 64), 4)
    lit = [tile * light + dark for tile in tiles]
    corrected = maxpol.stitch(lit, offsets, flat=light + dark, dark=dark, domain="log")
    near(corrected.image, scene)
    # The light is even already, so its estimate must change next to nothing.
    near(maxpol.stitch(tiles, offsets, flat="auto").image, scene, 0.15)
    near(maxpol.stitch(tiles, [(0, 0), (0, 36.25)], round_offsets=True).image, scene)
    for refine in (True, 8):
        found = maxpol.stitch(tiles, [(0, 0), (0, 39)], refine=refine).offsets
        near(found[1] - found[0], [0, 36], 0.05)
    near(maxpol.stitch([np.dstack([X, Y]) + 1], [(0, 0)]).image, np.dstack([X, Y]) + 1)


def test_set_threads():
    for count in (1, 0):
        assert maxpol.set_threads(count=count) is None
        near(maxpol.diff(np.tile(X, (900, 1))), np.ones((8100, 11)))


def test_the_kinds_of_error():
    for keywords in ({"radius": 9}, {"spacing": 0}, {"boundary": "?"}, {"window": 5}):
        with pytest.raises(ValueError):
            maxpol.diff(SQUARES, **keywords)
    for a in (np.zeros(9, str), np.zeros(9, object)):
        with pytest.raises(TypeError):
            maxpol.diff(a)
