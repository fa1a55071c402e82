"""The one step from any containers to samples, coordinates and a mask, and the way back."""

from collections.abc import Sequence
from functools import reduce
from itertools import compress
from operator import or_
from typing import Any

import numpy as np

from . import _core
from ._arrays import (
    Array,
    as_any_array,
    doubles,
    each,
    is_dask,
    is_single_value,
    result_type,
    with_mask,
    without_mask,
)
from ._labels import has_coordinates, is_table, is_xarray, labels_of
from ._warnings import doubt, warn


class Fields:
    """The arrays of one call.

    Attributes:
        arrays: NumPy or Dask arrays, with NaN for what is masked.
        axes, spacing: Those of the call, or those that its `dim` names and their
            coordinates, which may be dates.
    """

    def __init__(
        self,
        given: Sequence[Any],
        *,
        dim: Any = None,
        axes: Any = None,
        spacing: Any = None,
        cure: str = "pass dim= to use them",
    ) -> None:
        """Without a `dim` or a `spacing`, coordinates draw a warning that names the `cure`."""
        if len(given) == 0:
            raise ValueError("there are no components")
        self.axes, self.spacing = axes, spacing
        self._labels = None if dim is None else labels_of(given)
        if self._labels is not None:
            if not is_single_value(axes) or axes not in (None, -1):
                raise ValueError("give either axis or dim")
            dims = list(dim) if isinstance(dim, list | tuple) else [dim]
            steps = spacings(spacing, len(dims))
            found = [
                self._labels.along(name, has_step=step is not None)
                for name, step in zip(dims, steps)
            ]
            self.axes = [axis for axis, _ in found]
            self.spacing = [
                coords if step is None else step
                for (_, coords), step in zip(found, steps)
            ]
            given = self._labels.data
        elif spacing is None and any(has_coordinates(a, axes) for a in given):
            warn(f"the coordinates are ignored, and the result has no labels; {cure}")
        arrays, is_masked = zip(*map(_unmask, given), strict=True)
        self.arrays: list[Any] = list(arrays)
        self._masked = list(compress(arrays, is_masked))
        self._tables = list(compress(arrays, map(is_table, given)))

    def doubt_tables(self) -> None:
        """Warns of a DataFrame that is taken as a matrix, but holds more than one."""
        tables = (
            doubles(a, 2, "a table")
            for a in self._tables
            if a.ndim == 2 and a.dtype.kind != "c"
        )
        doubt(told for table in tables for told in _core.matrix_doubts(table))

    def with_holes(self, result: Any) -> Any:
        """The result, with NaN on each masked sample. A centered derivative of odd order
        does not read its own sample, so it has a value there."""
        if len({a.shape for a in self._masked}) != 1:
            return result
        holes = reduce(or_, map(np.isnan, self._masked))
        if is_dask(result):
            return np.where(holes, result.dtype.type(np.nan), result)
        np.copyto(np.ma.getdata(result), np.nan, where=np.asarray(holes))
        return result

    def restore(self, result: Any, offsets: dict[int, float] | None = None) -> Any:
        """A result in the kind of container that was given. Along some axes it may lie
        these `offsets` after the samples."""
        if self._labels is None:
            return with_mask(result) if self._masked else result
        if offsets and len(self.arrays) > 1:
            raise ValueError(
                "staggered terms lie at different places, so have no labels"
            )
        return self._labels.wrap(result, offsets or {})


def spacings(spacing: Any, axes: int) -> list[Any]:
    """A step or coordinates for each axis. A single axis may have bare coordinates."""
    is_bare = axes == 1 and not is_single_value(spacing) and len(spacing) != 1
    return each([spacing] if is_bare else spacing, axes, "spacing")


def _unmask(a: Any) -> tuple[Any, bool]:
    """The array with NaN for what is masked, and whether it had a mask."""
    if not is_dask(a := a.data if is_xarray(a) else a):
        array = as_any_array(a)
        return without_mask(array), np.ma.isMaskedArray(array)
    if not np.ma.isMaskedArray(a._meta):
        return a, False
    meta = np.empty((0,) * a.ndim, result_type(a.dtype))
    return a.map_blocks(_filled, meta=meta), True


def _filled(chunk: Array) -> Array:
    return without_mask(chunk).astype(result_type(chunk.dtype), copy=False)
