"""The route of every derivative. A plan holds all that follows from the arguments
other than the arrays, and is cached, so a repeated call only checks those."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from . import _blocks
from ._arrays import (
    MOST_DIMENSIONS,
    Array,
    check_out,
    check_writable,
    is_dask,
    is_read_as_it_is,
    readable,
    require_separate,
    result_type,
)
from ._containers import unwrap, with_mask
from ._terms import Grid, Sums, check_lengths, compile_sums

# Takes a grid and any further arguments of the derivative.
Kind = Callable[..., Sums]
Shape = tuple[int, ...]
# Fills outputs from arrays, and gives any further warning. It raises BufferError for an
# output that it cannot write in place, such as one that overlaps an array.
Writer = Callable[[Sequence[Array], Sequence[Array]], str | None]


class Plan:
    def __init__(self, kind: Kind, ndim: int, *arguments: Any, **keys: Any) -> None:
        """The first four `arguments` are the grid's, and the rest the kind's."""
        grid = Grid(ndim, *arguments[:4], **keys)
        self.sums, self.scalar = kind(grid, *arguments[4:]), grid.scalar
        self.warnings = grid.warnings()
        terms = [term for terms in self.sums for term in terms]
        self.sources = 1 + max(term.source for term in terms)
        # The weights of a lone uneven factor are applied as they are found.
        self.is_fit = len(terms) == 1 and terms[0].is_fit
        if not self.is_fit:
            self.compiled = compile_sums(self.sums)
            crowded = (f.compiled.warning for term in terms for f in term.factors)
            self.warnings += [*filter(None, crowded)][:1]
        self.prepare = lru_cache(maxsize=16)(self._prepare)

    def _prepare(
        self, given: np.dtype[Any], *shapes: Shape
    ) -> tuple[np.dtype[Any], list[Shape], Writer]:
        """The results' type and shapes, for arrays of the `given` type and `shapes`."""
        dtype = result_type(given, self.scalar)
        needs_more = (
            len(shapes) > 1
            or len(shapes[0]) > MOST_DIMENSIONS
            or not is_read_as_it_is(given, dtype)
            or self.is_fit
            or self._is_cut(math.prod(shapes[0]))
        )
        writer = self._write if needs_more else self.compiled.apply
        return dtype, self._shapes(shapes), writer

    def _is_cut(self, elements: int) -> bool:
        return elements * self.compiled.taps > 4 * _blocks.PIECE

    def _shapes(self, given: Sequence[Shape]) -> list[Shape]:
        """The shape of each result, for arrays of the `given` shapes."""
        if len(given) != self.sources:
            raise ValueError(
                f"there are {len(given)} components, but {self.sources} axes"
            )
        shapes = []
        for terms in self.sums:
            for term in terms:
                check_lengths([[term]], given[term.source])
            each = {term.shape(given[term.source]) for term in terms}
            if len(each) > 1:
                raise ValueError(f"the terms have different shapes: {sorted(each)}")
            shapes.append(each.pop())
        return shapes

    def _write(self, arrays: Sequence[Array], outs: Sequence[Array]) -> str | None:
        """A `Writer` that converts the arrays, or cuts them into pieces."""
        require_separate(outs[0], arrays)
        if self.is_fit:
            return _blocks.fit(self.sums[0][0].factors[0], arrays[0], outs[0])
        is_complex_field = self.sources > 1 and outs[0].dtype.kind == "c"
        if self._is_cut(elements := arrays[0].size) or is_complex_field:
            size = elements * self.compiled.taps
            _blocks.write_in_pieces(arrays, self.sums, outs, size)
        else:
            dtype, alone = outs[0].dtype, self.sources == 1
            arrays = [readable(a, dtype, integers=alone) for a in arrays]
            self.compiled.apply(arrays, outs)
        return None


_cached_plan = lru_cache(maxsize=256, typed=True)(Plan)


def derive(
    kind: Kind,
    arrays: Sequence[Any],
    out: Array | None,
    arguments: tuple[Any, ...],
    keys: dict[str, Any],
) -> list[Any]:
    """The results of a public function, whose caller gets the warnings."""
    wrap = None
    if len(arrays) != 1 or type(arrays[0]) is not np.ndarray or "dim" in keys:
        arrays, arguments, wrap = unwrap(arrays, arguments, keys)
    a = arrays[0]
    try:
        plan = _cached_plan(kind, a.ndim, *arguments, **keys)
    except TypeError:
        # Lists and arrays cannot be looked up. Any other such error comes again.
        plan = None
    if plan is None:
        plan = Plan(kind, a.ndim, *arguments, **keys)
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=3)

    if len(arrays) == 1:
        dtype, shapes, write = plan.prepare(a.dtype, a.shape)
    else:
        common = np.result_type(*(result_type(each.dtype) for each in arrays))
        dtype, shapes, write = plan.prepare(common, *(each.shape for each in arrays))
    if wrap is not None and any(map(is_dask, arrays)):
        from . import _dask

        if out is not None:
            raise TypeError("a Dask result is lazy, and has no out")
        results, late = _dask.evaluate(arrays, plan.sums, dtype)
    elif out is None:
        results = [np.empty(shape, dtype) for shape in shapes]
        late = write(arrays, results)
    else:
        is_plain, results = type(out) is np.ndarray, [out]
        if not (is_plain and out.dtype is dtype and out.shape == shapes[0]):
            check_out(out, shapes[0], dtype)
        try:
            late = write(arrays, results)
        except BufferError:
            check_writable(out)
            late = write(arrays, [between := np.empty(out.shape, dtype)])
            out[...] = between
        if not is_plain and np.ma.isMaskedArray(out):
            with_mask(out)
    if late and late not in plan.warnings:
        warnings.warn(late, stacklevel=3)
    return results if wrap is None else wrap(results, plan.sums)
