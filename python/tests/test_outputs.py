"""Where results are written, and which arrays may be borrowed for that."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.lib.stride_tricks import as_strided
from numpy.testing import assert_array_equal

import maxpol
from maxpol._terms import Grid, compile_sums

IMAGE = np.random.default_rng(1).uniform(-1, 1, (6, 7))
OVERLAPPING = [(0, 8), (56, 0), (8, 8), (48, 8), (16, 24), (56, 4)]


def strided(strides, shape=IMAGE.shape):
    return as_strided(np.zeros(500), shape, strides)


def apply_directly(a, outs):
    compile_sums(Grid(a.ndim, 1).named("gradient") * len(outs)).apply([a], outs)


@pytest.mark.parametrize("shape", [(6, 7), (1000, 1000)])
def test_results_own_their_memory_and_can_be_resized(shape):
    result = maxpol.diff(np.ones(shape))
    assert result.flags.owndata and result.base is None
    result.resize(2 * result.size)
    assert not result.any()


def test_out_is_written_with_no_copy_and_may_be_the_input():
    a, out = np.ones((500, 500), "u2"), np.empty((500, 1000), "f4")[::-1, ::2]
    tracemalloc.start()
    assert maxpol.diff(a, out=out, scalar="f32") is out
    assert tracemalloc.get_traced_memory()[1] < a.nbytes / 10 and not out.any()
    tracemalloc.stop()
    same = IMAGE.copy()
    maxpol.diff(same, axis=0, out=same[::-1])
    assert_array_equal(same[::-1], maxpol.diff(IMAGE, axis=0))


@pytest.mark.parametrize("strides", OVERLAPPING)
def test_an_out_that_overlaps_itself_is_refused(strides):
    out = strided(strides)
    for keys in ({}, {"at": "last"}, {"coords": np.arange(7) ** 2}):
        with pytest.raises(ValueError, match="share memory"):
            maxpol.diff(IMAGE, out=out, **keys)
    with pytest.raises(ValueError, match="share memory"):
        maxpol.laplacian(IMAGE, out=out)
    with pytest.raises(BufferError, match="overlap itself"):
        apply_directly(IMAGE, [out])
    assert not out.any()


def test_interleaved_axes_that_never_meet_are_accepted():
    # 7 i + 6 j is different for each i below 6.
    out = maxpol.diff(IMAGE, out=strided((56, 48)))
    assert_array_equal(out, maxpol.diff(IMAGE))
    row = maxpol.diff(IMAGE[:1], out=np.empty(7)[None])
    assert_array_equal(row, maxpol.diff(IMAGE[:1]))


def test_the_compiled_half_never_writes_to_what_it_has_borrowed():
    a, out, frozen = IMAGE.copy(), np.zeros((6, 7)), np.zeros((6, 7))
    frozen.flags.writeable = False
    for outs in ([a], [a[::-1]], [out, out], [frozen]):
        with pytest.raises(BufferError, match="in place"):
            apply_directly(a, outs)
    assert_array_equal(a, IMAGE)
    assert not out.any()


def test_threads_may_work_on_blocks_of_columns_of_one_array():
    """Each reads one block and writes the next, and all four interleave in memory."""
    both = np.random.default_rng(2).random((600, 2000))
    blocks = np.hsplit(both, 4)
    expected = [maxpol.diff(block) for block in blocks[::2]]

    def work(k):
        for _ in range(50):
            maxpol.diff(blocks[k], out=blocks[k + 1])

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, (0, 2)))
    assert_array_equal(blocks[1::2], expected)


def test_an_out_on_the_same_buffer_through_another_base():
    buffer = bytearray(8 * 50)
    a, out = (np.frombuffer(buffer, count=42, offset=k).reshape(6, 7) for k in (0, 64))
    a[...] = IMAGE
    assert_array_equal(maxpol.diff(a, axis=0, out=out), maxpol.diff(IMAGE, axis=0))


@pytest.mark.parametrize("keys", [{}, {"at": "last"}, {"coords": np.arange(7.0) ** 2}])
def test_an_unaligned_out_is_filled_and_a_read_only_one_refused(keys):
    out = np.frombuffer(bytearray(8 * 43), count=42, offset=1).reshape(6, 7)
    assert_array_equal(maxpol.diff(IMAGE, out=out, **keys), maxpol.diff(IMAGE, **keys))
    out.flags.writeable = False
    with pytest.raises(ValueError, match="writable"):
        maxpol.diff(IMAGE, out=out, **keys)
