"""Every function, keyword and result attribute that release 713d183 added. Never edit this file.

See `tests/released/README.md` in the project's root.
"""

import pickle

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from numpy import nan
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, spsolve

import maxpol

Y, X = np.mgrid[:9, :11].astype(float)
ZEROS, ONES = 0 * X, 0 * X + 1
CORNER = np.where(Y + X == 0, 5.0, nan)
SQUARES = np.array([0.0, 1, 4, 9, 16])
HOLED = [0, 1, 4, nan, 16, 25, 36]
TIMES = np.array([0.0, 1, 3, 4, 6])


def near(got, expected, bound=1000 * 1.5e-8):
    """Values stay below 1000, and a least-squares solve keeps half of their digits."""
    assert np.shape(got) == np.shape(expected)
    assert_allclose(got, expected, rtol=0, atol=bound)


@pytest.mark.parametrize(
    ("signal", "keywords", "expected"),
    [
        (SQUARES, {"boundary": "odd"}, [1, 2, 4, 6, 7]),
        (SQUARES, {"edges": "sbp"}, [1, 2, 4, 6, 7]),
        (SQUARES, {"edges": "polynomial", "rate": 10}, [0, 20, 40, 60, 80]),
        (SQUARES, {"at": "last", "boundary": "constant"}, [0, 1.5, 4, 6, 8]),
        (SQUARES * (1 - 1j), {}, np.arange(0, 10, 2) * (1 - 1j)),
        (TIMES**2, {"coords": TIMES, "holes": "edge"}, 2 * TIMES),
        (HOLED, {"holes": "edge"}, [0, 2, 4, nan, 8, 10, 12]),
        (HOLED, {"holes": "spread"}, [0, 2, nan, 6, nan, 10, 12]),
        (
            [0, 2, 4],
            {"coords": [0, 1, 2], "boundary": "wrap", "period": 3},
            [-1, 2, -1],
        ),
        (X, {"edge_degree": "auto"}, ONES),
        (X, {"family": "least_noise", "bandwidth": 0.05, "max_peak": 1.2}, ONES),
    ],
)
def test_diff(signal, keywords, expected):
    near(maxpol.diff(signal, radius=1, **keywords), expected)


def test_masked_arrays_keep_their_mask():
    slopes = maxpol.diff(np.ma.masked_invalid(HOLED), radius=1, holes="edge")
    assert slopes.mask.tolist() == np.isnan(HOLED).tolist()
    near(slopes.compressed(), [0, 2, 4, 8, 10, 12])


def test_each_axis_has_its_own_samples_and_ends():
    gy, gx = maxpol.gradient(
        np.add.outer(TIMES**2, [0, 2, 4]),
        (TIMES, [0, 1, 2]),
        boundary=("one_sided", "wrap"),
        period=(None, 3),
        radius=1,
    )
    near(gy[:, 0], 2 * TIMES)
    near(gx[0], [-1, 2, -1])


def test_isotropic_derivatives():
    keys = {"isotropic": True, "edge_degree": 2}
    near(maxpol.gradient(Y + 2 * X, **keys), [ONES, 2 * ONES])
    near(maxpol.laplacian(X * X, **keys), 2 * ONES)
    near(maxpol.hessian(Y * X, **keys), [ZEROS, ONES, ZEROS])


def test_divergence_and_curl():
    out, ends = np.empty_like(X), {"boundary": "constant", "constant": 1, "radius": 1}
    assert maxpol.divergence([Y * Y, X], spacing=(1, 0.5), axis=(0, 1), out=out) is out
    near(out, 2 * Y + 2)
    near(maxpol.divergence(field=[ONES, ONES], **ends), ZEROS)
    near(maxpol.curl([-Y, X], spacing=0.5, axis=(1, 0)), 4 * ONES)
    near(maxpol.curl(field=[ONES, ONES], **ends), ZEROS)
    a, b, c = np.mgrid[:5, :5, :5]
    near(maxpol.curl([3 * c, a, 2 * b]), [2 + 0 * a, 3 + 0 * a, 1 + 0 * a])
    lazy = maxpol.divergence([da.from_array(part, chunks=5) for part in (Y * Y, X)])
    near(lazy.compute(), 2 * Y + 1)


