"""Derivatives of NumPy arrays, against SciPy, findiff and NumPy."""

import pickle
import re
from fractions import Fraction
from pathlib import Path

import findiff
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal

import maxpol
from maxpol import _blocks

VOLUME = np.random.default_rng(1).uniform(-1, 1, (13, 15, 17))
# Rounding is under (taps + 5) * epsilon * range * the 1-norm of a row, which is below 200 here.
ROUNDING = 2e-12
pytestmark = pytest.mark.filterwarnings("ignore:the rows at the ends")
PADDINGS = ["reflect", "mirror", "nearest", "wrap", "constant"]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "python/README.md"])
def test_the_manual_runs(page):
    blocks = re.findall(
        r"```python\n(.*?)```",
        (Path(__file__).parents[2] / page).read_text(),
        re.DOTALL,
    )
    assert blocks
    exec("\n".join(blocks), {})  # noqa: S102


@pytest.mark.parametrize(
    ("order", "radius", "degree"), [(0, 3, 2), (1, 5, 3), (2, 6, 4)]
)
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_savitzky_golay_is_scipys(order, radius, degree, axis):
    expected = signal.savgol_filter(VOLUME, 2 * radius + 1, degree, order, 0.5, axis)
    assert_allclose(
        maxpol.diff(VOLUME, order, axis, radius, degree, "savitzky_golay", 0.5),
        expected,
        atol=1e-10,
    )


@pytest.mark.parametrize("boundary", PADDINGS)
def test_padding_is_ndimages(boundary):
    taps = maxpol.design(2, 4, 3).taps
    expected = ndimage.correlate1d(VOLUME, taps, 1, mode=boundary, cval=2.5)
    assert_allclose(
        maxpol.diff(VOLUME, 2, 1, 4, 3, boundary=boundary, constant=2.5),
        expected,
        atol=ROUNDING,
    )


def test_calculus_is_findiffs_away_from_the_ends():
    steps, inner = (0.5, 2.0, 1.25), (slice(3, -3),) * 3
    first = [findiff.Diff(axis, step, acc=6) for axis, step in enumerate(steps)]
    second = [
        (findiff.Diff(axis, step, acc=6) ** 2)(VOLUME)
        for axis, step in enumerate(steps)
    ]
    for got, operator in zip(maxpol.gradient(VOLUME, steps, radius=3), first):
        assert_allclose(got[inner], operator(VOLUME)[inner], atol=1e-10)
    assert_allclose(
        maxpol.laplacian(VOLUME, steps, radius=3)[inner], sum(second)[inner], atol=1e-10
    )
    hessian = maxpol.hessian(VOLUME, steps, radius=3)
    assert_allclose(hessian[3][inner], second[1][inner], atol=1e-10)
    assert_allclose(hessian[2][inner], first[0](first[2](VOLUME))[inner], atol=1e-10)


def test_uneven_coordinates():
    x = np.cumsum(np.random.default_rng(2).uniform(0.5, 1.5, 15))
    assert_allclose(
        maxpol.diff(VOLUME, axis=1, radius=1, coords=x),
        np.gradient(VOLUME, x, axis=1, edge_order=2),
        atol=ROUNDING,
    )
    lowpass = maxpol.diff(np.stack([x**2, 3 * x]), radius=4, degree=2, coords=x)
    assert_allclose(lowpass, [2 * x, 3 + 0 * x], atol=1e-11)
    causal = maxpol.diff(x**2, radius=1, at="last", coords=x)
    assert_allclose(causal, [np.nan, np.nan, *(2 * x[2:])], atol=1e-11)


def test_a_kernel_keeps_the_length():
    assert_array_equal(
        maxpol.diff([1, 4, 2, 8], radius=1, at="last"), [np.nan, np.nan, -4.5, 10]
    )
    assert_array_equal(
        maxpol.diff([1, 4, 2, 8], nodes=[0, 2], at=1), [np.nan, 0.5, 2, np.nan]
    )


