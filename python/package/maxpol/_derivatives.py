"""Derivatives of arrays, and their matrices."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache, partial, reduce
from math import isnan
from operator import add
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    DOUBLE,
    MOST_DIMENSIONS,
    SINGLE,
    Array,
    as_array,
    axis_index,
    check_out,
    count,
    doubles,
    each,
    is_dask,
    is_separate,
    readable,
    result_type,
)
from ._blocks import Factor, Term, write_sums
from ._design import Design, quiet_design

Axes = int | Sequence[int] | None
Spacings = float | Sequence[float] | None

_SHORT = 1 << 16
_plain_design = lru_cache(maxsize=256, typed=True)(quiet_design)


@lru_cache(maxsize=256)
def _edge_warning(chosen: Design, boundary: str) -> str | None:
    return chosen._tables.check_ends(boundary)


def _check(factors: Iterable[Factor], boundary: str) -> None:
    """Refuses a boundary that does not suit, and warns the public function's caller."""
    for _, chosen, spacing in factors:
        edges = _edge_warning(chosen, boundary)
        found = (*chosen._warnings, edges, chosen._tables.rate_warning(spacing))
        if any(found):
            for warning in filter(None, found):
                warnings.warn(warning, stacklevel=3)
            return


def _factor(axis: int, chosen: Design, spacing: float | None) -> Factor:
    return Factor(axis, chosen, chosen._default_spacing if spacing is None else spacing)


def _evaluate(
    a: Any, sums: list[list[Term]], scalar: str | None, out: Array | None = None
) -> list[Any]:
    dtype = result_type(a.dtype, scalar)
    if type(a) is not np.ndarray:
        from . import _dask

        if out is not None:
            raise TypeError("a Dask result is lazy, and has no out")
        return [
            reduce(add, (_dask.derivative(a, term, dtype) for term in terms))
            for terms in sums
        ]
    shapes = [terms[0].shape(a.shape) for terms in sums]
    if out is not None:
        check_out(out, shapes[0], dtype)
        if is_separate(out, a):
            # The compiled half refuses what it cannot borrow, such as columns beside
            # those that another thread is writing. A new array then goes between.
            with suppress(BufferError):
                write_sums(a, sums, [out])
                return [out]
    results = [np.empty(shape, dtype) for shape in shapes]
    write_sums(a, sums, results)
    if out is not None:
        out[...], results = results[0], [out]
    return results


def _input(a: Any) -> Any:
    return a if type(a) is np.ndarray or is_dask(a) else as_array(a)


def _uneven(
    coords: Array, axis: int, chosen: Design, dtype: np.dtype[Any], a: Array
) -> tuple[Array, str | None]:
    samples = readable(as_array(a), DOUBLE)
    values, warning = _core.uneven(samples, coords, axis, chosen._tables)
    return values.astype(dtype, copy=False), warning


def diff(
    a: ArrayLike,
    order: int = 1,
    axis: int = -1,
    radius: int | None = 2,
    degree: int | None = None,
    family: str | None = None,
    spacing: float | None = None,
    boundary: str = "one_sided",
    *,
    constant: float = 0.0,
    coords: ArrayLike | None = None,
    out: Array | None = None,
    **keys: Any,
) -> Any:
    """The derivative along one axis, at full accuracy up to the ends.

    Args:
        a: Real numbers, with any strides. A Dask array gives a lazy Dask array.
        order, radius, degree, family, **keys: The design; see `design`. With `at`,
            `shift`, `nodes` or `max_lag`, the result is NaN where the window does not fit.
            `scalar="f32"` or `"f64"` sets the result's type.
        axis: The axis to differentiate along.
        spacing: The distance between samples: by default 1, or one over any `rate`.
        boundary: "one_sided", or padding as in `scipy.ndimage`: "reflect", "mirror",
            "nearest", "wrap" or "constant".
        constant: The value that "constant" pads with.
        coords: In place of `spacing`, where each sample lies. They rise or fall. With
            padding, a specification, or `nodes` that skip samples, they must be even.
        out: An array for the result. It may be `a` itself, but must not overlap itself.

    Returns:
        An array like `a`, one shorter along the axis if `scheme="staggered"`. It holds
        float32 if `a` does, and otherwise float64.

    Raises:
        ValueError: If the design is impossible, or does not fit the array.
        TypeError: If `a` does not hold real numbers, or `out` has another type.

    Warns:
        UserWarning: If the rows at the ends, or nearly equal `coords`, amplify noise
            over 20 times more than the interior on even samples; as `design` does; and
            if a specification's `rate` is not that of the samples.
    """
    if type(a) is np.ndarray and not keys and coords is None and out is None:
        # On a short array, the general steps below would take most of the time.
        plain, dtype = _plain_design(order, radius, degree, family), a.dtype
        is_float = (dtype is DOUBLE or dtype is SINGLE) and a.flags.aligned
        is_short = is_float and a.size <= _SHORT and a.ndim <= MOST_DIMENSIONS
        if is_short and not _edge_warning(plain, boundary):
            result, step = np.empty(a.shape, dtype), 1.0 if spacing is None else spacing
            only = (axis_index(axis, a.ndim), plain._tables, step)
            _core.apply(a, (result,), (((only,),),), boundary, constant, None)
            return result

    a, scalar = _input(a), keys.get("scalar")
    if radius == 2 and keys.get("nodes") is not None:
        radius = None
    chosen, axis = (
        quiet_design(order, radius, degree, family, **keys),
        axis_index(axis, a.ndim),
    )
    if coords is not None:
        if spacing not in (None, 1.0):
            raise ValueError("give either spacing or coords")
        coords = doubles(coords, 1, "coords").copy()
        if len(coords) != a.shape[axis] and not isnan(a.shape[axis]):
            raise ValueError(
                f"there are {len(coords)} coords, but {a.shape[axis]} samples on the axis"
            )
        if (even := chosen._tables.even_step(coords, boundary)) is not None:
            spacing, coords = even, None
    factor = _factor(axis, chosen, spacing)
    _check([factor], boundary)
    if coords is None:
        term = Term((factor,), boundary, constant)
        return _evaluate(a, [[term]], scalar, out)[0]

    dtype = result_type(a.dtype, scalar)
    apply = partial(_uneven, coords, axis, chosen, dtype)
    if is_dask(a):
        from . import _dask

        if out is not None:
            raise TypeError("a Dask result is lazy, and has no out")
        result, warning = _dask.by_lines(a, axis, apply)
    else:
        result, warning = apply(a)
    if warning:
        warnings.warn(warning, stacklevel=2)
    if out is None:
        return result
    check_out(out, result.shape, dtype)
    out[...] = result
    return out


