"""The route of every derivative. A plan holds all that follows from the arguments
other than the arrays, and is cached, so a repeated call only checks those."""

import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from . import _blocks
from ._arrays import (
    Array,
    check_out,
    is_dask,
    is_separate,
    readable,
    result_type,
)
from ._containers import unwrap
from ._terms import Grid, Sums, check_lengths, compile_sums

# Takes a grid and any further arguments of the derivative.
Kind = Callable[..., Sums]


class Plan:
    def __init__(self, kind: Kind, ndim: int, *arguments: Any, **keys: Any) -> None:
        """The first four `arguments` are the grid's, and the rest the kind's."""
        grid = Grid(ndim, *arguments[:4], **keys)
        self.sums, self.scalar = kind(grid, *arguments[4:]), grid.scalar
        self.warnings = grid.warnings()
        terms = [term for terms in self.sums for term in terms]
        self.factors = [factor for term in terms for factor in term.factors]
        self.sources = 1 + max(term.source for term in terms)
        # The weights of a lone uneven factor are applied as they are found.
        self.is_fit = len(self.factors) == 1 and self.factors[0].coords is not None
        if not self.is_fit:
            self.compiled = compile_sums(self.sums)
            crowded = (factor.compiled.warning for factor in self.factors)
            self.warnings += [*filter(None, crowded)][:1]
        self.shapes = lru_cache(maxsize=16)(self._shapes)

    def _shapes(self, *given: tuple[int, ...]) -> list[tuple[int, ...]]:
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

    def write(self, arrays: Sequence[Array], outs: Sequence[Array]) -> str | None:
        """Fills `outs`, which are separate from the arrays. Gives any further warning."""
        if outs[0].dtype.kind == "c":
            arrays, outs = _blocks.as_real(self.factors, arrays, outs)
        if self.is_fit:
            return _blocks.fit(self.factors[0], arrays[0], outs[0])
        size, dtype = arrays[0].size * self.compiled.taps, outs[0].dtype
        if size > 4 * _blocks.PIECE or self.factors[0].drops_ends:
            _blocks.write_in_pieces(arrays, self.sums, outs, size)
        else:
            alone = self.sources == 1
            self.compiled.apply(
                [readable(a, dtype, integers=alone) for a in arrays], outs
            )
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
        dtype, shapes = result_type(a.dtype, plan.scalar), plan.shapes(a.shape)
    else:
        common = np.result_type(*(result_type(each.dtype) for each in arrays))
        dtype = result_type(common, plan.scalar)
        shapes = plan.shapes(*(each.shape for each in arrays))
    if wrap is not None and any(map(is_dask, arrays)):
        from . import _dask

        if out is not None:
            raise TypeError("a Dask result is lazy, and has no out")
        results, late = _dask.evaluate(arrays, plan.sums, dtype)
    else:
        results, late = _evaluate(plan, arrays, out, shapes, dtype)
    if late and late not in plan.warnings:
        warnings.warn(late, stacklevel=3)
    return results if wrap is None else wrap(results, plan.sums)


def _evaluate(
    plan: Plan,
    arrays: Sequence[Array],
    out: Array | None,
    shapes: list[tuple[int, ...]],
    dtype: np.dtype[Any],
) -> tuple[list[Any], str | None]:
    if out is not None:
        check_out(out, shapes[0], dtype)
        try:
            if is_separate(out, arrays):
                return [out], plan.write(arrays, (out,))
        except BufferError:
            # The compiled half refuses what it cannot borrow, such as columns beside
            # those that another thread is writing. A new array then goes between.
            pass
    results = [np.empty(shape, dtype) for shape in shapes]
    warning = plan.write(arrays, results)
    if out is not None:
        out[...], results = results[0], [out]
    return results, warning