def test_labels():
    field = xr.DataArray(Y * Y + X, coords={"y": 2 * Y[:, 0], "x": X[0]})
    slope = maxpol.diff(field, dim="y")
    assert slope.dims == ("y", "x") and slope.y.equals(field.y)
    near(slope, Y)
    near(maxpol.gradient(field, dim=("x", "y")), [ONES, Y])
    near(maxpol.laplacian(field, dim=("y", "x")), ONES / 2)
    near(maxpol.hessian(field, dim=("y", "x")), [ONES / 2, ZEROS, ZEROS])
    near(maxpol.divergence([field, field], dim=("y", "x")), Y + 1)
    near(maxpol.curl([field, field], dim=("y", "x")), Y - 1)


@pytest.mark.parametrize(
    ("unit", "seconds"),
    {
        "W": 604800,
        "D": 86400,
        "h": 3600,
        "m": 60,
        "s": 1,
        "ms": 1e-3,
        "us": 1e-6,
        "ns": 1e-9,
    }.items(),
)
def test_dates_count_in_a_unit(unit, seconds):
    steps = np.arange(20)
    clock = xr.DataArray(steps, coords={"t": steps.astype("M8[s]").astype("M8[ns]")})
    near(maxpol.diff(clock, dim="t", unit=unit) / seconds, np.ones(20))
    smoothed = maxpol.smooth(clock, dim="t", unit=unit, cutoff=0.1 * seconds).derivative
    assert smoothed.dims == ("t",)
    near(smoothed / seconds, np.ones(20))


def test_figures_and_specifications():
    # On a ramp that starts, the output is the running sum of (-1, 7, 7, -1) / 12.
    plain = maxpol.design(1, 2)
    near([plain.lag, plain.peak_gain, plain.overshoot], [2, 1, 1 / 12])
    quick = maxpol.design(1, 4, rate=1000, bandwidth=50, max_lag=0.002, max_peak=1.2)
    assert (
        quick.lag <= 2 + 1e-6
        and quick.peak_gain <= 1.2 + 1e-6
        and quick.cutoff >= 0.1 - 1e-6
    )


def test_warnings_are_user_warnings():
    with pytest.warns(UserWarning):
        maxpol.diff(X, radius=5)


def test_smooth_several_signals_with_a_spike():
    times = np.arange(60.0)
    signals = np.outer(times, [1, 2]) + 0.01 * np.sin(times * times)[:, None]
    signals[30, 0] += 9
    result = maxpol.smooth(signals, axis=0, robust=True)
    # Any smoothing does better than a central difference, which errs by the noise at most.
    near(result.derivative, np.tile([1, 2], (60, 1)), 0.01)
    near(result.noise, [0.01 / np.sqrt(2)] * 2, 0.003)
    assert result.cutoff.shape == result.degree.shape == (2,)


@pytest.mark.parametrize(
    "given", [{"known": CORNER}, {"prior": (X + 5, 0.5)}, {"prior": (CORNER, ONES)}]
)
def test_given_heights(given):
    surface = maxpol.recover(ZEROS, ONES, **given)
    near(surface.heights, X + 5)
    assert surface.weights is None


def test_a_known_depth_sets_the_scale():
    normals, camera = (
        np.tile([0.0, 0, 1], (9, 11, 1)),
        [[50, 0, 5], [0, 50, 4], [0, 0, 1]],
    )
    near(maxpol.recover_normals(normals, camera=camera, known=CORNER).heights, 5 * ONES)


def test_an_outlier_is_all_but_ignored():
    surface = maxpol.recover(
        ZEROS, np.where((Y == 4) & (X == 5), 100, ONES), robust=True
    )
    heights, _, _, _ = surface
    # At the least weight, 1/512, the outlier can move a height by no more than this.
    near(heights, X - 5, 100 / 512)
    assert surface.weights[4, 5] < 0.01 and surface.weights[0, 0] > 0.5


