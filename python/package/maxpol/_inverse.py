"""Smoothing, surface recovery and stitching."""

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
    count,
    doubles,
    each,
    masked_like,
    readable,
)


class Smoothed(NamedTuple):
    """The `derivative` at each sample, and what `smooth` chose or found."""

    derivative: Array
    standard_error: Array | None
    cutoff: float
    degree: int
    noise: float


def smooth(
    y: ArrayLike,
    order: int = 1,
    *,
    spacing: float = 1.0,
    coords: ArrayLike | None = None,
    cutoff: float | None = None,
    degree: int | None = None,
    standard_error: bool = False,
) -> Smoothed:
    """Differentiates one noisy signal, and by default chooses how much to smooth it.

    Args:
        y: The samples. NaN marks a missing one.
        order: 0, 1 or 2.
        spacing: The distance between samples.
        coords: In its place, where each lies. They may have gaps, and may repeat.
        cutoff: The frequency whose amplitude is halved, in cycles per unit of those.
        degree: Polynomials up to this degree, 1 to 4, pass unchanged.
        standard_error: Whether to estimate one for each result.
    """
    y = as_any_array(y)
    values = doubles(y, 1, "y")
    if coords is not None and spacing != 1.0:
        raise ValueError("give either spacing or coords")
    times = doubles(
        np.arange(len(values)) * spacing if coords is None else coords, 1, "coords"
    )
    degree = None if degree is None else count(degree, "the degree")
    result = _core.smooth(
        times, values, count(order, "the order"), cutoff, degree, standard_error
    )
    if result[-1] and (cutoff is None or standard_error):
        warnings.warn(
            "the noise is correlated from sample to sample, so an automatic cutoff is too high and standard errors are too small",
            stacklevel=2,
        )
    return Smoothed(masked_like(result[0], y), *result[1:-1])


class Surface(NamedTuple):
    """Recovered `heights`, with mean zero in each of the `regions`, and NaN in holes.

    `residual` is the share of the gradients that no surface explains. If they were
    kept, `steps` holds the jump from each pixel to the next, for each axis.
    """

    heights: Array
    residual: float
    regions: int
    steps: tuple[Array, Array] | None


def _recovery(
    spacing: float | Sequence[float] = 1.0,
    *,
    scheme: str = "resampled",
    radius: int = 3,
    mask: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    periodic: bool = False,
    tolerance: float | None = None,
    keep_steps: bool = False,
) -> SimpleNamespace:
    if keep_steps and (scheme, radius, periodic, tolerance) != (
        "resampled",
        3,
        False,
        None,
    ):
        raise ValueError("keep_steps takes no scheme, radius, periodic or tolerance")
    return SimpleNamespace(
        spacing=each(spacing, 2, "spacing"),
        scheme=scheme.replace("-", "_"),
        radius=count(radius, "the radius"),
        mask=None if mask is None else np.ma.filled(as_any_array(mask), 0) != 0,
        weights=None if weights is None else doubles(weights, 2, "weights"),
        periodic=bool(periodic),
        tolerance=tolerance,
        keep_steps=bool(keep_steps),
    )


def recover(
    gy: ArrayLike, gx: ArrayLike, spacing: float | Sequence[float] = 1.0, **options: Any
) -> Surface:
    """The surface whose slopes are nearest `gy`, down the rows, and `gx`. NaN is a hole.

    Args:
        spacing: `(dy, dx)`, or one number for both.
        scheme: Where the slopes lie: "resampled" (the default) or "centered" on the
            pixels, or "staggered", "staggered_forward" or "staggered_backward" between.
        radius: From 1 to 7; by default 3.
        mask: Only pixels where it is not zero are recovered.
        weights: How far each pixel is trusted, as inverse variances.
        periodic: Whether opposite edges are joined.
        tolerance: Under a mask, the error to stop at, as a share of the largest height.
        keep_steps: Whether the surface may break at occluding edges.
    """
    gy, gx = as_any_array(gy), as_any_array(gx)
    slopes = doubles(gy, 2, "gy"), doubles(gx, 2, "gx")
    surface = Surface(*_core.recover(*slopes, _recovery(spacing, **options)))
    return surface._replace(heights=masked_like(surface.heights, gy, gx))


def recover_normals(
    normals: ArrayLike,
    *,
    camera: ArrayLike | None = None,
    convention: Literal["opengl", "directx"] = "opengl",
    **options: Any,
) -> Surface:
    """The surface of a normal map, with the options of `recover`.

    Args:
        normals: `(y, x, channel)`: signed vectors, or levels in uint8 or uint16.
        camera: A pinhole's 3 x 3 matrix. The heights are then depths, up to one scale.
        convention: Whether green points up, as in "opengl", or down.
    """
    pixels, chosen = as_any_array(normals), _recovery(**options)
    if convention not in ("opengl", "directx"):
        raise ValueError(f"the convention `{convention}` must be opengl or directx")
    if chosen.scheme.startswith("staggered"):
        raise ValueError("normals lie on the pixels, so the scheme cannot be staggered")
    if camera is not None and (np.shape(camera) != (3, 3) or chosen.spacing != [1, 1]):
        raise ValueError("a camera is a 3 x 3 matrix, and takes the place of spacing")
    bits = 8 * pixels.itemsize if pixels.dtype.kind == "u" else 0
    if pixels.dtype.kind != "f" and bits not in (8, 16):
        raise TypeError(f"normals must be floats, uint8 or uint16, not {pixels.dtype}")
    lens = None if camera is None else doubles(camera, 2, "camera").tolist()
    surface = Surface(
        *_core.recover_normals(
            doubles(pixels, 3, "normals"), bits, convention == "directx", lens, chosen
        )
    )
    heights = surface.heights if lens is None else np.exp(surface.heights)
    return surface._replace(heights=masked_like(heights, pixels))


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
