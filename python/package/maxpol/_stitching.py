"""Mosaics from tiles, in memory or lazily."""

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
    count,
    doubles,
    is_dask,
    readable,
    with_channels,
)
from ._containers import Fields
from ._warnings import Doubt, doubt, warn


class _Mosaic(NamedTuple):
    image: Array
    origin: tuple[int, int]
    offsets: Array
    suspect_seams: list[tuple[int, int]]
    unevenness: float


class Mosaic(_Mosaic):
    """A stitched `image`, NaN where no tile reaches, whose first pixel is at `origin`.

    `offsets` are those that were used. `suspect_seams` lists the pairs of tiles that
    disagree, and `unevenness` is the share by which the light varies across a tile. It
    unpacks into those five. `method` is the one that was used, and `doubts` lists the
    reasons not to trust the image.
    """

    method: str = "exact"
    doubts: list[Doubt] | tuple[()] = ()


def _shape(tile: Any) -> tuple[int, ...]:
    if tile.ndim not in (2, 3):
        raise TypeError(f"a tile must be (y, x) or (y, x, channel), not {tile.shape}")
    if np.isnan(tile.shape).any():
        raise ValueError("the chunks' sizes are unknown; call compute_chunk_sizes()")
    return (*tile.shape, 1)[:3]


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
    method: Literal["exact", "seams"] | None = None,
) -> Mosaic:
    """Joins tiles into one image without seams.

    Args:
        tiles: Images, `(y, x)` or `(y, x, channel)`. They may be Dask arrays.
        offsets: `(y, x)` of each tile's first pixel.
        flat: An image of an empty field, or "auto" to estimate it from the overlaps.
            One of mean 1 is taken to be free of the dark level.
        dark: An image taken with no light, or the dark level as a number.
        refine: By how many pixels the offsets between neighbours may be wrong, and are
            to be corrected. True means 32.
        domain: "log" evens out exposures, and "linear" only offsets. By default bright
            objects on a dark ground are linear, which keeps their intensities.
        radius: From 1 to 7, for the exact method.
        round_offsets: Whether to use whole pixels, so that no tile is resampled.
        method: "exact" recovers every pixel, with all tiles in memory. "seams" solves on
            the seams alone, which is far faster. It reads Dask tiles a few at a time, and
            gives them a lazy image. The default is "exact" wherever that can run.

    Warns:
        Doubt: For the first of each kind among the result's `doubts`.
    """
    given = list(tiles)
    if not given:
        raise ValueError("there are no tiles")
    fields, places = Fields(given, spacing=1), doubles(offsets, 2, "offsets")
    images, shapes = fields.arrays, list(map(_shape, fields.arrays))
    if places.shape != (len(images), 2):
        raise ValueError(
            f"offsets must have shape {(len(images), 2)}, not {places.shape}"
        )
    if shapes[0][2] > 4 and shapes[0][2] >= min(shapes[0][:2]):
        warn(
            f"the last axis of these tiles, {shapes[0]}, is taken for channels; if they are (z, y, x), pass np.moveaxis(tile, 0, -1)"
        )
    is_single = all(np.can_cast(image.dtype, SINGLE) for image in images)
    dtype = SINGLE if is_single else DOUBLE

    def frame(image: Any) -> Array | None:
        return None if image is None else readable(with_channels(image, DOUBLE), DOUBLE)

    estimates_flat = isinstance(flat, str) and flat == "auto"
    is_level = dark is not None and np.ndim(dark) == 0
    options = SimpleNamespace(
        shapes=shapes,
        offsets=places.tolist(),
        flat=frame(None if estimates_flat else flat),
        dark=frame(None if is_level else dark),
        dark_level=float(doubles(dark, 0, "dark")) if is_level else 0.0,
        estimates_flat=estimates_flat,
        reach=32 if refine is True else count(int(refine), "refine"),
        domain=domain,
        method=method,
        radius=count(radius, "the radius"),
        round_offsets=bool(round_offsets),
    )
    if is_lazy := any(map(is_dask, images)):
        from . import _slides

        survey = _core.survey(options, _slides.reader(images, dtype))
        image = _slides.lazy_image(survey, images, dtype)
    else:
        held = {index: with_channels(tile, dtype) for index, tile in enumerate(images)}
        survey = _core.survey(options, held)
        image = survey.render((0, 0), survey.shape()[:2], held, is_single)
    taken, origin, used, suspects, unevenness, told = survey.findings()
    if is_lazy and taken == "exact":
        image = image.compute()
    if method is None and taken == "seams":
        warn('the mosaic is too large for method="exact", so method="seams" is taken')
    image = fields.restore(image[..., 0] if images[0].ndim == 2 else image)
    mosaic = Mosaic(image, origin, np.array(used), suspects, unevenness)
    mosaic.method, mosaic.doubts = taken, doubt(told)
    return mosaic
