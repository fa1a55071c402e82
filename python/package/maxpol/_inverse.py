"""Smoothing and stitching."""

import warnings
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    DOUBLE,
    SINGLE,
    Array,
    as_any_array,
    as_array,
    axis_index,
    count,
    doubles,
    masked_like,
    readable,
)
from ._containers import label, unwrap, warn_of_labels


class Smoothed(NamedTuple):
    """The `derivative` at each sample, and what `smooth` chose or found.

    For several signals, the last three are arrays with a value for each. One with too
    few values then gets a warning, NaN and degree 0.
    """

    derivative: Array
    standard_error: Array | None
    cutoff: float | Array
    degree: int | Array
    noise: float | Array


def _warn_of_signals(doubts: list[tuple[tuple[int, ...], str]]) -> None:
    """Names the first few signals that have a doubt, and counts the rest."""
    texts = [
        f"the signal at {at}: {doubt}" if at else doubt for at, doubt in doubts[:3]
    ]
    if len(doubts) > len(texts):
        texts.append(f"{len(doubts) - len(texts)} more signals have a warning")
    if texts:
        warnings.warn("\n".join(texts), stacklevel=3)


def smooth(
    y: ArrayLike,
    order: int = 1,
    *,
    spacing: float = 1.0,
    coords: ArrayLike | None = None,
    cutoff: float | None = None,
    degree: int | None = None,
    standard_error: bool = False,
    axis: int = -1,
    robust: bool = False,
    dim: Any = None,
    unit: str | None = None,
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
        dim, unit: For an `xarray.DataArray`, as in `diff`. The derivative and its
            standard error keep the labels.
    """
    field = y
    if dim is not None:
        if coords is not None or spacing != 1.0:
            raise ValueError("a dim takes the place of spacing and coords")
        keys = {"dim": [dim], "unit": unit}
        (y,), ((axis,), (coords,)), _ = unwrap([y], (axis, None), keys)
    elif unit is not None:
        raise ValueError("a unit is for the dates of a `dim`")
    elif coords is None and spacing == 1.0:
        warn_of_labels([y], "pass dim= to use them", stacklevel=2)
    y = as_any_array(y)
    lines = np.moveaxis(doubles(y, max(y.ndim, 1), "y"), axis_index(axis, y.ndim), -1)
    if coords is not None and spacing != 1.0:
        raise ValueError("give either spacing or coords")
    times = doubles(
        np.arange(lines.shape[-1]) * spacing if coords is None else coords, 1, "coords"
    )
    places = list(np.ndindex(lines.shape[:-1]))
    options = SimpleNamespace(
        order=count(order, "the order"),
        cutoff=cutoff,
        degree=None if degree is None else count(degree, "the degree"),
        has_errors=bool(standard_error),
        robust=bool(robust),
    )
    signals = lines.reshape(len(places), lines.shape[-1])
    derivatives, errors, fits = _core.smooth(times, signals, options)
    _warn_of_signals([(at, fit[3]) for at, fit in zip(places, fits) if fit[3]])

    def restore(values: Array) -> Array:
        return np.moveaxis(values.reshape(lines.shape), -1, axis)

    def gather(field: int) -> Any:
        values: list[Any] = [fit[field] for fit in fits]
        return values[0] if y.ndim == 1 else np.reshape(values, lines.shape[:-1])

    results: list[Any] = [
        masked_like(restore(derivatives), y),
        restore(errors) if standard_error else None,
    ]
    if dim is not None:
        results = [None if a is None else label(field, a, ()) for a in results]
    return Smoothed(results[0], results[1], gather(0), gather(1), gather(2))


class Mosaic(NamedTuple):
    """A stitched `image`, NaN where no tile reaches, whose first pixel is at `origin`.

    `offsets` are those that were used. `suspect_seams` lists the pairs of tiles that
    disagree, and `unevenness` is the share by which the light varies across a tile.
    """

    image: Array
    origin: tuple[int, int]
    offsets: Array
    suspect_seams: list[tuple[int, int]]
    unevenness: float


def stitch(
    tiles: Sequence[ArrayLike],
    offsets: ArrayLike,
    *,
    flat: ArrayLike | Literal["auto"] | None = None,
    dark: ArrayLike | None = None,
    refine: int | bool = False,
    domain: Literal["log", "linear"] | None = None,
    radius: int = 3,
    round_offsets: bool = False,
) -> Mosaic:
    """Joins tiles into one image without seams.

    Args:
        tiles: Images, `(y, x)` or `(y, x, channel)`.
        offsets: `(y, x)` of each tile's first pixel.
        flat: An image of an empty field, or "auto" to estimate it from the overlaps.
        dark: An image taken with no light.
        refine: By how many pixels the offsets between neighbours may be wrong, and are
            to be corrected. True means 32.
        domain: "log" evens out exposures, and "linear" only offsets. By default bright
            objects on a dark ground are linear, which keeps their intensities.
        radius: From 1 to 7.
        round_offsets: Whether to use whole pixels, so that no tile is resampled.
    """
    images = [as_any_array(tile) for tile in tiles]
    places = doubles(offsets, 2, "offsets")
    if places.shape != (len(images), 2):
        raise ValueError(
            f"offsets must have shape {(len(images), 2)}, not {places.shape}"
        )
    dtype = (
        SINGLE if all(np.can_cast(image.dtype, SINGLE) for image in images) else DOUBLE
    )

    def channels(given: ArrayLike) -> Array:
        image = readable(as_array(given), dtype)
        return image[..., None] if image.ndim == 2 else image

    estimates_flat = isinstance(flat, str) and flat == "auto"
    options = SimpleNamespace(
        tiles=[channels(image) for image in images],
        offsets=places.tolist(),
        flat=None if flat is None or estimates_flat else channels(flat),
        dark=None if dark is None else channels(dark),
        estimates_flat=estimates_flat,
        reach=32 if refine is True else count(int(refine), "refine"),
        domain=domain,
        radius=count(radius, "the radius"),
        round_offsets=bool(round_offsets),
    )
    image, origin, used, suspects, unevenness = _core.stitch(options, dtype == SINGLE)
    image = image[..., 0] if images[0].ndim == 2 else image
    return Mosaic(
        masked_like(image, *images), origin, np.array(used), suspects, unevenness
    )
