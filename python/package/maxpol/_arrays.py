"""Brings arguments into the forms that the compiled half reads."""

import operator
import sys
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._warnings import warn

Array = NDArray[Any]

SINGLE, DOUBLE = np.dtype("f4"), np.dtype("f8")
# These are converted as they are read, with no copy.
_INTEGERS = frozenset(map(np.dtype, ("u1", "u2", "i2")))
_PIXELS = frozenset(map(np.dtype, ("u1", "u2", "f4", "f8")))
MOST_DIMENSIONS = 32


def is_one_of(a: object, module: str, *names: str) -> bool:
    """Whether `a` has one of these types. Their `module` is never imported for that."""
    found = sys.modules.get(module)
    return isinstance(a, tuple(getattr(found, n) for n in names if hasattr(found, n)))


def is_dask(a: object) -> bool:
    return is_one_of(a, "dask.array", "Array")


def is_pandas(a: object) -> bool:
    return is_one_of(a, "pandas", "Series", "DataFrame", "Index")


def as_any_array(a: Any) -> Array:
    """An array, which is masked if any part of `a` is, as in a file or a list of rows."""
    if isinstance(a, list | tuple) and _has_masks(a):
        stacked: Array = np.ma.stack([as_any_array(part) for part in a])
        return stacked
    if is_one_of(a, "xarray", "DataArray"):
        a = a.data
    if is_one_of(a, "pint", "Quantity") or is_one_of(a, "astropy.units", "Quantity"):
        unit = a.units if hasattr(a, "magnitude") else a.unit
        warn(f"the unit `{unit}` is dropped, so the result has none")
        a = a.magnitude if hasattr(a, "magnitude") else a.value
    array = np.asanyarray(a)
    if is_pandas(a) and array.dtype == object and _holds_numbers(a):
        array = a.to_numpy(DOUBLE, na_value=np.nan)
    if np.ma.isMaskedArray(array):
        return array
    mask = None if is_pandas(a) else getattr(a, "mask", None)
    if isinstance(mask, np.ndarray) and mask.shape == array.shape:
        return np.ma.MaskedArray(np.asarray(array), mask != 0)
    return np.asarray(array)


def _holds_numbers(table: Any) -> bool:
    """For pandas, whose types that have a missing value become objects in NumPy."""
    types = table.dtypes if table.ndim == 2 else [table.dtype]
    return all(dtype.kind in "biuf" for dtype in types)


def _has_masks(parts: Sequence[Any]) -> bool:
    if all(
        issubclass(kind, int | float | np.generic) for kind in set(map(type, parts))
    ):
        return False
    return any(
        _has_masks(part)
        if isinstance(part, list | tuple)
        else hasattr(part, "__array__") and np.ma.isMaskedArray(as_any_array(part))
        for part in parts
    )


def without_mask(a: Array) -> Array:
    """A plain array, with NaN for what is masked."""
    if not np.ma.is_masked(a):
        return np.asarray(a)
    dtype = result_type(a.dtype)
    hole = complex(np.nan, np.nan) if dtype.kind == "c" else np.nan
    values = readable(np.ma.filled(a, 0), dtype)
    return np.where(np.ma.getmaskarray(a), dtype.type(hole), values)


def as_array(a: Any) -> Array:
    return a if type(a) is np.ndarray else without_mask(as_any_array(a))


def as_mask(a: Any) -> Array:
    """True where `a` is neither zero, NaN nor masked."""
    values = np.ma.filled(as_any_array(a), 0)
    inside: Array = np.abs(values) > 0 if values.dtype.kind in "fc" else values != 0
    return inside


def with_mask(result: Any) -> Any:
    """The result with its NaNs masked. A masked array is changed in place."""
    if is_dask(result):
        return result.map_blocks(with_mask, meta=with_mask(result._meta))
    if np.ma.isMaskedArray(result):
        result.mask = np.isnan(result.data)
        return result
    return np.ma.MaskedArray(result, np.isnan(result))


