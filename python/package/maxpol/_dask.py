"""Lazy derivatives of Dask arrays. It is imported only when one is given."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import accumulate, pairwise, product
from math import isnan
from operator import add, attrgetter
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from . import _blocks
from ._arrays import Array, as_array, real_type
from ._blocks import along
from ._terms import Factor, Sums, Term


def evaluate(
    arrays: Sequence[Any], sums: Sums, dtype: np.dtype[Any]
) -> tuple[list[Any], str | None]:
    """Each sum, and any warning about uneven coordinates."""
    arrays = [da.asarray(a) for a in arrays]
    if any(isnan(length) for a in arrays for length in a.shape):
        raise ValueError("the chunks' sizes are unknown; call compute_chunk_sizes()")
    found: list[str] = []

    def lazy(term: Term) -> Any:
        a, factors = arrays[term.source], sorted(term.factors, key=attrgetter("axis"))
        if factors[0].stops_at_holes:
            # As in the library, smoothers then go last.
            factors.sort(key=lambda factor: factor.design.order == 0)
        constant = factors[0].constant
        for factor in factors:
            own = replace(factor, constant=constant)
            a = (
                _chunkwise(a, own, dtype)
                if own.coords is None
                else _by_lines(a, own, dtype, found)
            )
            constant = _of_constant(own, dtype)
        return a if term.weight == 1 else term.weight * a

    results = [reduce(add, map(lazy, terms)) for terms in sums]
    return results, next(iter(found), None)


def _of_constant(factor: Factor, dtype: np.dtype[Any]) -> float:
    """What a later factor must pad with, to equal padding the input once."""
    if factor.design.order > 0 or factor.constant == 0:
        return 0.0
    even = replace(factor, axis=0, coords=None, boundary="nearest")
    line = np.full(2 * factor.span + 2, factor.constant, real_type(dtype))
    out = np.empty_like(line[:1])
    term, outputs = Term((replace(even, stops_at_holes=False),)), range(1)
    (run,) = _blocks.samples(term, 0, len(line), outputs)
    _blocks.write(term, line[: len(run)], out, 0, len(line), 0)
    return float(out[0])


def _cut(axis: int, start: int, stop: int, chunk: Array) -> Array:
    """A copy, so that the halo does not keep its whole chunk in memory."""
    return as_array(chunk)[along(axis, start, stop)].copy()


def _block(
    factor: Factor, length: int, outputs: range, dtype: np.dtype[Any], *parts: Array
) -> Array:
    axis, arrays = factor.axis, [as_array(part) for part in parts]
    samples = arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis)
    out = np.empty(
        (*samples.shape[:axis], len(outputs), *samples.shape[axis + 1 :]), dtype
    )
    (values,), (results,) = _blocks.as_real([factor], [samples], [out])
    _blocks.write(Term((factor,)), values, results, axis, length, outputs.start)
    return out


def _pieces(edges: list[int], runs: list[range]) -> Iterator[tuple[int, int, int]]:
    """Each chunk that the runs pass through, and the part of it that they take."""
    for run in runs:
        first = run.start
        while first < run.stop:
            chunk = bisect_right(edges, first) - 1
            last = min(run.stop, edges[chunk + 1])
            yield chunk, first - edges[chunk], last - edges[chunk]
            first = last


def _chunkwise(a: Any, factor: Factor, dtype: np.dtype[Any]) -> Any:
    """For even samples. The result has the chunks of `a`."""
    term, axis = Term((factor,)), factor.axis
    _blocks.as_real([factor], [], [np.empty(0, dtype)])
    _blocks.check(term, a.shape, real_type(dtype))
    length, total = a.shape[axis], term.shape(a.shape)[axis]
    edges = [0, *accumulate(a.chunks[axis])]
    blocks = [range(start, min(stop, total)) for start, stop in pairwise(edges)]
    blocks = [outputs for outputs in blocks if outputs]
    if not blocks:
        return da.empty(term.shape(a.shape), dtype=dtype)
    settings = factor.__getstate__() | {"design": factor.design._keys}
    token = tokenize(a, settings, dtype)
    name, halo = f"maxpol-diff-{token}", f"maxpol-halo-{token}"

    graph: dict[tuple[Any, ...], Any] = {}
    for place, outputs in enumerate(blocks):
        pieces = list(_pieces(edges, _blocks.samples(term, axis, length, outputs)))
        task = partial(_block, factor, length, outputs, dtype)
        for others in product(
            *(range(n) for k, n in enumerate(a.numblocks) if k != axis)
        ):
            keys = []
            for chunk, start, stop in pieces:
                key = (a.name, *others[:axis], chunk, *others[axis:])
                if stop - start < a.chunks[axis][chunk]:
                    whole, key = key, (halo, *key[1:], start, stop)
                    graph[key] = (partial(_cut, axis, start, stop), whole)
                keys.append(key)
            graph[(name, *others[:axis], place, *others[axis:])] = (task, *keys)
    chunks = (*a.chunks[:axis], tuple(map(len, blocks)), *a.chunks[axis + 1 :])
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[a])
    return da.Array(layers, name, chunks, meta=np.empty((0,) * a.ndim, dtype))


def _fit(
    factor: Factor, dtype: np.dtype[Any], chunk: Array
) -> tuple[Array, str | None]:
    out = np.empty(Term((factor,)).shape(chunk.shape), dtype)
    (values,), (results,) = _blocks.as_real([factor], [as_array(chunk)], [out])
    return out, _blocks.fit(factor, values, results)


def _fit_quietly(factor: Factor, dtype: np.dtype[Any], chunk: Array) -> Array:
    return _fit(factor, dtype, chunk)[0]


def _by_lines(a: Any, factor: Factor, dtype: np.dtype[Any], found: list[str]) -> Any:
    """For uneven samples, whose axis is first made one chunk.

    A trial on one line adds any warning to those `found`.
    """
    axis = factor.axis
    line = [a.shape[axis] if k == axis else 1 for k in range(a.ndim)]
    trial, warning = _fit(factor, dtype, np.zeros(line, a.dtype))
    found += filter(None, [warning])
    a = a.rechunk({axis: -1})
    chunks = (*a.chunks[:axis], (trial.shape[axis],), *a.chunks[axis + 1 :])
    meta = np.empty((0,) * a.ndim, dtype)
    return a.map_blocks(partial(_fit_quietly, factor, dtype), chunks=chunks, meta=meta)
