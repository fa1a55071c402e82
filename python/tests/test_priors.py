"""Recovery with known heights, priors and outliers, and on any number of axes."""

import pickle

import numpy as np
import pytest

import maxpol

Y, X = np.mgrid[:20, :24].astype(float)
Z, GY, GX = X * X + 3 * Y + 50, np.full(X.shape, 3.0), 2 * X


def test_a_prior_and_known_heights_match_a_dense_solve():
    random = np.random.default_rng(0)
    gy, gx = random.normal(size=(5, 7)), random.normal(size=(6, 6))
    prior, weight = random.normal(size=(6, 7)), random.random((6, 7))
    known = np.ma.masked_all((6, 7))
    known[2, 3] = 0.1
    basis = np.eye(42).reshape(6, 7, 42)
    rows = [np.diff(basis, axis=axis).reshape(-1, 42) / 0.5 for axis in (0, 1)]
    matrix = np.vstack([*rows, np.diag(np.sqrt(weight.ravel()))])
    right = np.concatenate([gy, gx, np.sqrt(weight) * prior], axis=None)
    free = np.linalg.lstsq(np.delete(matrix, 17, 1), right - 0.1 * matrix[:, 17])[0]
    options = {"scheme": "staggered", "radius": 1, "known": known}
    got = maxpol.recover(gy, gx, 0.5, prior=(prior, weight), **options).heights
    assert got[2, 3] == 0.1
    np.testing.assert_allclose(got.ravel(), np.insert(free, 17, 0.1), atol=1e-9)


def test_a_robust_surface_keeps_its_weights_and_four_fields():
    gx = GX.copy()
    gx[9, 9] = 500
    surface = maxpol.recover(GY, gx, robust=True, prior=(Z, 1e-6))
    heights, _, regions, steps = surface
    np.testing.assert_allclose(heights, Z, atol=1e-6)
    weights = pickle.loads(pickle.dumps(surface)).weights
    assert (regions, steps, weights[0, 0]) == (1, None, 1) and weights[9, 9] < 0.01
    assert maxpol.recover(GY, GX).weights is None


def test_one_known_depth_gives_a_camera_its_scale():
    camera = [[80, 0, 12], [0, 80, 10], [0, 0, 1]]
    depths = 4 / (0.8 - 0.6 * (X - 12) / 80)
    known = np.where((Y == 3) & (X == 5), depths, np.nan)
    normals = np.broadcast_to([0.6, 0, 0.8], (*X.shape, 3))
    got = maxpol.recover_normals(normals, camera=camera, known=known).heights
    assert got[3, 5] == depths[3, 5]
    np.testing.assert_allclose(got, depths, atol=1e-8)


def test_nothing_that_is_given_is_ignored_silently():
    with pytest.warns(UserWarning, match="1 of the 2 regions"):
        maxpol.recover(GY, GX, mask=X != 9, known=np.where(X == 0, Z, np.nan))
    for options in [{"known": Z}, {"prior": (Z, 1)}, {"robust": True}]:
        with pytest.raises(ValueError, match="keep_steps"):
            maxpol.recover(GY, GX, keep_steps=True, **options)
    with pytest.raises(TypeError, match="pair"):
        maxpol.recover(GY, GX, prior=Z)


@pytest.mark.parametrize("shape", [(30,), (9, 12), (7, 8, 9), (5, 6, 5, 7)])
def test_integrate_inverts_differences_and_the_gradient(shape):
    field = np.random.default_rng(1).normal(size=shape)
    field -= field.mean()
    differences = [np.diff(field, axis=axis) for axis in range(field.ndim)]
    got = maxpol.integrate(differences, scheme="staggered", radius=1)
    np.testing.assert_allclose(got, field, atol=1e-10)
    gradient = maxpol.gradient(field, spacing=0.5, radius=2)
    got = maxpol.integrate(gradient, 0.5, scheme="centered", radius=2)
    np.testing.assert_allclose(got, field, atol=1e-10)


def test_integrate_refuses_holes_and_warns_of_a_curl():
    _, y, x = np.indices((8, 8, 8)) - 3.5
    with pytest.warns(UserWarning, match="far from those of any surface"):
        maxpol.integrate([0 * x, x, -y])
    with pytest.raises(ValueError, match="holes"):
        maxpol.integrate([x, np.ma.masked_greater(x, 3), x])
    with pytest.raises(ValueError, match="one for each axis"):
        maxpol.integrate([x, x])
