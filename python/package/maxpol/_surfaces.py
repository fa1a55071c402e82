"""Surfaces and fields from their gradients."""

import warnings
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    DOUBLE,
    Array,
    as_any_array,
    check_out,
    check_writable,
    count,
    doubles,
    each,
    masked_like,
)
from ._containers import warn_of_labels


class _Fields(NamedTuple):
    heights: Array
    residual: float
    regions: int
    steps: tuple[Array, Array] | None


class Surface(_Fields):
    """Recovered `heights`, with NaN in holes. Each of the `regions` has mean zero,
    unless a known height or a prior lies in it.

    `residual` is the share of the gradients that no surface explains. If they were
    kept, `steps` holds the jump from each pixel to the next, for each axis. It unpacks
    into those four. After a robust solve, `weights` says how far each pixel's slopes
    were trusted: 1 for most, near 0 for outliers, and 0 in holes.
    """

    weights: Array | None = None


def _surface(
    result: "_core._Surface", chosen: SimpleNamespace, *given: Array
) -> Surface:
    heights, residual, regions, steps, weights, free = result
    if free and not (chosen.known is None and chosen.prior is None):
        warnings.warn(
            f"no given height lies in {free} of the {regions} regions, so their level is arbitrary",
            stacklevel=3,
        )
    surface = Surface(masked_like(heights, *given), residual, regions, steps)
    surface.weights = weights
    return surface


def _warn_of_unit_spacing(given: Sequence[Any], spacing: Any) -> None:
    """The coordinates of a DataArray set no spacing here."""
    if np.all(np.equal(spacing, 1)):
        labelled = [a for a in given if len(getattr(a, "coords", ()))]
        warn_of_labels(labelled, "pass spacing=, or its .values", stacklevel=3)


def _prior(prior: tuple[ArrayLike, ArrayLike] | None) -> tuple[Array | None, ...]:
    """Its heights, and a weight for each."""
    if prior is None:
        return None, None
    if not isinstance(prior, (tuple, list)) or len(prior) != 2:
        raise TypeError("prior must be a pair: the heights, and their weight")
    heights, weight = doubles(prior[0], 2, "the prior"), as_any_array(prior[1])
    if weight.ndim == 0:
        weight = np.broadcast_to(doubles(weight, 0, "the weight"), heights.shape)
    return heights, doubles(weight, 2, "the prior's weights")


def _flags(periodic: bool | Sequence[bool], axes: int) -> list[bool]:
    return [bool(flag) for flag in each(periodic, axes, "periodic")]


def _recovery(
    spacing: float | Sequence[float] = 1.0,
    *,
    scheme: str = "resampled",
    radius: int = 3,
    mask: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    periodic: bool | Sequence[bool] = False,
    tolerance: float | None = None,
    keep_steps: bool = False,
    known: ArrayLike | None = None,
    prior: tuple[ArrayLike, ArrayLike] | None = None,
    robust: bool = False,
    **unknown: Any,
) -> SimpleNamespace:
    if unknown:
        raise TypeError(f"a recovery has no keyword `{min(unknown)}`; see `recover`")
    joined = _flags(periodic, 2)
    is_usual = (scheme, radius, tolerance) == ("resampled", 3, None)
    if keep_steps and (any(joined) or not is_usual):
        raise ValueError("keep_steps takes no scheme, radius, periodic or tolerance")
    if keep_steps and (robust or known is not None or prior is not None):
        raise ValueError("keep_steps cannot be combined with known, prior or robust")
    prior_heights, prior_weights = _prior(prior)
    return SimpleNamespace(
        known=None if known is None else doubles(known, 2, "known"),
        prior=prior_heights,
        prior_weights=prior_weights,
        robust=bool(robust),
        spacing=each(spacing, 2, "spacing"),
        scheme=scheme.replace("-", "_"),
        radius=count(radius, "the radius"),
        mask=None if mask is None else np.ma.filled(as_any_array(mask), 0) != 0,
        weights=None if weights is None else doubles(weights, 2, "weights"),
        periodic=joined,
        tolerance=tolerance,
        keep_steps=bool(keep_steps),
    )


def recover(
    gy: ArrayLike,
    gx: ArrayLike,
    spacing: float | Sequence[float] = 1.0,
    *,
    out: Array | None = None,
    **options: Any,
) -> Surface:
    """The surface whose slopes are nearest `gy`, down the rows, and `gx`. NaN is a hole.

    Args:
        spacing: `(dy, dx)`, or one number for both.
        out: An array of doubles that is to hold the heights.
        scheme: Where the slopes lie: "resampled" (the default) or "centered" on the
            pixels, or "staggered", "staggered_forward" or "staggered_backward" between.
        radius: From 1 to 7; by default 3.
        mask: Only pixels where it is not zero are recovered.
        weights: How far each pixel is trusted, as inverse variances.
        periodic: Whether opposite edges are joined: one flag, or one for each axis.
        tolerance: Under a mask, the error to stop at, as a share of the largest height.
        keep_steps: Whether the surface may break at occluding edges.
        known: Heights to hold exactly, with NaN wherever they are free.
        prior: `(heights, weight)`, which adds `weight * (z - heights)**2` at each pixel
            to the squared misfit of the slopes. The weight is a number or an array, at
            best the slopes' variance over the prior's. NaN heights have no prior.
        robust: Whether to find the slopes that disagree with those around them, and all
            but ignore them.
    """
    chosen = _recovery(spacing, **options)
    _warn_of_unit_spacing([gy, gx], chosen.spacing)
    gy, gx = as_any_array(gy), as_any_array(gx)
    slopes = doubles(gy, 2, "gy"), doubles(gx, 2, "gx")
    if out is not None:
        check_out(out, (gx.shape[0], gy.shape[1]), DOUBLE)
        check_writable(out)
    result = _core.recover(*slopes, chosen)
    if out is not None:
        out[...] = result[0]
        result = (out, *result[1:])
    return _surface(result, chosen, gy, gx)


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
        camera: A pinhole's 3 x 3 matrix. The heights are then depths, up to one scale,
            which `known` or `prior` depths fix.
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
    levels, is_directx = doubles(pixels, 3, "normals"), convention == "directx"
    result = _core.recover_normals(levels, bits, is_directx, lens, chosen)
    return _surface(result, chosen, pixels)


def integrate(
    gradient: Sequence[ArrayLike] | Array,
    spacing: float | Sequence[float] = 1.0,
    *,
    scheme: str = "resampled",
    radius: int = 3,
    periodic: bool | Sequence[bool] = False,
) -> Array:
    """The field, with mean zero, whose derivatives are nearest those given.

    Args:
        gradient: One derivative for each axis, in their order, such as `[gz, gy, gx]`.
            Only with two axes may they have holes.
        spacing: One for each axis, or one for all.
        scheme: As in `recover`, and so are `radius` and `periodic`.
    """
    components = list(gradient)
    _warn_of_unit_spacing(components, spacing)
    given = [as_any_array(component) for component in components]
    name = f"each of {len(given)} components, one for each axis,"
    field, suspect_residual = _core.integrate(
        [doubles(component, len(given), name) for component in given],
        each(spacing, len(given), "spacing"),
        scheme.replace("-", "_"),
        count(radius, "the radius"),
        _flags(periodic, len(given)),
    )
    if suspect_residual is not None:
        warnings.warn(
            f"no field explains {suspect_residual:.0%} of this gradient; check the order and signs of its components, and the spacing",
            stacklevel=2,
        )
    return masked_like(field, *given)
