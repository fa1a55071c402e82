"""Mosaics of Dask tiles."""

import pickle

import dask.array as da
import numpy as np
import pytest
from dask.core import get_dependencies
from numpy.testing import assert_array_equal
from scipy.ndimage import gaussian_filter

import maxpol

RANDOM = np.random.default_rng(0)
SCENE = 9000 * gaussian_filter(RANDOM.random((1100, 1100, 2)), (2, 2, 0))
CORNERS = [(260 * y + x, 260 * x + y) for y, x in np.ndindex(4, 4)]
TILES = [
    (SCENE[y : y + 300, x : x + 300] * RANDOM.uniform(0.8, 1.2)).astype("u2")
    for y, x in CORNERS
]


@pytest.mark.parametrize("keys", [{}, {"flat": "auto", "dark": 3, "refine": 4}])
def test_a_lazy_image_has_the_bits_of_the_whole_and_needs_few_tiles_at_once(keys):
    offsets = np.add(CORNERS, RANDOM.random((16, 2)) * bool(keys))
    whole = maxpol.stitch(TILES, offsets, method="seams", **keys)
    tiles = [TILES[0], *(da.from_array(tile, 200) for tile in TILES[1:])]
    lazy = maxpol.stitch(tiles, offsets, method="seams", **keys).image
    assert isinstance(lazy, da.Array) and lazy.dtype == whole.image.dtype == "f4"
    assert_array_equal(pickle.loads(pickle.dumps(lazy)).compute(), whole.image)
    graph = dict(lazy.dask)
    # Each chunk needs the survey, and at most the nine tiles around it.
    assert max(len(get_dependencies(graph, key)) for key in graph) <= 10


def test_the_exact_method_stays_the_default_for_dask_tiles():
    mosaic = maxpol.stitch([da.from_array(tile) for tile in TILES[:2]], CORNERS[:2])
    assert mosaic.method == "exact" and isinstance(mosaic.image, np.ndarray)
    assert_array_equal(mosaic.image, maxpol.stitch(TILES[:2], CORNERS[:2]).image)


def test_a_tile_that_fails_gives_its_own_error():
    def fail(_):
        raise OSError("tile 7 is damaged")

    broken = da.from_array(TILES[1]).map_blocks(fail, meta=TILES[1][:0, :0, :0])
    with pytest.raises(OSError, match="tile 7"):
        maxpol.stitch([TILES[0], broken], CORNERS[:2], method="seams")


def test_a_stack_of_planes_draws_a_warning():
    with pytest.warns(UserWarning, match=r"\(z, y, x\)"):
        maxpol.stitch([np.ones((5, 20, 20))] * 2, [(0, 0), (0, 15)])


def test_tiles_need_not_be_aligned():
    # Zarr hands out chunks that start anywhere in a buffer.
    loose = [
        np.frombuffer(b"." + tile.tobytes(), "u2", offset=1).reshape(tile.shape)
        for tile in TILES[:2]
    ]
    got, expected = (maxpol.stitch(t, CORNERS[:2]).image for t in (loose, TILES[:2]))
    assert_array_equal(got, expected)
