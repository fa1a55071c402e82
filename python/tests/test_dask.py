"""Dask arrays give the bits of the whole, on threads and on a cluster."""

import os

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import maxpol

pytestmark = pytest.mark.filterwarnings("ignore:the rows at the ends")
VOLUME = np.random.default_rng(3).uniform(-1, 1, (11, 14, 9))
BOUNDARIES = ["one_sided", "reflect", "mirror", "nearest", "wrap", "constant"]
SCHEMES = ["centered", "staggered", "staggered_forward", "staggered_backward"]
CHUNKS = [(1, 14, 9), ((2, 0, 8, 1), (13, 1), 4), -1]


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        LocalCluster(host="127.0.0.1", processes=True, **options) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("chunks", CHUNKS)
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_any_chunks_give_the_bits_of_the_whole(chunks, scheme, boundary):
    keys = {"radius": 4, "scheme": scheme, "boundary": boundary, "constant": 2.0}
    lazy = maxpol.gradient(da.from_array(VOLUME, chunks), (0.3, 1, 7), **keys)
    for got, expected in zip(lazy, maxpol.gradient(VOLUME, (0.3, 1, 7), **keys)):
        assert isinstance(got, da.Array) and got.shape == expected.shape
        assert_array_equal(got.compute(scheduler="synchronous"), expected)


@pytest.mark.parametrize("boundary", BOUNDARIES[1:])
def test_padding_may_be_longer_than_the_axis(boundary):
    short = VOLUME[:3]
    got = maxpol.diff(
        da.from_array(short, (1, 14, 9)), axis=0, radius=8, boundary=boundary
    )
    assert_array_equal(got, maxpol.diff(short, axis=0, radius=8, boundary=boundary))


@pytest.mark.parametrize(
    "keys",
    [
        {"at": "last"},
        {"at": -3},
        {"coords": np.arange(11) ** 1.5},
        {"coords": -np.arange(11), "degree": 2},
    ],
)
def test_kernels_and_coordinates(keys):
    got = maxpol.diff(da.from_array(VOLUME, (2, 7, 9)), axis=0, **keys)
    assert_array_equal(got, maxpol.diff(VOLUME, axis=0, **keys))


def test_nothing_is_computed_early_but_errors_come_at_once():
    poisoned = da.from_array(VOLUME, 4).map_blocks(
        lambda _: 1 / 0, meta=VOLUME[:0, :0, :0]
    )
    assert maxpol.laplacian(poisoned).chunks == poisoned.chunks
    with pytest.raises(ValueError, match="13 taps"):
        maxpol.diff(poisoned, radius=6)
    with pytest.raises(ValueError, match="spacing"):
        maxpol.diff(poisoned, spacing=np.nan)
    with pytest.raises(ValueError, match="unknown"):
        maxpol.diff(poisoned[poisoned > 0])


@pytest.mark.parametrize("dtype", ["f8", "f4", "u2"])
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_two_worker_processes(cluster, boundary, dtype):
    assert len({os.getpid(), *cluster.run(os.getpid).values()}) == 3
    a = (900 + 900 * np.tile(VOLUME, (1, 1, 12))).astype(dtype)
    lazy = maxpol.laplacian(
        da.from_array(a, (2, 7, 54)), 0.7, radius=3, boundary=boundary
    )
    assert_array_equal(
        cluster.compute(lazy).result(),
        maxpol.laplacian(a, 0.7, radius=3, boundary=boundary),
    )