def test_designs_are_exact_and_cached():
    design = maxpol.design(1, 2)
    assert design.exact == tuple(Fraction(n, 12) for n in (1, -8, 0, 8, -1))
    assert design.rows[0] == tuple(Fraction(n, 12) for n in (-25, 48, -36, 16, -3))
    assert design is maxpol.design(radius=2) is pickle.loads(pickle.dumps(design))
    shifted = maxpol.design(0, nodes=range(2), at=Fraction(1, 3))
    assert shifted.exact == (Fraction(2, 3), Fraction(1, 3))


def test_a_matrix_multiplies_as_diff_does():
    matrix = maxpol.matrix(
        VOLUME.shape, (2, 1), (0, 2), spacing=(1, 0.5), boundary="wrap"
    )
    expected = maxpol.diff(
        maxpol.diff(VOLUME, 2, 0, boundary="wrap"), spacing=0.5, boundary="wrap"
    )
    assert_allclose(matrix @ VOLUME.ravel(), expected.ravel(), atol=ROUNDING)


@pytest.mark.parametrize(
    "dtype", ["?", "u1", "i1", "u2", "i2", "i4", "u8", "f2", "f4", ">f4", ">f8"]
)
def test_any_type_and_strides_give_the_same_bits(dtype):
    a = (60 + 60 * VOLUME).astype(dtype)
    result = "f4" if dtype.endswith("f4") else "f8"
    unaligned = np.frombuffer(b"." + a.tobytes(), dtype, offset=1).reshape(a.shape)
    for view in (a, a.T, a[::-1, 1::2], np.broadcast_to(a[0], (6, 15, 17)), unaligned):
        got = maxpol.laplacian(view)
        assert got.dtype == result
        assert_array_equal(got, maxpol.laplacian(np.array(view, result, order="C")))


@pytest.mark.parametrize("boundary", ["one_sided", *PADDINGS])
def test_a_large_array_in_pieces_has_the_bits_of_one_call(boundary, monkeypatch):
    def results():
        keys = {"boundary": boundary, "constant": 3.0, "spacing": 0.3}
        return [
            maxpol.laplacian(VOLUME, **keys),
            *maxpol.hessian(VOLUME.T, **keys),
            *maxpol.gradient(VOLUME, scheme="staggered", **keys),
            maxpol.diff(VOLUME[0, 0], at=7),
            maxpol.diff(VOLUME, axis=0, shift=-1),
        ]

    whole = results()
    for piece in (10, 4000):
        monkeypatch.setattr(_blocks, "PIECE", piece)
        for got, expected in zip(results(), whole, strict=True):
            assert_array_equal(got, expected)


@pytest.mark.parametrize(
    ("error", "words", "arguments"),
    [
        (ValueError, "5 taps", {"a": [1, 2]}),
        (ValueError, "axis -1", {"a": 3.0}),
        (ValueError, "spacing", {"spacing": 0}),
        (ValueError, "radius", {"radius": -1}),
        (ValueError, "degree", {"degree": 9}),
        (ValueError, "window", {"window": 5}),
        (ValueError, "one_sided", {"boundary": "even"}),
        (ValueError, "2\\^53", {"a": np.full(9, 2**60)}),
        (ValueError, "shape", {"out": np.empty(3)}),
        (ValueError, "writable", {"out": np.broadcast_to(0.0, 9)}),
        (ValueError, "repeats", {"coords": np.zeros(9)}),
        (ValueError, "9", {"coords": np.arange(8)}),
        (ValueError, "9", {"coords": np.arange(8), "degree": 1}),
        (ValueError, "32", {"a": np.zeros((1,) * 39 + (9,))}),
        (ValueError, "spread, edge or fit", {"holes": "skip"}),
        (ValueError, "holes = edge", {"holes": "edge", "shift": 1}),
        (ValueError, "complex", {"a": [1j] * 9, "boundary": "constant", "constant": 1}),
        (TypeError, "numbers", {"a": np.zeros(9, object)}),
        (TypeError, "float64", {"out": np.empty(9, "f4")}),
    ],
)
def test_bad_input_is_explained(error, words, arguments):
    with pytest.raises(error, match=words):
        maxpol.diff(**{"a": np.arange(9), **arguments})
