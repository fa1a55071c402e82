"""What labelled and masked containers carry: coordinates, masks and units."""

import datetime

import dask.array as da
import netCDF4
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import maxpol

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
N = np.arange(12.0)
START = np.datetime64("2024-03-30T20:00")
# Each turns whole numbers into coordinates, with the type that xarray can differentiate.
TYPES = {
    "f8": lambda k: (k / 7, None),
    "f4": lambda k: ((k / 8).astype("f4"), k / 8),
    "i8": lambda k: (k + 2**60, k),
    "u1": lambda k: (k.astype("u1"), k),
    "object": lambda k: (k.astype(object), k),
    "dates": lambda k: ((START + k.astype("m8[m]")).astype("M8[ns]"), None),
    "seconds": lambda k: (START + k.astype("m8[s]"), None),
    "durations": lambda k: (k.astype("m8[h]").astype("m8[ns]"), None),
}


@pytest.mark.parametrize("seed", range(96))
def test_labelled_results_are_those_of_xarray(seed):
    random = np.random.default_rng(seed)
    dims = list(random.permutation(["t", "y", "x"])[: random.integers(1, 4)])
    shape, dim = random.integers(4, 9, len(dims)), str(random.choice(dims))
    length = shape[dims.index(dim)]
    steps = random.integers(2, 5, length) if random.random() < 0.6 else [3] * length
    whole = np.cumsum(steps)[:: random.choice([1, -1])]
    given, plain = list(TYPES.values())[seed % len(TYPES)](whole)
    name = dim if random.random() < 0.5 else "depth"
    field = xr.DataArray(random.random(shape), {name: (dim, given)}, dims, "u")
    field = field.assign_coords(label=(dims[0], np.arange(shape[0]) * 2.5))

    same = field if plain is None else field.assign_coords({name: (dim, plain)})
    expected = same.differentiate(name, edge_order=2, datetime_unit="s")
    source = field.chunk(3) if random.random() < 0.3 else field
    got = maxpol.diff(source, dim=name, radius=1)
    assert_allclose(got, expected, rtol=1e-9, atol=1e-12 * float(abs(expected).max()))
    assert (got.dims, got.name) == (field.dims, "u")
    assert got.coords.equals(field.coords)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_pandas_index_sets_the_spacing_or_draws_a_warning(zone):
    index = pd.date_range(START, periods=12, freq="2h", tz=zone, name="when")
    series = pd.Series(N, index, name="u")
    with pytest.warns(UserWarning, match="dim="):
        maxpol.diff(series)
    for dim in ("index", "when"):
        got = maxpol.diff(series, dim=dim, unit="h")
        pd.testing.assert_series_equal(got, 0 * series + 0.5)
    between = maxpol.diff(series.to_frame(), dim="index", scheme="staggered")
    assert list(between.index) == list(index[:-1] + pd.Timedelta("1h"))
    assert_allclose(maxpol.smooth(series, dim="index", unit="h").derivative, 0.5)
    assert_allclose(maxpol.diff(N, coords=list(index.to_pydatetime()), unit="h"), 0.5)
    assert_allclose(maxpol.diff(pd.Series(N)), 1)
    assert np.isnan(maxpol.diff(pd.Series([*range(9), None], dtype="Int64"))[-1])


@pytest.mark.parametrize(
    "step",
    [np.timedelta64(4000, "ms"), datetime.timedelta(seconds=4), pd.Timedelta("4s")],
)
def test_a_duration_counts_in_seconds_in_every_function(step):
    assert_allclose(maxpol.diff(N, spacing=step), 0.25)
    assert_allclose(maxpol.smooth(N, spacing=step).derivative, 0.25)
    assert_allclose(maxpol.matrix(12, spacing=step) @ N, 0.25)
    assert_allclose(np.diff(maxpol.integrate([0 * N + 1], step)), 4)


def test_coordinates_keep_their_precision():
    longitudes = (0.05 * np.arange(2000) + 100).astype("f4")
    wave = np.sin(0.05 * np.arange(2000))
    assert_allclose(
        maxpol.diff(wave, 2, coords=longitudes)[2:-2], -wave[2:-2], atol=1e-5
    )
    centuries = (np.datetime64("1700") + 12000 * N.astype("m8[D]")).astype("M8[ns]")
    assert_allclose(maxpol.diff(12000 * N, coords=centuries, unit="D"), 1)


