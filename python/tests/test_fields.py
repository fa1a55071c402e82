"""Holes, masks, labels, complex samples, and axes that each have their own settings."""

import dask.array as da
import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import maxpol
from maxpol import _blocks

RANDOM = np.random.default_rng(3)
IMAGE = RANDOM.uniform(-1, 1, (21, 26))
HOLED = np.where(RANDOM.random(IMAGE.shape) > 0.15, IMAGE, np.nan)
DEPTHS = np.cumsum(RANDOM.uniform(0.5, 1.5, 21))


@pytest.mark.parametrize("name", ["gradient", "laplacian", "hessian"])
@pytest.mark.parametrize(
    ("a", "keys"),
    [
        (HOLED, {"holes": "edge"}),
        (HOLED, {"holes": "edge", "boundary": ["odd", "wrap"], "isotropic": True}),
        (HOLED, {"holes": "edge", "spacing": [DEPTHS, 0.5], "degree": 2}),
        (IMAGE, {"edges": "sbp", "radius": 3}),
        (IMAGE, {"isotropic": True, "boundary": "constant", "constant": 0.7}),
        (IMAGE, {"shift": 1, "boundary": "wrap"}),
        (HOLED + 1j * IMAGE, {"holes": "edge", "boundary": "reflect"}),
    ],
)
def test_chunks_and_pieces_have_the_bits_of_the_whole(name, a, keys, monkeypatch):
    function = getattr(maxpol, name)
    whole = function(a, **keys)
    assert_array_equal(da.compute(function(da.from_array(a, (4, 3)), **keys))[0], whole)
    monkeypatch.setattr(_blocks, "PIECE", 300)
    assert_array_equal(function(a, **keys), whole)


@pytest.mark.parametrize("dtype", ["c8", "c16"])
@pytest.mark.parametrize("keys", [{}, {"at": "last"}, {"coords": DEPTHS, "degree": 2}])
def test_complex_samples_are_their_two_parts(dtype, keys):
    psi = (IMAGE + 1j * IMAGE[::-1]).astype(dtype)[:, ::-2]
    got = maxpol.diff(psi, axis=0, **keys)
    assert got.dtype == dtype
    assert_array_equal(got.real, maxpol.diff(psi.real, axis=0, **keys))
    assert_array_equal(got.imag, maxpol.diff(psi.imag, axis=0, **keys))


def test_divergence_and_curl_of_a_linear_flow(monkeypatch):
    z, y, x = np.mgrid[:6, :7, :8]
    flow = [(2 * z + 3 * y).astype("u1"), 5.0 * x - y, 7 * z + 4 * x]
    for piece in (_blocks.PIECE, 100):
        monkeypatch.setattr(_blocks, "PIECE", piece)
        assert_allclose(maxpol.divergence(flow), 5)
        assert_allclose([part.mean() for part in maxpol.curl(flow)], [-5, -7, -3])
    lazy = [da.from_array(part, 3) for part in flow]
    assert_allclose(maxpol.curl(lazy[1:], axis=(1, 2)).compute(), -5)
    faces = [IMAGE[:, 1:], IMAGE[1:]]
    expected = np.diff(faces[0], axis=0) + np.diff(faces[1], axis=1)
    assert_array_equal(maxpol.divergence(faces, scheme="staggered", radius=1), expected)
    with pytest.raises(ValueError, match="2 components, but 3 axes"):
        maxpol.divergence(flow[:2])


def test_a_periodic_uneven_axis_is_its_samples_repeated():
    period = DEPTHS[-1] + 0.3
    thrice = np.concatenate([DEPTHS + lap * period for lap in (-1, 0, 1)])
    expected = maxpol.diff(np.tile(IMAGE, (3, 1)), axis=0, coords=thrice, degree=2)
    keys = {"boundary": ["wrap", "odd"], "period": period, "degree": 2}
    gy, _ = maxpol.gradient(IMAGE, [DEPTHS, 1], **keys)
    assert_allclose(gy, expected[21:42], atol=1e-13)
    for words, bad in (("`period`", None), ("repeat the first", np.ptp(DEPTHS))):
        with pytest.raises(ValueError, match=words):
            maxpol.diff(IMAGE, axis=0, coords=DEPTHS, boundary="wrap", period=bad)


def test_a_fill_value_is_never_data(tmp_path):
    masked = np.ma.masked_equal(np.nan_to_num(100 * HOLED, nan=-999).astype(int), -999)
    expected = maxpol.diff(masked.astype(float).filled(np.nan), holes="edge")
    with netCDF4.Dataset(tmp_path / "field.nc", "w") as file:
        dims = [file.createDimension(*own).name for own in zip("yx", IMAGE.shape)]
        variable = file.createVariable("v", "i2", dims, fill_value=-999)
        variable[:] = masked
        rows, cells = list(masked), [list(row) for row in masked]
        for given in (masked, variable, rows, cells, da.from_array(masked, 5)):
            (got,) = da.compute(maxpol.diff(given, holes="edge"))
            assert_array_equal(got.mask, np.isnan(expected))
            assert_array_equal(got.filled(np.nan), expected)
    line = np.ma.masked_equal(np.r_[:30, -999, 31:60], -999)
    assert_allclose(maxpol.smooth(line, cutoff=0.1).derivative, 1)
    slopes = np.ma.array(np.where(np.isnan(HOLED), 99.0, 0.0), mask=np.isnan(HOLED))
    assert abs(maxpol.recover(slopes, slopes).heights).max() == 0


