"""Matrices, operators and boundary conditions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import spsolve

import maxpol

RANDOM = np.random.default_rng(2)
SHAPE = (10, 13)
IMAGE, FIELD = RANDOM.uniform(-1, 1, SHAPE), RANDOM.uniform(0.5, 2, SHAPE)
UNEVEN = np.cumsum(RANDOM.uniform(0.5, 1.5, SHAPE[0]))
# An element is a sum of under 100 products, each below 50.
ROUNDING = 5000 * np.finfo(float).eps


def flat(result):
    return np.concatenate([np.ravel(part) for part in result])


def check_operator(K, expected):
    dense, p = K @ np.eye(K.shape[1]), RANDOM.uniform(-1, 1, K.shape[0])
    assert_allclose(K @ IMAGE.ravel(), flat(expected), atol=ROUNDING)
    assert_allclose(K.T @ p, dense.T @ p, atol=ROUNDING)
    assert_allclose(K.tocsr().toarray(), dense, atol=ROUNDING)
    assert_allclose(K.T.tocsr().toarray(), dense.T, atol=ROUNDING)
    assert np.linalg.norm(dense, 2) <= K.norm_bound == K.T.norm_bound


@pytest.mark.parametrize("kind", ["diff", "gradient", "laplacian", "hessian"])
@pytest.mark.parametrize(
    "keys",
    [{}, {"edges": "sbp"}, {"boundary": "odd"}, {"boundary": "wrap", "shift": 1}],
)
def test_an_operator_is_its_function(kind, keys):
    expected = getattr(maxpol, kind)(IMAGE, spacing=0.5, **keys)
    check_operator(maxpol.operator(SHAPE, kind, spacing=0.5, **keys), expected)


def test_sums_and_multiples_with_coefficients_stay_operators():
    spacing = [UNEVEN, 2.0]
    advection = maxpol.operator(SHAPE, "diff", coefficients=FIELD)
    K = 0.5 * maxpol.operator(SHAPE, "laplacian", spacing=spacing) - advection / 2
    expected = 0.5 * maxpol.laplacian(IMAGE, spacing) - FIELD * maxpol.diff(IMAGE) / 2
    check_operator(pickle.loads(pickle.dumps(K)), expected)
    assert_array_equal(K @ (1j * IMAGE.ravel()), 1j * (K @ IMAGE.ravel()))


def test_diffusion_is_symmetric_under_the_weights():
    keys = {"spacing": (0.5, 2.0), "boundary": ["one_sided", "wrap"]}
    K = maxpol.operator(SHAPE, "diffusion", coefficients=FIELD, **keys)
    weighted = maxpol.quadrature(SHAPE, **keys).reshape(-1, 1) * K.tocsr().toarray()
    assert_allclose(weighted, weighted.T, atol=ROUNDING)
    # The damping of short waves is blind to this field.
    smooth = np.outer(np.arange(SHAPE[0]) ** 2.0, np.ones(SHAPE[1]))
    fluxes = [FIELD * g for g in maxpol.gradient(smooth, edges="sbp", **keys)]
    inside = (K @ smooth.ravel()).reshape(SHAPE)[1:-1]
    assert_allclose(
        inside, maxpol.divergence(fluxes, edges="sbp", **keys)[1:-1], atol=1e-10
    )


def test_quadrature_is_exact_below_twice_the_radius():
    x = np.linspace(0, 1, 21)
    for radius in (1, 2, 3, 4):
        weights = maxpol.quadrature(21, radius, x[1])
        assert weights @ x ** (2 * radius - 1) == pytest.approx(1 / (2 * radius), 1e-14)


def test_a_shifted_matrix_has_the_windows_that_fit_or_wraps():
    line, taps = IMAGE[0], maxpol.design(1, 2, shift=-1).taps
    assert_allclose(maxpol.matrix(13, shift=-1) @ line, np.correlate(line, taps))
    wrapped = np.correlate(np.pad(line, (3, 1), "wrap"), taps)
    assert_allclose(maxpol.matrix(13, shift=-1, boundary="wrap") @ line, wrapped)


def test_a_matrix_stops_at_holes():
    valid = RANDOM.random(SHAPE) > 0.2
    expected = maxpol.laplacian(np.where(valid, IMAGE, np.nan), holes="edge")
    K = maxpol.operator(SHAPE, "laplacian", holes="edge", valid=valid)
    check_operator(K, np.nan_to_num(expected))
    with pytest.raises(ValueError, match="mask"):
        maxpol.matrix(SHAPE, holes="edge")


def test_mixed_conditions_on_a_stretched_grid_are_exact_on_a_quartic():
    y, x = UNEVEN[:, None] / 10, np.linspace(0, 1, SHAPE[1])
    u, spacing = y**4 + y * x**2, [y[:, 0], x[1]]
    faces = [
        (maxpol.neumann(-4 * y[0] ** 3 - x**2), maxpol.dirichlet(u[-1])),
        (maxpol.neumann(), maxpol.robin(u[:, -1] + 6 * y[:, 0], value=1, slope=3)),
    ]
    K = maxpol.operator(SHAPE, "laplacian", spacing=spacing)
    system = maxpol.impose(K, 12 * y**2 + 2 * y + 0 * x, faces, spacing)
    assert_allclose(spsolve(*system), u.ravel(), atol=100 * ROUNDING)
    # An operator knows its own grid.
    system = maxpol.impose(K, (12 * y**2 + 2 * y + 0 * x).ravel(), faces)
    assert_allclose(spsolve(*system), u.ravel(), atol=100 * ROUNDING)


@pytest.mark.parametrize("radius", [1, 2, 3, 4])
def test_a_neumann_face_keeps_the_order_of_a_diffusion(radius):
    def error(cells):
        x = np.linspace(0, 1, cells + 1)
        k, u, slope = 2 + x, np.sin(5 * x + 1), 5 * np.cos(5 * x + 1)
        keys = {"coefficients": k, "spacing": x[1], "radius": radius}
        K = maxpol.operator(x.shape, "diffusion", **keys)
        faces = [(maxpol.dirichlet(u[0]), maxpol.neumann(slope[-1]))]
        return abs(
            spsolve(*maxpol.impose(K, slope - 25 * k * u, faces, x[1])) - u
        ).max()

    assert np.log2(error(80) / error(160)) > radius + 0.7


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("gradient, laplacian", lambda: maxpol.operator(9, "curl")),
        ("broadcast", lambda: maxpol.operator(9, coefficients=np.ones(8))),
        ("finite", lambda: maxpol.operator(9, coefficients=np.nan)),
        ("sbp", lambda: maxpol.operator(9, "diffusion", boundary="reflect")),
        ("radius that fits is 1", lambda: maxpol.quadrature(8)),
        ("8 coords", lambda: maxpol.matrix(9, coords=np.arange(8))),
        ("evenly", lambda: maxpol.matrix(10, coords=UNEVEN, edges="sbp")),
        ("valid", lambda: maxpol.operator(9, holes="edge")),
        ("valid", lambda: maxpol.operator(9, "diffusion", valid=np.ones(9, bool))),
        (
            "valid",
            lambda: maxpol.impose(
                maxpol.operator(9, valid=[True] * 9), [0] * 9, [None]
            ),
        ),
        (
            "grid",
            lambda: maxpol.impose(
                maxpol.operator(SHAPE, "laplacian"), IMAGE.T, [None] * 2
            ),
        ),
        ("2 axes", lambda: maxpol.impose(np.eye(130), IMAGE, [None])),
        ("shape", lambda: maxpol.impose(np.eye(13), IMAGE, maxpol.dirichlet())),
    ],
)
def test_bad_input_is_explained(words, call):
    with pytest.raises(ValueError, match=words):
        call()
