"""Lazy derivatives of Dask arrays. It is imported only when one is given."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate, pairwise, product
from math import isnan
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from ._arrays import Array, as_array
from ._blocks import Term, along


def _cut(axis: int, start: int, stop: int, chunk: Array) -> Array:
    """A copy, so that the halo does not keep its whole chunk in memory."""
    return as_array(chunk)[along(axis, start, stop)].copy()


def _block(
    term: Term, length: int, outputs: range, dtype: np.dtype[Any], *parts: Array
) -> Array:
    axis, arrays = term.factors[0].axis, [as_array(part) for part in parts]
    samples = arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis)
    out = np.empty(
        (*samples.shape[:axis], len(outputs), *samples.shape[axis + 1 :]), dtype
    )
    term.write(samples, out, axis, length, outputs.start)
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


def _require_sizes(a: Any) -> None:
    if any(isnan(length) for length in a.shape):
        raise ValueError("the chunks' sizes are unknown; call compute_chunk_sizes()")


def derivative(a: Any, term: Term, dtype: np.dtype[Any]) -> Any:
    """For a term of one factor. The result has the chunks of `a`."""
    _require_sizes(a)
    term.check(a.shape, dtype)
    ((axis, design, spacing),) = term.factors
    length, total = a.shape[axis], term.shape(a.shape)[axis]
    edges = [0, *accumulate(a.chunks[axis])]
    blocks = [range(start, min(stop, total)) for start, stop in pairwise(edges)]
    blocks = [outputs for outputs in blocks if outputs]
    if not blocks:
        return da.empty(term.shape(a.shape), dtype=dtype)
    token = tokenize(a, axis, design._keys, spacing, *term[1:], dtype)
    name, halo = f"maxpol-diff-{token}", f"maxpol-halo-{token}"

    graph: dict[tuple[Any, ...], Any] = {}
    for place, outputs in enumerate(blocks):
        pieces = list(
            _pieces(edges, term.samples(axis, length, outputs.start, outputs.stop))
        )
        task = partial(_block, term, length, outputs, dtype)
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


LineWork = Callable[[Array], tuple[Array, str | None]]


def _without_warning(apply: LineWork, chunk: Array) -> Array:
    return apply(chunk)[0]


def by_lines(a: Any, axis: int, apply: LineWork) -> tuple[Any, str | None]:
    """For work that needs whole lines along `axis`, which are first made one chunk.

    Any warning comes at once, from a trial on one line.
    """
    _require_sizes(a)
    line = [a.shape[axis] if k == axis else 1 for k in range(a.ndim)]
    (trial, warning), a = apply(np.zeros(line, a.dtype)), a.rechunk({axis: -1})
    chunks = (*a.chunks[:axis], (trial.shape[axis],), *a.chunks[axis + 1 :])
    meta = np.empty((0,) * a.ndim, trial.dtype)
    lazy = a.map_blocks(partial(_without_warning, apply), chunks=chunks, meta=meta)
    return lazy, warning