def test_integrate():
    z, y, x = np.mgrid[-1:2, -1:2, -1:2]
    near(maxpol.integrate([y, z, 1 + 0 * x], (1, 1, 2)), z * y + 2 * x)
    ring = {"spacing": 2, "scheme": "staggered", "radius": 1, "periodic": True}
    near(maxpol.integrate(gradient=[[1, 1, -2]], **ring), [-2, 0, 2])


def test_matrices():
    near(maxpol.matrix(5, coords=TIMES) @ TIMES**2, 2 * TIMES)
    masked = maxpol.matrix(3, radius=1, valid=[True, True, False], holes="edge")
    near(masked.toarray(), [[-1, 1, 0], [-1, 1, 0], [0, 0, 0]])
    near(maxpol.matrix(5, radius=1, at="last") @ SQUARES, [4, 6, 8])


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, [X * X, 2 * Y * X]),
        (
            {"kind": "gradient", "axis": (1,), "spacing": 2, "boundary": "one_sided"},
            Y * X,
        ),
        ({"kind": "diff", "order": 2, "axis": 1, "coefficients": X}, 2 * Y * X),
        ({"kind": "laplacian", "radius": 1}, 2 * Y),
        ({"kind": "hessian"}, [ZEROS, 2 * X, 2 * Y]),
        ({"kind": "diff", "valid": X > 0, "holes": "edge"}, 2 * Y * X),
    ],
)
def test_operators(keywords, expected):
    operator = maxpol.operator(shape=X.shape, **keywords)
    assert isinstance(operator, LinearOperator) and isinstance(
        operator.tocsr(), csr_array
    )
    near(operator @ (Y * X * X).ravel(), np.ravel(expected))
    near(operator.tocsr() @ (Y * X * X).ravel(), np.ravel(expected))


def test_operators_combine_and_transpose():
    step = maxpol.operator(3, "diff", radius=1, scheme="staggered")
    matrix = np.array([[-1, 1, 0], [0, -1, 1]])
    for operator, expected in [
        (pickle.loads(pickle.dumps(step)), matrix),
        (step.T, matrix.T),
        (step.T.T, matrix),
        (-step, -matrix),
        (2 * step + step * 3, 5 * matrix),
        ((step / 2).T, matrix.T / 2),
    ]:
        near(operator @ np.eye(expected.shape[1]), expected)
        near(operator.tocsr().toarray(), expected)
        assert 1 - 1e-12 <= operator.norm_bound / np.linalg.norm(expected, 2) <= 1.001


def test_diffusion_and_quadrature():
    # A uniform flux of 3 piles up in the half cells at the faces, and nowhere else.
    diffusion = maxpol.operator(5, "diffusion", coefficients=np.full(5, 3.0), radius=1)
    near(diffusion @ np.arange(5.0), [6, 0, 0, 0, -6])
    near(maxpol.quadrature(5, 1, 2), [1, 2, 2, 2, 1])
    near(maxpol.quadrature(shape=(5,), radius=1, spacing=2, boundary="wrap"), [2] * 5)


def test_conditions():
    robin = maxpol.robin(equals=3, value=5, slope=1)
    assert robin == maxpol.Condition(value=5, slope=1, equals=3) == (5, 1, 3)
    assert (robin.value, robin.slope, robin.equals) == (5, 1, 3)
    assert (maxpol.dirichlet(equals=2), maxpol.neumann(equals=2)) == (
        (1, 0, 2),
        (0, 1, 2),
    )

    laplacian, parabola = maxpol.operator(X.shape, "laplacian"), (X + 1) ** 2
    for first in [maxpol.neumann(-2), robin]:
        faces = [maxpol.neumann(), (first, maxpol.dirichlet(parabola[:, -1]))]
        near(spsolve(*maxpol.impose(laplacian, 2 * ONES, faces)), parabola.ravel())
    matrix, known = maxpol.impose(
        system=maxpol.matrix(5, 2, spacing=0.5),
        source=np.full(5, -2.0),
        faces=maxpol.dirichlet(),
        spacing=0.5,
        radius=2,
    )
    near(spsolve(matrix, known), [0, 0.75, 1, 0.75, 0])
    _, kept = maxpol.impose(laplacian, ONES, [None, (None, None)])
    near(kept, ONES.ravel())
