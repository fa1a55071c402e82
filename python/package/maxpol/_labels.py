"""What xarray's and pandas' objects say about their axes."""

import sys
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ._arrays import Array, is_one_of
from ._warnings import warn


class Labels(Protocol):
    """Those of the components of one field, whose `data` have one order of axes."""

    data: list[Any]

    def along(self, name: Any, *, has_step: bool) -> tuple[int, Any]:
        """The axis that has this `name`, and its coordinates if it has any."""

    def wrap(self, data: Any, offsets: dict[int, float]) -> Any:
        """A result, which lies these `offsets` after the samples along some axes."""


def is_xarray(a: object) -> bool:
    return is_one_of(a, "xarray", "DataArray")


def is_table(a: object) -> bool:
    return is_one_of(a, "pandas", "Series", "DataFrame")


def labels_of(given: Sequence[Any]) -> Labels:
    if all(map(is_xarray, given)):
        return _Xarray(given)
    if all(map(is_table, given)):
        return _Pandas(given)
    raise TypeError(
        "`dim` names an axis of a DataArray, a Series or a DataFrame; use `axis`"
    )


def has_coordinates(a: Any, axes: Any) -> bool:
    """Whether the labels along these `axes`, or along any, do more than count."""
    if not is_table(a):
        return is_xarray(a) and len(a.coords) > 0
    chosen = range(a.ndim) if axes is None else np.atleast_1d(axes).tolist()
    indices = (a.axes[axis] for axis in chosen if -a.ndim <= axis < a.ndim)
    return any(i.dtype.kind not in "iu" or np.any(np.diff(i) != 1) for i in indices)


class _Xarray:
    def __init__(self, given: Sequence[Any]) -> None:
        fields = sys.modules["xarray"].align(*given, join="exact", copy=False)
        self._fields = [field.transpose(*fields[0].dims) for field in fields]
        self.data = [field.data for field in self._fields]
        # Any component may hold a coordinate. The first has the last word.
        self._coords = {k: c for f in self._fields[::-1] for k, c in f.coords.items()}
        self._used: set[Any] = set()

    def along(self, name: Any, *, has_step: bool) -> tuple[int, Any]:
        first, own = self._fields[0], self._coords.get(name)
        self._used.add(name)
        if own is None:
            others = [k for k, c in self._coords.items() if c.dims == (name,)]
            if others and not has_step:
                warn(
                    f"`{name}` has no coordinates, so the result is per sample; pass dim={others[0]!r} to use those"
                )
            return first.get_axis_num(name), None
        if own.ndim != 1:
            raise ValueError(
                f"the coordinate `{name}` has the dimensions {own.dims}, and must have one"
            )
        holders = (f.coords[name] for f in self._fields if name in f.coords)
        if not all(own.variable.equals(other.variable) for other in holders):
            raise ValueError(f"the components differ in their coordinate `{name}`")
        return first.get_axis_num(own.dims[0]), own.to_index()

    def wrap(self, data: Any, offsets: dict[int, float]) -> Any:
        """The attributes are left out, since the unit has changed."""
        first, coords = self._fields[0], {}
        moved = {first.dims[axis]: axis for axis in offsets}
        for name, own in self._coords.items():
            if not moved.keys() & own.dims:
                coords[name] = own.variable
            elif own.ndim == 1 and len(own) > 1 and name in (*own.dims, *self._used):
                # Any other coordinate no longer holds where the results lie.
                axis = moved[own.dims[0]]
                coords[name] = (
                    own.dims,
                    _moved(own.to_index(), offsets[axis], data.shape[axis]),
                )
        return type(first)(data, coords, first.dims, first.name)


class _Pandas:
    def __init__(self, given: Sequence[Any]) -> None:
        self._first, self.data = given[0], list(given)
        pairs = (zip(table.axes, self._first.axes, strict=True) for table in given)
        if not all(own.equals(first) for pair in pairs for own, first in pair):
            raise ValueError("the components differ in their index or their columns")

    def along(self, name: Any, *, has_step: bool) -> tuple[int, Any]:
        for axis, index in enumerate(self._first.axes):
            if name in (index.name, ("index", "columns")[axis]):
                return axis, index
        raise ValueError(
            f'no axis is named `{name}`; pass dim="index", or "columns" of a DataFrame'
        )

    def wrap(self, data: Any, offsets: dict[int, float]) -> Any:
        axes = list(self._first.axes)
        for axis, offset in offsets.items():
            moved = _moved(axes[axis], offset, data.shape[axis])
            axes[axis] = sys.modules["pandas"].Index(moved, name=axes[axis].name)
        names = {"name": self._first.name} if self._first.ndim == 1 else {}
        return type(self._first)(data, *axes, **names)


def _moved(index: Any, offset: float, count: int) -> Any:
    """The first `count` labels, `offset` samples on. The outer steps continue."""
    if (zone := getattr(index, "tz", None)) is not None:
        in_utc = type(index)(_moved(index.tz_convert(None), offset, count))
        return in_utc.tz_localize("UTC").tz_convert(zone)
    values = index.to_numpy()
    if values.dtype.kind in "biuf":
        values = values.astype(float)
    elif values.dtype.kind in "Mm":
        values = values + np.timedelta64(0, "us")
    steps = np.diff(values)
    around = [steps, steps[-1:]] if offset > 0 else [steps[:1], steps]
    moved: Array = values + offset * np.concatenate(around)
    return moved[:count]