def _factors(
    ndim: int, axis: Axes, spacing: Spacings, orders: Any, keys: dict[str, Any]
) -> list[Factor]:
    given = range(ndim) if axis is None else np.atleast_1d(axis).tolist()
    axes = [axis_index(k, ndim) for k in given]
    if not axes or len(set(axes)) < len(axes):
        raise ValueError(f"the axes {axes} must be one or more different ones")
    designs = [
        quiet_design(order, **keys) for order in each(orders, len(axes), "order")
    ]
    if designs[0]._is_kernel:
        raise ValueError("at, shift, nodes and max_lag are for `diff` alone")
    return list(map(_factor, axes, designs, each(spacing, len(axes), "spacing")))


def _require_centered(factors: list[Factor]) -> None:
    if factors[0].design.offset != 0:
        raise ValueError("the terms must lie on the samples, so the scheme is centered")


def gradient(
    a: ArrayLike,
    spacing: Spacings = None,
    *,
    axis: Axes = None,
    boundary: str = "one_sided",
    constant: float = 0.0,
    **keys: Any,
) -> list[Any]:
    """The first derivative along each axis, or along each that `axis` names.

    `spacing` is one number, or one for each of those axes. The rest is as in `diff`.
    """
    a = _input(a)
    factors = _factors(a.ndim, axis, spacing, 1, keys)
    _check(factors, boundary)
    terms = [[Term((factor,), boundary, constant)] for factor in factors]
    return _evaluate(a, terms, keys.get("scalar"))


def laplacian(
    a: ArrayLike,
    spacing: Spacings = None,
    *,
    axis: Axes = None,
    boundary: str = "one_sided",
    constant: float = 0.0,
    out: Array | None = None,
    **keys: Any,
) -> Any:
    """The sum of the second derivatives. The arguments are as in `gradient` and `diff`."""
    a = _input(a)
    factors = _factors(a.ndim, axis, spacing, 2, keys)
    _require_centered(factors)
    _check(factors, boundary)
    terms = [Term((factor,), boundary, constant) for factor in factors]
    return _evaluate(a, [terms], keys.get("scalar"), out)[0]


def hessian(
    a: ArrayLike,
    spacing: Spacings = None,
    *,
    axis: Axes = None,
    boundary: str = "one_sided",
    constant: float = 0.0,
    **keys: Any,
) -> list[Array]:
    """The upper triangle of the Hessian, row by row: `[yy, yx, xx]` for an image.

    The arguments are as in `gradient`, but `a` is no Dask array.
    """
    if is_dask(a):
        raise TypeError("for a Dask array, call diff along one axis and then the other")
    array = as_array(a)
    first, second = (
        _factors(array.ndim, axis, spacing, order, keys) for order in (1, 2)
    )
    _require_centered(first)
    _check(second + first, boundary)
    entries = [
        (second[i],) if i == j else (first[i], first[j])
        for i in range(len(first))
        for j in range(i, len(first))
    ]
    terms = [[Term(factors, boundary, constant)] for factors in entries]
    return _evaluate(array, terms, keys.get("scalar"))


def matrix(
    shape: int | Sequence[int],
    order: int | Sequence[int] = 1,
    axis: int | Sequence[int] = -1,
    *,
    spacing: Spacings = None,
    boundary: str = "one_sided",
    **keys: Any,
) -> Any:
    """The derivative of a flattened array of `shape`, as a `scipy.sparse.csr_array`.

    Several axes, each with its `order` and `spacing`, give a mixed partial. The rest is
    as in `diff`. This needs SciPy.
    """
    import scipy.sparse

    lengths = [count(length, "a length") for length in np.atleast_1d(shape).tolist()]
    term = Term(
        tuple(_factors(len(lengths), axis, spacing, order, keys)), boundary, 0.0
    )
    for warning in term.factors[0].design._warnings:
        warnings.warn(warning, stacklevel=2)
    values, columns, starts, size = _core.matrix(lengths, term.compiled(), boundary)
    return scipy.sparse.csr_array(
        (values, columns.view(np.intp), starts.view(np.intp)), size
    )
