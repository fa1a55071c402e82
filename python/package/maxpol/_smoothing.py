"""Noisy and doubtful signals."""

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, axis_index, count, doubles
from ._containers import Fields
from ._coordinates import Clock
from ._warnings import Doubt, doubt


class _Smoothed(NamedTuple):
    derivative: Array
    standard_error: Array | None
    cutoff: float | Array
    degree: int | Array
    noise: float | Array


class Smoothed(_Smoothed):
    """The `derivative` at each sample, its `standard_error` if that was asked for, and the
    `cutoff`, `degree` and `noise` that `smooth` chose or found. It unpacks into those five.

    For several signals, the last three are arrays with a value for each. One with too
    few values then gets NaN and degree 0. `doubts` lists the reasons not to trust it.
    """

    doubts: list[Doubt] | tuple[()] = ()


class _Signals:
    """The signals of a call as the rows of `lines`, and their `times`."""

    def __init__(
        self, y: Any, *, axis: int, dim: Any, spacing: Any, coords: Any, clock: Clock
    ) -> None:
        step = None if isinstance(spacing, int | float) and spacing == 1 else spacing
        if coords is not None and step is not None:
            raise ValueError("give either spacing or coords")
        given = step if coords is None else [coords]
        if dim is not None and given is not None:
            raise ValueError("a dim takes the place of spacing and coords")
        dims = None if dim is None else [dim]
        self.fields = Fields([y], dim=dims, axes=axis, spacing=given)
        if dim is not None:
            (axis,), (coords,) = self.fields.axes, self.fields.spacing
        samples = doubles(
            self.fields.arrays[0], max(self.fields.arrays[0].ndim, 1), "y"
        )
        self.axis = axis_index(axis, samples.ndim)
        lines = np.moveaxis(samples, self.axis, -1)
        self.shape, self._places = lines.shape, list(np.ndindex(lines.shape[:-1]))
        self.lines = lines.reshape(len(self._places), lines.shape[-1])
        (times,) = clock.place([step if coords is None else coords])
        if coords is None:
            step = 1.0 if times is None else times
            if not 0 < abs(step) < np.inf:
                raise ValueError(f"the spacing {step} must be finite and not zero")
            times = np.arange(lines.shape[-1]) * step
        self.times = doubles(times, 1, "coords")

    def restore(self, values: Array) -> Any:
        return self.fields.restore(
            np.moveaxis(values.reshape(self.shape), -1, self.axis)
        )

    def told(self, each: list[list[tuple[str, str]]]) -> list[tuple[str, str]]:
        """The doubts of all the signals, each after its place if there are several."""
        return [
            (kind, f"the signal at {at}: {message}" if at else message)
            for at, own in zip(self._places, each, strict=True)
            for kind, message in own
        ]


def smooth(
    y: ArrayLike,
    order: int = 1,
    *,
    spacing: Any = 1.0,
    coords: ArrayLike | None = None,
    cutoff: float | None = None,
    degree: int | None = None,
    standard_error: bool = False,
    axis: int = -1,
    robust: bool = False,
    dim: Any = None,
    unit: str | None = None,
    unwrap: float | None = None,
    log_time: bool = False,
) -> Smoothed:
    """Differentiates noisy signals, and by default chooses how much to smooth each.

    Args:
        y: The samples. NaN marks a missing one.
        order: 0, 1 or 2.
        spacing: The distance between samples.
        coords: In its place, where each lies. They may have gaps, and may repeat.
        cutoff: The frequency whose amplitude is halved, in cycles per unit of those.
        degree: Polynomials up to this degree, 1 to 4, pass unchanged.
        standard_error: Whether to estimate one for each result.
        axis: The one along which each signal lies.
        robust: Whether to leave out the spikes.
        dim, unit, unwrap, log_time: As in `diff`. With a `dim`, the derivative and its
            standard error keep the labels.

    Warns:
        Doubt: For the first of each kind among the result's `doubts`.
    """
    clock = Clock(unit, log_time=log_time)
    signals = _Signals(
        y, axis=axis, dim=dim, spacing=spacing, coords=coords, clock=clock
    )
    if unwrap is not None:
        signals.lines = signals.lines.copy()
        _core.unwrap(signals.lines, 1, unwrap)
    options = SimpleNamespace(
        order=count(order, "the order"),
        cutoff=cutoff,
        degree=None if degree is None else count(degree, "the degree"),
        has_errors=bool(standard_error),
        robust=bool(robust),
    )
    derivatives, errors, fits = _core.smooth(signals.times, signals.lines, options)

    def gather(field: int) -> Any:
        values: list[Any] = [fit[field] for fit in fits]
        is_one = len(signals.shape) == 1
        return values[0] if is_one else np.reshape(values, signals.shape[:-1])

    spread = signals.restore(errors) if standard_error else None
    result = Smoothed(signals.restore(derivatives), spread, *map(gather, range(3)))
    result.doubts = doubt(signals.told([fit[3] for fit in fits]))
    return result


def doubts(
    y: ArrayLike,
    *,
    coords: ArrayLike | None = None,
    axis: int = -1,
    dim: Any = None,
    unit: str | None = None,
) -> list[Doubt]:
    """Scans signals for what would mislead `diff`, which scans nothing itself.

    It finds codes for "missing", angles that wrap, meters that restart, changes of sign
    and late stamps. The arguments are as in `smooth`.
    """
    signals = _Signals(
        y, axis=axis, dim=dim, spacing=1, coords=coords, clock=Clock(unit)
    )
    if len(signals.times) != signals.shape[-1]:
        raise ValueError(
            f"there are {len(signals.times)} coords, but {signals.shape[-1]} samples"
        )
    found = [_core.signal_doubts(signals.times, line) for line in signals.lines]
    return [Doubt(*told) for told in signals.told(found)]