def test_any_component_or_coordinate_can_set_the_spacing():
    y, x = np.meshgrid(5 * N, 3 * N, indexing="ij")
    bare, full = (
        xr.DataArray(x, dims=("y", "x")),
        xr.DataArray(y, {"y": 5 * N, "x": 3 * N}),
    )
    got = maxpol.divergence([bare, full.T], dim=["x", "y"])
    xr.testing.assert_allclose(got, 0 * full + 2)
    assert_allclose(maxpol.gradient(full, [None], dim="y")[0], 1)
    with pytest.warns(UserWarning, match="dim='depth'"):
        maxpol.diff(xr.DataArray(N, {"depth": ("level", N**2)}, "level"), dim="level")

    slopes = [slope.T for slope in maxpol.gradient(full**2 + x, dim=["y", "x"])]
    heights = maxpol.recover(*slopes, dim=["y", "x"]).heights
    xr.testing.assert_allclose(heights.T, full**2 + x - (y**2 + x).mean(), atol=1e-8)
    moved = maxpol.gradient(full, dim=["y", "x"], isotropic=True, scheme="staggered")[0]
    assert (moved.y[0], moved.x[0]) == (2.5, 1.5)


def test_coordinates_that_change_are_read_again(tmp_path):
    with netCDF4.Dataset(tmp_path / "x.nc", "w", diskless=True) as file:
        x = file.createVariable("x", "f8", file.createDimension("x", 12))
        for step in (1, 50):
            x[:] = step * N
            assert_allclose(maxpol.gradient(N, x)[0], 1 / step)


def test_every_kind_of_mask_is_kept():
    class Readings:
        mask = N == 6

        def __array__(self, dtype=None, copy=None):
            return np.where(self.mask, -999, N)

    assert_allclose(maxpol.diff(Readings(), holes="edge").filled(1), 1)
    assert_array_equal(maxpol.diff(Readings(), holes="edge").mask, N == 6)
    out = np.ma.zeros(12, complex)
    maxpol.diff(np.ma.masked_equal(N + 0j, 6), out=out)
    assert_array_equal(out.mask, abs(N - 6) <= 2)
    field = np.ma.masked_equal(np.add.outer(N, N), 6)
    lazy = maxpol.divergence([field, da.from_array(field.data, 5)]).compute()
    assert_array_equal(lazy.mask, maxpol.divergence([field, field.data]).mask)
    inside = np.where(field.mask, np.nan, 1)
    heights = maxpol.recover(0 * field.data, 0 * field.data, mask=inside).heights
    assert_array_equal(np.isnan(heights), field.mask)
    with pytest.warns(UserWarning, match="meter"):
        assert_allclose(maxpol.diff(N * pint.UnitRegistry().m), 1)


def test_an_operator_keeps_the_contract_of_scipy():
    ours = maxpol.operator((3, 4), boundary="reflect")
    theirs, columns = aslinearoperator(ours.tocsr()), np.add.outer(N**2, N)
    for own, other in [(ours, theirs), (ours.T @ ours, theirs.T @ theirs)]:
        for x in (N, N[:, None], columns, columns[:, :0], 1j * columns):
            assert_allclose(own @ x, other @ x, atol=1e-10)
    assert_allclose(ours._matvec(columns), (theirs @ columns.T).T, atol=1e-10)
    with pytest.raises(ValueError, match="number"):
        ours / N
    with pytest.warns(UserWarning, match="mask"):
        assert np.isnan(ours @ np.ma.masked_equal(N, 5)).any()
    with pytest.warns(UserWarning, match="not linear"):
        padded = maxpol.operator(12, "diff", boundary="constant", constant=3.0)
    assert not (padded @ (0 * N)).any()
    assert ours.tocsr().indices.dtype == np.int32
    with pytest.warns(UserWarning, match="spacing="):
        maxpol.impose(maxpol.matrix(12, 2, spacing=0.1), N, maxpol.neumann(1))


@pytest.mark.parametrize("wrap", [np.asarray, lambda a: da.from_array(a, 5)])
def test_each_term_is_unwrapped_along_its_own_axis(wrap):
    phase = wrap((np.add.outer(70 * N, -100 * N) % 360).astype("f4"))
    for got, expected in zip(maxpol.gradient(phase, unwrap=360), (70, -100)):
        assert got.dtype == "f4"
        assert_allclose(got, expected)
    assert_allclose(maxpol.smooth(phase, unwrap=360).derivative, -100)
    with pytest.raises(ValueError, match="one axis"):
        maxpol.hessian(phase, unwrap=360)


def test_uneven_single_precision_has_the_bits_of_the_whole_through_dask():
    field, x = np.random.default_rng(0).random((12, 12), "f4"), N**1.3
    lazy = maxpol.laplacian(da.from_array(field, 5), [x, x])
    assert_array_equal(lazy, maxpol.laplacian(field, [x, x]))


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("not zero", lambda: maxpol.smooth(N, spacing=0)),
        ("both its ends", lambda: maxpol.diff(N, boundary=["reflect", "nearest"])),
        ("no logarithm", lambda: maxpol.diff(N, coords=N, log_time=True)),
        ("memory", lambda: maxpol.operator(10**14, "diff").norm_bound),
    ],
)
def test_an_error_names_its_cause(words, call):
    with pytest.raises(ValueError, match=words):
        call()
