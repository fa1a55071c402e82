"""Blocks of a derivative, which have the bits of the whole.

Dask's chunks are such blocks. So are the pieces of a large NumPy array, between which
Python can answer Ctrl-C.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from . import _core
from ._arrays import DOUBLE, Array, readable
from ._terms import Factor, Sums, Term, compile_sums

# The multiply-adds of a piece, which then takes about a tenth of a second.
PIECE = 1 << 28
# An axis, its whole length, and the first output and the end of a block of it.
Block = tuple[int, int, int, int]


def along(axis: int, start: int, stop: int) -> tuple[slice, ...]:
    return (*[slice(None)] * axis, slice(start, stop))


def fit(factor: Factor, a: Array, out: Array) -> str | None:
    """Writes a derivative on uneven samples, and gives any warning about those."""
    dtype = np.promote_types(out.dtype, DOUBLE)
    values = out if out.dtype == dtype else np.empty(out.shape, dtype)
    warning = _core.fit_lines(readable(a, dtype), values, factor)
    if values is not out:
        out[...] = values
    return warning


def write(term: Term, samples: Array, out: Array, blocks: Sequence[Block]) -> None:
    """Fills `out` from the `samples` that the `blocks` read."""
    values = readable(samples, out.dtype, integers=True)
    compile_sums([[term]]).apply([values], [out], blocks)


def check(term: Term, shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> None:
    """Raises what an array of `shape` would, from a tiny one."""
    for factor in (factor for factor in term.factors if factor.coords is None):
        line = (min(shape[factor.axis], 2 * factor.span + 2),)
        alone = Term((replace(factor, axis=0),))
        write(alone, np.zeros(line, dtype), np.empty(alone.shape(line), dtype), [])


def write_in_pieces(
    arrays: Sequence[Array], sums: Sums, outs: Sequence[Array], size: int
) -> None:
    """Writes each sum to its output. `size` is the number of multiply-adds."""
    for term in (term for terms in sums for term in terms):
        check(term, arrays[term.source].shape, outs[0].dtype)
    # Cut the slowest axis that is long enough to give small pieces. With holes, each
    # piece of an uneven axis would read all of it.
    a, pieces = arrays[0], size // PIECE + 1
    factors = [f for terms in sums for term in terms for f in term.factors]
    whole = {f.axis for f in factors if f.coords is not None and f.holes != "spread"}
    lengths = [1 if k in whole else min(n, pieces) for k, n in enumerate(a.shape)]
    axis = max(range(a.ndim), key=lambda k: (lengths[k], abs(a.strides[k])))
    pieces = 1 if axis in whole else pieces
    step = max(a.shape[axis] // pieces, 1)
    for start in range(0, max(out.shape[axis] for out in outs), step):
        for terms, out in zip(sums, outs, strict=True):
            stop = min(start + step, out.shape[axis])
            total = out[along(axis, start, stop)]
            for index, term in enumerate(terms if start < stop else []):
                source = arrays[term.source]
                block = (axis, source.shape[axis], start, stop)
                runs = compile_sums([[term]]).samples(block)
                parts = [source[along(axis, *run)] for run in runs]
                joined = parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
                values = np.empty_like(total) if index > 0 else total
                write(term, joined, values, [block])
                if index > 0:
                    with np.errstate(all="ignore"):
                        total += values
