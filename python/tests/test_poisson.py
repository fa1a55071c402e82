import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import spsolve

import maxpol

RANDOM = np.random.default_rng(5)


def test_it_inverts_the_laplacian_into_any_array():
    u, keys = RANDOM.normal(size=(9, 14, 8)), {"boundary": ["negate", "wrap", "mirror"]}
    solve = maxpol.poisson(u.shape, [1, 0.5, 2], shift=2, radius=3, **keys)
    source = maxpol.laplacian(u, [1, 0.5, 2], radius=3, **keys) - 2 * u
    single = solve(source.astype("f4"))
    assert single.dtype == np.float32
    assert_allclose(single, u, atol=1e-5)
    assert solve(source, out=source) is source
    assert_allclose(source, u, atol=1e-13)


def test_it_projects_a_channel_flow_on_its_faces():
    keys = {"scheme": "staggered_backward", "boundary": ["reflect", "wrap"]}
    G = maxpol.operator((12, 9), "gradient", to_faces=True, **keys)
    assert G.shape[0] == 13 * 9 + 12 * 9
    flow = RANDOM.normal(size=G.shape[0])
    pressure = maxpol.poisson((12, 9), **keys)(-(G.T @ flow).reshape(12, 9))
    assert abs(G.T @ (flow - G @ pressure.ravel())).max() < 1e-13
    with pytest.warns(UserWarning, match="staggered_forward"):
        maxpol.poisson(9, scheme="staggered", boundary="wrap")


def test_faces_on_a_stretched_channel_match_a_sparse_solve():
    spacing, source = [np.linspace(0, 1, 15) ** 1.5, 0.1], RANDOM.normal(size=(15, 10))
    keys = {"spacing": spacing, "boundary": ["one_sided", "wrap"]}
    system = maxpol.operator(source.shape, "laplacian", **keys)
    faces = [(maxpol.dirichlet(), maxpol.neumann()), None]
    solve = maxpol.poisson(source.shape, faces=faces, **keys)
    faces[0] = (maxpol.dirichlet(np.arange(10.0)), maxpol.neumann(2))
    expected = spsolve(*maxpol.impose(system, source, faces))
    assert_allclose(solve(source, faces=faces).ravel(), expected, atol=1e-9)


def test_a_source_that_nothing_fits_is_reported():
    solve = maxpol.poisson(8, boundary="reflect")
    with pytest.warns(UserWarning, match="no solution fits"):
        assert_allclose(solve(1.0), 0, atol=1e-14)
    assert solve(np.ones(8), with_residual=True)[1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("open", lambda: maxpol.poisson(9)),
        ("at most 2049", lambda: maxpol.poisson(10**6, faces=maxpol.dirichlet())),
        ("not finite", lambda: maxpol.poisson(2, boundary="wrap")([0, np.nan])),
        ("shift", lambda: maxpol.poisson(9, boundary="wrap", shift=np.inf)),
        ("shape", lambda: maxpol.poisson(9, boundary="wrap")(np.ones(8))),
        ("shape", lambda: maxpol.poisson((9, 9), boundary="wrap")(np.ones(9))),
        ("staggered", lambda: maxpol.matrix(9, boundary="negate", to_faces=True)),
    ],
)
def test_refusals(words, call):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_wall_between_samples_and_its_faces():
    assert_array_equal(
        maxpol.diff([1, 3, 2], radius=1, boundary="negate"), [2, 0.5, -2.5]
    )
    keys = {"radius": 1, "scheme": "staggered", "boundary": "negate"}
    assert_array_equal(
        maxpol.matrix(3, to_faces=True, **keys) @ [1, 3, 2], [2, 2, -1, -4]
    )
    diffusion = maxpol.operator(3, "diffusion", **keys)
    assert_array_equal(diffusion @ np.array([1, 3, 2]), [0, -3, -3])


def test_recovery_joins_chosen_axes_and_fills_an_array():
    z, out = RANDOM.normal(size=(10, 13)), np.empty((10, 13))
    gy = maxpol.diff(z, axis=0, radius=3, scheme="staggered")
    gx = maxpol.diff(z, radius=3, scheme="staggered_forward", boundary="wrap")
    keys = {"scheme": "staggered", "periodic": (False, True)}
    assert maxpol.recover(gy, gx, out=out, **keys).heights is out
    assert_allclose(out, z - z.mean(), atol=1e-11)
    assert_allclose(maxpol.integrate([gy, gx], **keys), out, atol=1e-11)
