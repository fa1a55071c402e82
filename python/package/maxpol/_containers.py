"""Arrays with masks or labels. They are unwrapped, and their results get the same."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import compress
from operator import or_
from typing import Any

import numpy as np

from ._arrays import (
    Array,
    as_any_array,
    each,
    is_dask,
    is_single_value,
    result_type,
    without_mask,
)
from ._terms import Factor, Sums, Term

# Takes the results, and the terms that they came from.
Wrap = Callable[[list[Any], Sums], list[Any]]


def unwrap(
    given: Sequence[Any], arguments: tuple[Any, ...], keys: dict[str, Any]
) -> tuple[list[Any], tuple[Any, ...], Wrap]:
    """Plain or Dask arrays, and the arguments with the axes and the spacing that any
    labels give. It takes `dim` and `unit` out of the `keys`."""
    dim, unit = keys.pop("dim", None), keys.pop("unit", None)
    if len(given) == 0:
        raise ValueError("there are no components")
    if dim is None:
        if unit is not None:
            raise ValueError("a unit is for the dates of a `dim`")
        warn_of_labels(given, "pass dim= to use them", stacklevel=4)
        arrays, is_masked = zip(*map(_unmask, given), strict=True)
        if len({a.ndim for a in arrays}) > 1:
            raise ValueError("the components differ in their number of dimensions")
        masked = list(compress(arrays, is_masked))
        return list(arrays), arguments, _masker(masked) if masked else lambda r, _: r

    if not all(map(_is_labelled, given)):
        raise TypeError("`dim` names a dimension of an xarray.DataArray; use `axis`")
    if not is_single_value(arguments[0]) or arguments[0] not in (None, -1):
        raise ValueError("give either axis or dim")
    dims = list(dim) if isinstance(dim, list | tuple) else [dim]
    fields = sys.modules["xarray"].align(*given, join="exact", copy=False)
    fields = [field.transpose(*fields[0].dims) for field in fields]
    axes, (_, spacing, *rest) = fields[0].get_axis_num(dims), arguments
    is_one_given = spacing is not None and len(dims) == 1
    given_steps = [spacing] if is_one_given else each(spacing, len(dims), "spacing")
    steps = list(zip(dims, given_steps, strict=True))
    dated = (step is None and _has_dates(fields[0], name) for name, step in steps)
    if unit is not None and not any(dated):
        raise ValueError(f"a unit is for dates, and none set the spacing of {dim!r}")
    if not is_one_given:
        spacing = [
            _coordinates(fields[0], name, unit or "s") if step is None else step
            for name, step in steps
        ]

    def label_all(results: list[Any], sums: Sums) -> list[Any]:
        if len(given) > 1 and sums[0][0].factors[0].design.offset != 0:
            raise ValueError(
                "staggered terms lie at different places, so have no labels"
            )
        pairs = zip(results, sums, strict=True)
        return [label(fields[0], data, terms[0].factors) for data, terms in pairs]

    arrays = tuple(_unmask(field.data)[0] for field in fields)
    return list(arrays), (axes, spacing, *rest), label_all


def warn_of_labels(given: Sequence[Any], cure: str, *, stacklevel: int) -> None:
    """`stacklevel` counts from the caller."""
    if any(map(_is_labelled, given)):
        warnings.warn(
            f"the coordinates of this DataArray are ignored, and the result has no labels; {cure}",
            stacklevel=stacklevel + 1,
        )


def _is_labelled(a: object) -> bool:
    module = sys.modules.get("xarray")
    return module is not None and isinstance(a, module.DataArray)


def _unmask(a: Any) -> tuple[Any, bool]:
    """The array with NaN for what is masked, and whether it had a mask."""
    if not is_dask(a):
        array = as_any_array(a)
        return without_mask(array), np.ma.isMaskedArray(array)
    if not np.ma.isMaskedArray(a._meta):
        return a, False
    meta = np.empty((0,) * a.ndim, result_type(a.dtype))
    return a.map_blocks(_filled, meta=meta), True


def _filled(chunk: Array) -> Array:
    return without_mask(chunk).astype(result_type(chunk.dtype), copy=False)


def _masker(arrays: Sequence[Any]) -> Wrap:
    """Masks each NaN, and each result that lies on a hole of the `arrays`. A centered
    derivative of odd order does not read its own sample, so it has a value there."""
    shapes = {a.shape for a in arrays}
    holes = reduce(or_, map(np.isnan, arrays)) if len(shapes) == 1 else None

    def mask(result: Any, terms: list[Term]) -> Any:
        offsets = (factor.design.offset for term in terms for factor in term.factors)
        if holes is not None and not any(offsets):
            result[holes if is_dask(result) else np.asarray(holes)] = np.nan
        return with_mask(result)

    return lambda results, sums: list(map(mask, results, sums))


def with_mask(result: Any) -> Any:
    """The result with its NaNs masked. A masked array is changed in place."""
    if is_dask(result):
        return result.map_blocks(with_mask, meta=with_mask(result._meta))
    if np.ma.isMaskedArray(result):
        result.mask = np.isnan(result.data)
        return result
    return np.ma.MaskedArray(result, np.isnan(result))


def _has_dates(field: Any, dim: Any) -> bool:
    return dim in field.coords and field.coords[dim].dtype.kind not in "biuf"


def _coordinates(field: Any, dim: Any, unit: str) -> Array | None:
    """As numbers. Dates and durations count in `unit` from the first."""
    if dim not in field.coords:
        return None
    values: Array = field.coords[dim].values
    if values.dtype.kind in "biuf":
        # Large integers are exact in their differences.
        is_long = values.dtype.kind in "iu" and values.itemsize == 8
        return (values - values[:1]).astype(np.int64) if is_long else values
    try:
        elapsed = values - values[:1]
        if values.dtype.kind == "O":
            elapsed = elapsed.astype("timedelta64[us]")
    except (TypeError, ValueError):
        raise TypeError(
            f"the coordinates of `{dim}` must be numbers, dates or durations"
        ) from None
    units = ("W", "D", "h", "m", "s", "ms", "us", "ns")
    if unit not in units:
        raise ValueError(f"the unit `{unit}` must be one of {', '.join(units)}")
    counts: Array = elapsed / np.array(1, f"timedelta64[{unit}]")
    return counts


def label(field: Any, data: Any, factors: Sequence[Factor]) -> Any:
    """The attributes are left out, since the unit has changed."""
    coords = dict(field.coords)
    for factor in (factor for factor in factors if factor.design.offset != 0):
        # Other coordinates along this dimension no longer hold where the results lie.
        dim = field.dims[factor.axis]
        own = coords.get(dim)
        coords = {name: c for name, c in coords.items() if dim not in c.dims}
        if own is not None and len(own) > 1:
            coords[dim] = _moved(own.values, factor.design.offset)[
                : data.shape[factor.axis]
            ]
    return type(field)(data, coords, field.dims, field.name)


def _moved(values: Array, offset: float) -> Array:
    """The coordinates `offset` samples on. The first and the last step continue."""
    if values.dtype.kind in "biuf":
        values = values.astype(float)
    elif values.dtype.kind in "Mm":
        values = values + np.timedelta64(0, "us")
    steps = np.diff(values)
    around = [steps, steps[-1:]] if offset > 0 else [steps[:1], steps]
    moved: Array = values + offset * np.concatenate(around)
    return moved