def test_no_function_drops_the_coordinates_of_a_data_array_in_silence():
    hours = np.datetime64("2024-02-20T00") + 2 * np.arange(30)
    field = xr.DataArray(np.outer(np.arange(30.0), [1, 3]), {"t": hours}, ("t", "site"))
    fit = maxpol.smooth(field, dim="t", unit="h", standard_error=True)
    assert fit.derivative.coords.equals(field.coords)
    assert fit.standard_error.dims == field.dims
    assert_allclose(fit.derivative, np.tile([0.5, 1.5], (30, 1)))
    ones = xr.ones_like(field)
    for call in (
        lambda: maxpol.smooth(field, axis=0),
        lambda: maxpol.recover(ones, ones),
        lambda: maxpol.integrate([ones, ones]),
    ):
        with pytest.warns(UserWarning, match="coordinates") as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


def test_labels_and_laziness_stay():
    days = np.datetime64("2024-02-20") + 2 * np.arange(26)
    values = np.outer(DEPTHS**2, np.arange(26))
    field = xr.DataArray(values, {"z": DEPTHS, "t": days, "site": "A"}, ("z", "t"), "u")
    gt, gz = maxpol.gradient(field.chunk(t=5), dim=["t", "z"], unit="D")
    assert gt.chunks is not None and gz.coords.equals(field.coords) and gz.name == "u"
    assert_allclose(gt.transpose("t", "z"), np.tile(DEPTHS**2 / 2, (26, 1)))
    assert_allclose(gz, np.outer(2 * DEPTHS, np.arange(26)))

    between = maxpol.diff(field, dim="t", scheme="staggered")
    assert_array_equal(between.t, days[:-1] + 1)
    assert_allclose(between[:, 0], DEPTHS**2 / (2 * 86400))
    assert_array_equal(maxpol.diff(field.drop_vars("t"), dim="t"), maxpol.diff(values))
    with pytest.warns(UserWarning, match="dim=") as caught:
        assert type(maxpol.diff(field)) is np.ndarray
    assert caught[0].filename == __file__
    for keys in ({"dim": "z"}, {"dim": "t", "spacing": 2.0}):
        with pytest.raises(ValueError, match="a unit is for dates"):
            maxpol.diff(field, unit="h", **keys)
    with pytest.raises(ValueError, match="axis or dim"):
        maxpol.diff(field, axis=0, dim="t")
    with pytest.raises(TypeError, match="DataArray"):
        maxpol.diff(values, dim="t")
    with pytest.raises(TypeError, match="numbers, dates or durations"):
        maxpol.diff(field.assign_coords(t=list("abcdefghijklmnopqrstuvwxyz")), dim="t")


def test_an_isotropic_hessian_is_its_matched_passes():
    passes = {
        n: {"radius": 4, "degree": n + 3, "edge_degree": "auto"} for n in range(3)
    }
    got = maxpol.hessian(IMAGE, radius=4, degree=4, isotropic=True)
    for entry, (ny, nx) in zip(got, [(2, 0), (1, 1), (0, 2)], strict=True):
        down = maxpol.diff(IMAGE, ny, 0, **passes[ny])
        assert_array_equal(entry, maxpol.diff(down, nx, 1, **passes[nx]))


def test_a_cached_plan_checks_each_array():
    for length, works in ((21, True), (20, False)):
        try:
            maxpol.gradient(IMAGE[:length], (tuple(range(21)), 1))
        except ValueError as error:
            assert not works and "21 coords" in str(error)
        else:
            assert works


def test_a_masked_sample_stays_masked_though_no_result_reads_it():
    squares = np.ma.masked_equal(np.arange(10) ** 2, 16)
    lost = np.isin(np.arange(10), [3, 4, 5])
    assert_array_equal(maxpol.diff(squares, radius=1).mask, lost)
    lazy = maxpol.diff(da.from_array(squares, 4), radius=1)
    assert_array_equal(lazy.compute().mask, lost)
    assert not maxpol.diff(np.arange(10.0), out=np.ma.masked_all(10)).mask.any()


@pytest.mark.parametrize("boundary", ["one_sided", "constant"])
def test_isotropic_derivatives_stop_at_a_coast_in_any_chunks(boundary):
    y, x = np.mgrid[:30, :30]
    plane = np.where(np.hypot(y - 15, x - 15) < 6, np.nan, x + 2.0 * y)
    keys = {"isotropic": True, "radius": 4, "holes": "edge", "boundary": boundary}
    whole = maxpol.gradient(plane, constant=3, **keys)
    lazy = maxpol.gradient(da.from_array(plane, 11), constant=3, **keys)
    for found, chunked, slope in zip(whole, lazy, (2, 1), strict=True):
        assert_array_equal(chunked, found)
        assert_allclose(found[8:-8, 8:-8], (slope + 0 * plane)[8:-8, 8:-8])


def test_a_period_needs_coordinates_and_labels_one_place():
    with pytest.raises(ValueError, match="coordinates"):
        maxpol.diff(np.ones(9), boundary="wrap", period=20)
    field = [xr.DataArray(np.ones((6, 6)), dims=("y", "x"))] * 2
    with pytest.raises(ValueError, match="labels"):
        maxpol.divergence(field, dim=["y", "x"], scheme="staggered_forward")
