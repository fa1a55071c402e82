"""Mosaics of Dask arrays. It is imported only when a tile is one."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, product
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from . import _core
from ._arrays import SINGLE, Array, is_dask, with_channels

# Smaller chunks would take longer to schedule than to render.
SMALLEST_CHUNK = 256


def reader(
    tiles: Sequence[Any], dtype: np.dtype[Any]
) -> Callable[[list[int]], list[Array]]:
    """A function that computes some of the tiles together."""

    def read(wanted: list[int]) -> list[Array]:
        computed = dask.compute(*(tiles[index] for index in wanted))
        return [with_channels(tile, dtype) for tile in computed]

    return read


def _render(
    window: Sequence[tuple[int, ...]],
    indices: list[int],
    dtype: np.dtype[Any],
    survey: _core.Survey,
    *tiles: Array,
) -> Array:
    held = {index: with_channels(tile, dtype) for index, tile in zip(indices, tiles)}
    return survey.render(window[0], window[1], held, dtype == SINGLE)


def lazy_image(survey: _core.Survey, tiles: Sequence[Any], dtype: np.dtype[Any]) -> Any:
    """The mosaic as `(y, x, channel)`. A chunk is as large as a tile, and needs a few."""
    whole = [t.rechunk(-1) if is_dask(t) else da.from_array(t, -1) for t in tiles]
    sides = np.maximum(np.median([t.shape[:2] for t in tiles], axis=0), SMALLEST_CHUNK)
    chunks = da.core.normalize_chunks((*map(int, sides), -1), survey.shape())
    token = tokenize(*survey.__getnewargs__(), [tile.name for tile in whole])
    name, shared = f"maxpol-stitch-{token}", f"maxpol-survey-{token}"

    graph: dict[Any, Any] = {shared: survey}
    spans = (
        enumerate(zip(accumulate(sizes, initial=0), sizes)) for sizes in chunks[:2]
    )
    for (row, along_y), (column, along_x) in product(*spans):
        window = list(zip(along_y, along_x))
        indices = survey.tiles_in(*window)
        keys = [(whole[index].name, *[0] * whole[index].ndim) for index in indices]
        graph[name, row, column, 0] = (
            partial(_render, window, indices, dtype),
            shared,
            *keys,
        )
    layers = HighLevelGraph.from_collections(name, graph, dependencies=whole)
    return da.Array(layers, name, chunks, meta=np.empty((0, 0, 0), dtype))