@lru_cache(maxsize=64)
def result_type(dtype: np.dtype[Any], scalar: str | None = None) -> np.dtype[Any]:
    """Single precision stays so, and anything else becomes double."""
    size = dtype.itemsize // 2 if dtype.kind == "c" else dtype.itemsize
    if dtype.kind not in "biufc" or size > 8:
        raise TypeError(f"numbers of up to 64 bits are needed, not {dtype}")
    is_single = dtype.kind in "fc" and size == 4 if scalar is None else scalar == "f32"
    if dtype.kind == "c":
        return np.dtype("c8" if is_single else "c16")
    return SINGLE if is_single else DOUBLE


def is_read_as_it_is(given: np.dtype[Any], dtype: np.dtype[Any]) -> bool:
    return given == dtype or given in _INTEGERS


def readable(a: Array, dtype: np.dtype[Any], *, integers: bool = False) -> Array:
    """`a` aligned, as `dtype` or as the small `integers` that it has. Copies if it must."""
    if a.ndim > MOST_DIMENSIONS:
        raise ValueError(f"an array may have {MOST_DIMENSIONS} dimensions at most")
    if a.dtype == dtype or (integers and a.dtype in _INTEGERS):
        return a if a.flags.aligned else a.copy()
    if result_type(a.dtype).kind == "c" and dtype.kind != "c":
        raise TypeError(f"real numbers are needed, not {a.dtype}")
    digits = np.finfo(dtype).nmant + 1
    is_long = a.dtype.kind in "iu" and 8 * a.itemsize > digits and a.size > 0
    if is_long and max(int(a.max()), -int(a.min())) > 2**digits:
        raise ValueError(
            f"integers beyond 2^{digits} would be rounded in {dtype}; subtract an offset"
        )
    return a.astype(dtype)


def doubles(a: Any, ndim: int, name: str) -> Array:
    array = readable(as_array(a), DOUBLE)
    if array.ndim != ndim:
        raise ValueError(
            f"{name} must be {ndim}-dimensional, not of shape {array.shape}"
        )
    return array


def with_channels(given: Any, dtype: np.dtype[Any]) -> Array:
    """An image as `(y, x, channel)`, in its own type if that can be read, or in `dtype`."""
    image = as_array(given)
    image = readable(image, image.dtype if image.dtype in _PIXELS else dtype)
    return image[..., None] if image.ndim == 2 else image


def axis_index(axis: int, ndim: int) -> int:
    if not -ndim <= operator.index(axis) < ndim:
        raise ValueError(f"axis {axis} does not exist in an array of {ndim} dimensions")
    return axis % ndim


def count(value: int, name: str) -> int:
    if not 0 <= operator.index(value) < 2**63:
        raise ValueError(f"{name} cannot be {value}")
    return value


def is_single_value(value: Any) -> bool:
    return not isinstance(value, list | tuple) and np.ndim(value) == 0


def each(value: Any, number: int, name: str) -> list[Any]:
    """One value for each of `number` axes, from as many or from one for all."""
    values = [value] * number if is_single_value(value) else list(value)
    if len(values) != number:
        raise ValueError(
            f"{name} has {len(values)} values, but there are {number} axes"
        )
    return values


def check_out(out: Array, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if not isinstance(out, np.ndarray) or out.dtype != dtype:
        raise TypeError(f"out must be a NumPy array of {dtype}")
    if out.shape != shape:
        raise ValueError(f"out must be of shape {shape}, not {out.shape}")


def check_writable(out: Array) -> None:
    if not out.flags.writeable:
        raise ValueError("out must be writable")
    if not out.flags.forc and _overlaps_itself(out):
        raise ValueError(
            f"with the strides {out.strides}, elements of out share memory; pass an array such as np.empty gives"
        )


def _overlaps_itself(a: Array) -> bool:
    """Two elements that overlap differ first on some axis; shift them to its start."""
    corners = (np.asarray(a)[(0,) * axis] for axis in range(a.ndim))
    return any(np.shares_memory(part[:1], part[1:]) for part in corners)


def require_separate(out: Array, arrays: Sequence[Array]) -> None:
    """Refuses a whole `out` as the compiled half would, before any piece is written."""
    check_writable(out)
    if any(np.may_share_memory(out, a) for a in arrays):
        raise BufferError("out may share memory with an input")
