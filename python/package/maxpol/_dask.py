"""Lazy derivatives of Dask arrays. It is imported only when one is given."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import accumulate, chain, pairwise, product
from math import isnan
from operator import add
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from . import _blocks
from ._arrays import Array, as_array
from ._blocks import Block
from ._terms import Factor, Sums, Term, compile_sums

# A chunk of an axis, and the start and the end of a part of it.
Piece = tuple[int, int, int]


def evaluate(
    arrays: Sequence[Any], sums: Sums, dtype: np.dtype[Any], *, is_fit: bool
) -> tuple[list[Any], str | None]:
    """Each sum, and any warning about uneven coordinates. `is_fit` is the plan's."""
    arrays = [da.asarray(a) for a in arrays]
    if any(isnan(length) for a in arrays for length in a.shape):
        raise ValueError("the chunks' sizes are unknown; call compute_chunk_sizes()")
    found: list[str] = []

    def lazy(term: Term) -> Any:
        a = arrays[term.source]
        a = a.rechunk({f.axis: -1 for f in term.factors if f.coords is not None})
        if not is_fit:
            return _chunkwise(a, term, dtype)
        return _by_lines(a, term.factors[0], dtype, found)

    results = [reduce(add, map(lazy, terms)) for terms in sums]
    return results, next(iter(found), None)


def _cut(part: tuple[slice, ...], chunk: Array) -> Array:
    """A copy, so that the halo does not keep its whole chunk in memory."""
    return as_array(chunk)[part].copy()


def _block(
    term: Term,
    blocks: list[Block],
    counts: list[int],
    dtype: np.dtype[Any],
    *parts: Array,
) -> Array:
    """`counts` says how many of the `parts` of the samples lie along each axis."""
    arrays = [as_array(part) for part in parts]
    grid = np.fromiter(arrays, object).reshape(counts)
    samples = arrays[0] if len(arrays) == 1 else np.block(grid.tolist())
    shape = list(term.shape(samples.shape))
    for axis, _, start, stop in blocks:
        shape[axis] = stop - start
    _blocks.write(term, samples, out := np.empty(shape, dtype), blocks)
    return out


def _pieces(edges: list[int], runs: list[tuple[int, int]]) -> Iterator[Piece]:
    """Each chunk that the runs pass through, and the part of it that they take."""
    for first, stop in runs:
        while first < stop:
            chunk = bisect_right(edges, first) - 1
            last = min(stop, edges[chunk + 1])
            yield chunk, first - edges[chunk], last - edges[chunk]
            first = last


def _cuts(a: Any, term: Term, axis: int) -> list[tuple[int, list[Block], list[Piece]]]:
    """For each chunk of the result: its length, any block that it is, and what it reads."""
    length, outputs = a.shape[axis], term.shape(a.shape)[axis]
    if a.numblocks[axis] == 1 or all(f.axis != axis for f in term.factors):
        sizes = enumerate(a.chunks[axis])
        return [(n + outputs - length, [], [(chunk, 0, n)]) for chunk, n in sizes]
    edges, compiled = [0, *accumulate(a.chunks[axis])], compile_sums([[term]])
    ends = pairwise(sorted({min(edge, outputs) for edge in edges}))
    blocks = [(axis, length, start, stop) for start, stop in ends]
    return [(b[3] - b[2], [b], [*_pieces(edges, compiled.samples(b))]) for b in blocks]


def _chunkwise(a: Any, term: Term, dtype: np.dtype[Any]) -> Any:
    """The result has the chunks of `a`."""
    _blocks.check(term, a.shape, dtype)
    if 0 in term.shape(a.shape):
        return da.empty(term.shape(a.shape), dtype=dtype)
    settings = [f.__getstate__() | {"design": f.design._keys} for f in term.factors]
    token = tokenize(a, settings, term.weight, dtype)
    name, halo = f"maxpol-diff-{token}", f"maxpol-halo-{token}"

    cuts = [_cuts(a, term, axis) for axis in range(a.ndim)]
    graph: dict[tuple[Any, ...], Any] = {}
    for place in product(*(range(len(each)) for each in cuts)):
        _, blocks, pieces = zip(*(each[k] for each, k in zip(cuts, place)))
        keys = []
        for part in product(*pieces):
            key = (a.name, *(chunk for chunk, _, _ in part))
            if any(stop - start < n[k] for n, (k, start, stop) in zip(a.chunks, part)):
                whole, key = key, (halo, *chain(*part))
                graph[key] = (partial(_cut, tuple(slice(*p[1:]) for p in part)), whole)
            keys.append(key)
        task = partial(_block, term, [*chain(*blocks)], [*map(len, pieces)], dtype)
        graph[(name, *place)] = (task, *keys)
    chunks = tuple(tuple(length for length, _, _ in each) for each in cuts)
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[a])
    return da.Array(layers, name, chunks, meta=np.empty((0,) * a.ndim, dtype))


def _fit(
    factor: Factor, dtype: np.dtype[Any], chunk: Array
) -> tuple[Array, str | None]:
    out = np.empty(Term((factor,)).shape(chunk.shape), dtype)
    return out, _blocks.fit(factor, as_array(chunk), out)


def _fit_quietly(factor: Factor, dtype: np.dtype[Any], chunk: Array) -> Array:
    return _fit(factor, dtype, chunk)[0]


def _by_lines(a: Any, factor: Factor, dtype: np.dtype[Any], found: list[str]) -> Any:
    """For uneven samples, whose axis is one chunk.

    A trial on one line adds any warning to those `found`.
    """
    axis = factor.axis
    line = [a.shape[axis] if k == axis else 1 for k in range(a.ndim)]
    trial, warning = _fit(factor, dtype, np.zeros(line, a.dtype))
    found += filter(None, [warning])
    chunks = (*a.chunks[:axis], (trial.shape[axis],), *a.chunks[axis + 1 :])
    meta = np.empty((0,) * a.ndim, dtype)
    return a.map_blocks(partial(_fit_quietly, factor, dtype), chunks=chunks, meta=meta)
