"""The library's warnings, and its rules for coordinates, as Python shows them."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import maxpol

pytestmark = pytest.mark.filterwarnings("error")
IMAGE = np.random.default_rng(1).random((12, 12))


@pytest.mark.parametrize(
    "function", [maxpol.diff, maxpol.gradient, maxpol.laplacian, maxpol.hessian]
)
def test_noisy_edge_rows_get_one_warning_at_the_callers_line(function):
    with pytest.warns(UserWarning, match="edge_degree") as caught:
        function(IMAGE, radius=5)
    assert [warning.filename for warning in caught] == [__file__]
    function(IMAGE, radius=5, edge_degree=2)
    function(IMAGE, radius=5, boundary="reflect")
    function(IMAGE)


@pytest.mark.parametrize("keys", [{}, {"at": "last"}])
@pytest.mark.parametrize("wrap", [np.asarray, np.atleast_2d, da.from_array])
def test_nearly_equal_coordinates_get_a_result_and_a_warning(keys, wrap):
    x = np.array([0, 1, 2, 3, 3 + 1e-5, 4, 5, 6])
    with pytest.warns(UserWarning, match="nearly equal"):
        slope = maxpol.diff(wrap(x * x), radius=1, coords=x, **keys)
    # Values up to 36, each rounded, under weights of about 1e5.
    assert_allclose(np.asarray(slope).ravel()[2:], 2 * x[2:], atol=1e-8)


@pytest.mark.parametrize("keys", [{"boundary": "wrap"}, {"nodes": [-2, 0, 1]}])
def test_padding_and_gaps_in_the_nodes_need_even_coordinates(keys):
    x = 7 - np.arange(12) / 4
    expected = maxpol.diff(IMAGE, spacing=-0.25, **keys)
    assert_array_equal(maxpol.diff(IMAGE, coords=x, **keys), expected)
    with pytest.raises(ValueError, match="even"):
        maxpol.diff(IMAGE, coords=x * x, **keys)
    with pytest.raises(ValueError, match="11 coords"):
        maxpol.diff(IMAGE, coords=x[1:], **keys)


def test_a_kernel_between_samples_takes_no_padding():
    with pytest.raises(ValueError, match="boundary"):
        maxpol.diff(IMAGE, at=0.25, boundary="wrap")
