"""Brings arguments into the forms that the compiled half reads."""

import operator
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SINGLE, DOUBLE = np.dtype("f4"), np.dtype("f8")
# These are converted as they are read, with no copy.
_INTEGERS = frozenset(map(np.dtype, ("u1", "u2", "i2")))
MOST_DIMENSIONS = 32


def is_dask(a: object) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(a, module.Array)


def as_array(a: Any) -> Array:
    if type(a) is np.ndarray:
        return a
    if isinstance(a, np.ma.MaskedArray):
        raise TypeError("a mask would be ignored; pass a.filled(np.nan)")
    return np.asarray(a)


def result_type(dtype: np.dtype[Any], scalar: str | None = None) -> np.dtype[Any]:
    """Single precision stays so, and anything else becomes double."""
    if dtype.kind not in "biuf" or dtype.itemsize > 8:
        raise TypeError(f"real numbers of up to 64 bits are needed, not {dtype}")
    if scalar is None:
        return SINGLE if dtype.kind == "f" and dtype.itemsize == 4 else DOUBLE
    return SINGLE if scalar == "f32" else DOUBLE


def readable(a: Array, dtype: np.dtype[Any], *, integers: bool = False) -> Array:
    """`a` itself if it is aligned, and of `dtype` or of the small `integers`."""
    if a.ndim > MOST_DIMENSIONS:
        raise ValueError(f"an array may have {MOST_DIMENSIONS} dimensions at most")
    if (a.dtype == dtype or (integers and a.dtype in _INTEGERS)) and a.flags.aligned:
        return a
    result_type(a.dtype)
    is_long = a.dtype.kind in "iu" and a.itemsize == 8 and a.size > 0
    if is_long and max(int(a.max()), -int(a.min())) > 2**53:
        raise ValueError("integers beyond 2^53 would be rounded; subtract an offset")
    return a.astype(dtype)


def doubles(a: Any, ndim: int, name: str) -> Array:
    array = readable(as_array(a), DOUBLE)
    if array.ndim != ndim:
        raise ValueError(
            f"{name} must be {ndim}-dimensional, not of shape {array.shape}"
        )
    return array


def axis_index(axis: int, ndim: int) -> int:
    if not -ndim <= operator.index(axis) < ndim:
        raise ValueError(f"axis {axis} does not exist in an array of {ndim} dimensions")
    return axis % ndim


def count(value: int, name: str) -> int:
    if not 0 <= operator.index(value) < 2**63:
        raise ValueError(f"{name} cannot be {value}")
    return value


def each(value: Any, number: int, name: str) -> list[Any]:
    """One value for each of `number` axes, from as many or from one for all."""
    values = [value] * number if np.ndim(value) == 0 else list(value)
    if len(values) != number:
        raise ValueError(
            f"{name} has {len(values)} values, but there are {number} axes"
        )
    return values


def check_out(out: Array, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if not isinstance(out, np.ndarray) or out.dtype != dtype:
        raise TypeError(f"out must be a NumPy array of {dtype}")
    if out.shape != shape or not out.flags.writeable:
        raise ValueError(f"out must be writable and of shape {shape}, not {out.shape}")
    if not out.flags.forc and _overlaps_itself(out):
        raise ValueError(
            f"with the strides {out.strides}, elements of out share memory; pass an array such as np.empty gives"
        )


def _overlaps_itself(a: Array) -> bool:
    """Two elements that overlap differ first on some axis; shift them to its start."""
    corners = (np.asarray(a)[(0,) * axis] for axis in range(a.ndim))
    return any(np.shares_memory(part[:1], part[1:]) for part in corners)


def is_separate(out: Array, a: Array) -> bool:
    """Whether the compiled half may write to `out` while it reads `a`."""
    return (
        out.flags.aligned and 0 not in out.strides and not np.may_share_memory(out, a)
    )
