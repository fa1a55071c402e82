"""Coordinates and steps of any type, as numbers."""

from datetime import datetime, timedelta, timezone
from numbers import Number
from typing import Any

import numpy as np

from . import _core
from ._arrays import DOUBLE, Array, as_any_array, as_array, doubles, is_pandas

UNITS = ("W", "D", "h", "m", "s", "ms", "us", "ns")


class Clock:
    """Turns coordinates into doubles. Dates and durations count in its `unit`."""

    def __init__(self, unit: str | None = None, *, log_time: bool = False) -> None:
        if unit not in (None, *UNITS):
            raise ValueError(f"the unit `{unit}` must be one of {', '.join(UNITS)}")
        self._unit, self._is_logarithmic = unit, log_time

    def place(self, spacings: list[Any]) -> list[Any]:
        """For each axis None, a step as a float, or its coordinates as a new array."""
        plain = [None if each is None else _plain(each) for each in spacings]
        has_dates = any(a is not None and a.dtype.kind in "Mm" for a in plain)
        if self._unit is not None and not has_dates:
            raise ValueError(
                "a unit is for dates or durations, and none set the spacing"
            )
        if self._is_logarithmic:
            return [self._logarithms(each) for each in plain]
        return [None if each is None else self._numbers(each) for each in plain]

    def _logarithms(self, values: Array | None) -> Array:
        if values is None or values.ndim == 0 or values.dtype.kind == "M":
            raise ValueError("log_time needs coordinates: the times since the start")
        return np.array(_core.log_times(self._numbers(values)))

    def _numbers(self, values: Array) -> Any:
        if values.dtype.kind in "Mm":
            values = self._counts(values)
        elif values.dtype.kind in "iu" and values.ndim == 1 and len(values) > 0:
            # Large integers are exact in their differences.
            is_long = max(int(values.max()), -int(values.min())) > 2**53
            values = _since_first(values) if is_long else values
        elif values.dtype.kind not in "biuf":
            raise TypeError("coordinates must be numbers, dates or durations")
        if values.ndim == 0:
            return float(as_array(values))
        return doubles(values, 1, "coords").copy()

    def _counts(self, values: Array) -> Array:
        """Dates count from the first, and durations from zero."""
        if values.dtype.kind == "M" and values.ndim == 0:
            raise TypeError("a spacing must be a number or a duration, not a date")
        unit = np.array(1, f"timedelta64[{self._unit or 's'}]")
        if values.dtype.kind == "m":
            counts: Array = values / unit
            return counts
        # Months and years have no one length.
        values = values + np.timedelta64(0, "D")
        name, count = np.datetime_data(values.dtype)
        tick, ticks = np.array(count, f"timedelta64[{name}]"), values.view(np.int64)
        since = np.where(np.isnat(values), np.nan, _since_first(ticks))
        counts = since / (unit / tick) if tick < unit else since * (tick / unit)
        return np.asarray(counts)


def _since_first(integers: Array) -> Array:
    """The differences can pass 64 bits, as nanoseconds do in three centuries."""
    high, low = (part.astype(DOUBLE) for part in np.divmod(integers, 2**32))
    since: Array = (high - high[:1]) * 2**32 + (low - low[:1])
    return since


def _plain(given: Any) -> Array:
    """A NumPy array of numbers, dates or durations, if `given` holds those."""
    if is_pandas(given) and hasattr(given.array, "to_timestamp"):
        given = given.array.to_timestamp()
    elif is_pandas(given) and given.dtype.kind == "M":
        # These are in UTC, whatever the time zone.
        given = given.to_numpy(given.dtype.base)
    values = as_any_array(given)
    if values.dtype != object:
        return values
    items = values.ravel().tolist()
    if all(isinstance(item, int) for item in items):
        return np.array(items).reshape(values.shape)
    if all(isinstance(item, Number) for item in items):
        return values.astype(DOUBLE)
    if all(isinstance(item, timedelta) for item in items):
        spans = [getattr(item, "asm8", None) or np.timedelta64(item) for item in items]
        return np.array(spans).reshape(values.shape)
    try:
        # Python subtracts two times of one zone by the clock on the wall.
        moments = [
            item.astimezone(timezone.utc)
            if isinstance(item, datetime) and item.tzinfo
            else item
            for item in items
        ]
        since = np.array([each - moments[0] for each in moments], "timedelta64[us]")
    except (TypeError, ValueError):
        return values
    dates: Array = np.datetime64(0, "us") + since.reshape(values.shape)
    return dates
