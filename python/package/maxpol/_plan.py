"""The route of every derivative. A plan holds all that follows from the arguments
other than the arrays, and is cached, so a repeated call only checks those."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from numbers import Number
from typing import Any

import numpy as np

from . import _blocks, _core
from ._arrays import (
    DOUBLE,
    MOST_DIMENSIONS,
    Array,
    as_array,
    check_out,
    check_writable,
    is_dask,
    is_read_as_it_is,
    readable,
    require_separate,
    result_type,
    with_mask,
)
from ._containers import Fields
from ._labels import is_xarray
from ._terms import Grid, Sums, Term, check_lengths, compile_sums
from ._warnings import warn

# Takes a grid and any further arguments of the derivative.
Kind = Callable[..., Sums]
Shape = tuple[int, ...]
# Fills outputs from arrays, and gives any further warning. It raises BufferError for an
# output that it cannot write in place, such as one that overlaps an array.
Writer = Callable[[Sequence[Array], Sequence[Array]], str | None]


class Plan:
    def __init__(
        self,
        kind: Kind,
        ndim: int,
        *arguments: Any,
        unwrap: float | None = None,
        **keys: Any,
    ) -> None:
        """The first four `arguments` are the grid's, and the rest the kind's."""
        grid = Grid(ndim, *arguments[:4], **keys)
        self.sums, self.scalar = kind(grid, *arguments[4:]), grid.scalar
        # With a period to `unwrap`, each term reads a copy of an array that is unwrapped
        # along an axis. These are the arrays and the axes.
        self.period, self.copies = unwrap, []
        if unwrap is not None:
            self.copies = sorted({_reading(t) for terms in self.sums for t in terms})
            self.sums = [
                [t._replace(source=self.copies.index(_reading(t))) for t in terms]
                for terms in self.sums
            ]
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


def _reading(term: Term) -> tuple[int, int]:
    if len(term.factors) > 1 or term.factors[0].boundary == "wrap":
        raise ValueError(
            'unwrap works along one axis in each term, and not with boundary="wrap"'
        )
    return term.source, term.factors[0].axis


def _is_constant(value: Any) -> bool:
    """Being hashable is not enough: a variable in a file is, and can change."""
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return value is None or isinstance(value, str | Number | np.bool_)


@lru_cache(maxsize=256, typed=True)
def _cached_plan(kind: Kind, ndim: int, *arguments: Any, **keys: Any) -> Plan:
    if not _is_constant((*arguments, *keys.values())):
        raise TypeError("these arguments can change")
    return Plan(kind, ndim, *arguments, **keys)


def _unwrapped(a: Any, axis: int, period: float) -> Any:
    if is_dask(a):
        _unwrapped(np.empty(0, a.dtype), 0, period)
        meta = np.empty((0,) * a.ndim, DOUBLE)
        return a.rechunk({axis: -1}).map_blocks(_unwrapped, axis, period, meta=meta)
    copy = np.array(readable(as_array(a), DOUBLE))
    _core.unwrap(copy, axis, period)
    return copy


def derive(
    kind: Kind,
    arrays: Sequence[Any],
    out: Array | None,
    arguments: tuple[Any, ...],
    keys: dict[str, Any],
) -> list[Any]:
    """The results of a public function."""
    fields = None
    if len(arrays) != 1 or type(arrays[0]) is not np.ndarray or "dim" in keys:
        fields = _take(arrays, arguments, keys.pop("dim", None))
        arrays, arguments = fields.arrays, (fields.axes, fields.spacing, *arguments[2:])
    ndim = arrays[0].ndim
    try:
        plan = _cached_plan(kind, ndim, *arguments, **keys)
    except TypeError:
        # Lists and arrays cannot be looked up. Any other such error comes again.
        plan = None
    if plan is None:
        plan = Plan(kind, ndim, *arguments, **keys)
    for warning in plan.warnings:
        # Here the caller's depth is known, and finding it would slow a small call.
        warnings.warn(warning, stacklevel=3)

    if plan.period is None:
        results = _evaluate(plan, arrays, out)
    else:
        results = _evaluate_unwrapped(plan, plan.period, arrays, out)
    if fields is None:
        return results

    def restore(result: Any, terms: list[Term]) -> Any:
        factors = (f for term in terms for f in term.factors)
        offsets = {f.axis: f.design.offset for f in factors if f.design.offset != 0}
        return fields.restore(result if offsets else fields.with_holes(result), offsets)

    return list(map(restore, results, plan.sums))


def _take(arrays: Sequence[Any], arguments: tuple[Any, ...], dim: Any) -> Fields:
    # A DataArray loses its labels without a `dim`, whatever sets the spacing.
    if dim is None and any(map(is_xarray, arrays)):
        warn(
            "the coordinates of this DataArray are ignored, and the result has no labels; pass dim= to use them"
        )
        arrays = [as_array(a) if is_xarray(a) else a for a in arrays]
    fields = Fields(arrays, dim=dim, axes=arguments[0], spacing=arguments[1])
    if len({a.ndim for a in fields.arrays}) > 1:
        raise ValueError("the components differ in their number of dimensions")
    if fields.axes is None or np.any(np.atleast_1d(fields.axes) % 2 == 1):
        fields.doubt_tables()
    return fields


def _common_type(arrays: Sequence[Any]) -> np.dtype[Any]:
    return np.result_type(*(result_type(a.dtype) for a in arrays))


def _evaluate_unwrapped(
    plan: Plan, period: float, arrays: Sequence[Any], out: Array | None
) -> list[Any]:
    """Many turns would round in single precision, so only the results take that."""
    if len(arrays) != (needed := 1 + max(source for source, _ in plan.copies)):
        raise ValueError(f"there are {len(arrays)} components, but {needed} axes")
    copies = [_unwrapped(arrays[source], axis, period) for source, axis in plan.copies]
    dtype = result_type(_common_type(arrays), plan.scalar)
    if dtype == DOUBLE or plan.scalar is not None:
        return _evaluate(plan, copies, out)
    results = [result.astype(dtype) for result in _evaluate(plan, copies, None)]
    if out is None:
        return results
    check_out(out, results[0].shape, dtype)
    check_writable(out)
    out[...] = results[0]
    return [with_mask(out) if np.ma.isMaskedArray(out) else out]


def _evaluate(plan: Plan, arrays: Sequence[Any], out: Array | None) -> list[Any]:
    a = arrays[0]
    if len(arrays) == 1:
        dtype, shapes, write = plan.prepare(a.dtype, a.shape)
    else:
        dtype, shapes, write = plan.prepare(
            _common_type(arrays), *(each.shape for each in arrays)
        )
    if (len(arrays) > 1 or type(a) is not np.ndarray) and any(map(is_dask, arrays)):
        from . import _dask

        if out is not None:
            raise TypeError("a Dask result is lazy, and has no out")
        results, late = _dask.evaluate(arrays, plan.sums, dtype, is_fit=plan.is_fit)
    elif out is None:
        results = [np.empty(shape, dtype) for shape in shapes]
        late = write(arrays, results)
    else:
        is_plain, results = type(out) is np.ndarray, [out]
        if not (is_plain and out.dtype is dtype and out.shape == shapes[0]):
            check_out(out, shapes[0], dtype)
        values = out if is_plain else np.asarray(out)
        try:
            late = write(arrays, [values])
        except BufferError:
            check_writable(out)
            late = write(arrays, [between := np.empty(out.shape, dtype)])
            values[...] = between
        if not is_plain and np.ma.isMaskedArray(out):
            with_mask(out)
    if late and late not in plan.warnings:
        warn(late)
    return results
