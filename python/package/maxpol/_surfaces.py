"""Surfaces and fields from their gradients."""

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
    as_mask,
    check_out,
    check_writable,
    count,
    doubles,
    each,
)
from ._containers import Fields
from ._coordinates import Clock
from ._warnings import Doubt, doubt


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
    were trusted: 1 for most, near 0 for outliers, and 0 in holes. `doubts` lists the
    reasons not to trust the heights.
    """

    weights: Array | None = None
    doubts: list[Doubt] | tuple[()] = ()


def _surface(result: "_core._Surface", heights: Any) -> Surface:
    _, residual, regions, steps, weights, told = result
    surface = Surface(heights, residual, regions, steps)
    surface.weights, surface.doubts = weights, doubt(told)
    return surface


class _Gradient:
    """One component for each axis, and the step along each."""

    def __init__(
        self, given: Sequence[Any], spacing: Any, dim: Any, unit: str | None
    ) -> None:
        steps = each(spacing, len(given), "spacing")
        is_default = all(isinstance(step, int | float) and step == 1 for step in steps)
        self._fields = Fields(given, dim=dim, spacing=None if is_default else steps)
        self._fields.doubt_tables()
        self._axes = None if dim is None else self._fields.axes
        self.components = self._fields.arrays
        if self._axes is not None:
            if sorted(self._axes) != list(range(len(given))):
                raise ValueError(
                    "dim must name one axis for each component, in their order"
                )
            self.components = [a.transpose(self._axes) for a in self.components]
            steps = self._fields.spacing
        self.spacing = list(map(_even_step, Clock(unit).place(steps)))

    def restore(self, field: Array) -> Any:
        if self._axes is not None:
            field = field.transpose(np.argsort(self._axes))
        return self._fields.restore(field)


def _even_step(placed: float | Array | None) -> float:
    if not isinstance(placed, np.ndarray):
        return 1.0 if placed is None else placed
    if (step := _core.even_step(placed, None)) is None:
        raise ValueError("a field is recovered on evenly spaced coordinates only")
    return step


def _on_samples(scheme: str, dim: Any) -> None:
    if dim is not None and scheme.startswith("staggered"):
        raise ValueError(
            "staggered slopes lie between the samples, so give them no dim"
        )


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
        mask=None if mask is None else as_mask(mask),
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
    dim: Any = None,
    unit: str | None = None,
    **options: Any,
) -> Surface:
    """The surface whose slopes are nearest `gy`, down the rows, and `gx`. NaN is a hole.

    Args:
        spacing: `(dy, dx)`, or one number for both.
        dim, unit: For labelled slopes, the names of y and x, whose coordinates set the
            spacing as in `diff`. The heights keep the labels. Any other arrays are `(y, x)`.
        out: An array of doubles that is to hold the heights.
        scheme: Where the slopes lie: "resampled" (the default) or "centered" on the
            pixels, or "staggered", "staggered_forward" or "staggered_backward" between.
        radius: From 1 to 7; by default 3.
        mask: Only pixels where it is neither zero nor NaN are recovered.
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

    Warns:
        Doubt: For each of the result's `doubts`.
    """
    given = _Gradient([gy, gx], spacing, dim, unit)
    chosen = _recovery(given.spacing, **options)
    _on_samples(chosen.scheme, dim)
    gy, gx = (doubles(a, 2, name) for a, name in zip(given.components, ("gy", "gx")))
    if out is not None:
        check_out(out, (gx.shape[0], gy.shape[1]), DOUBLE)
        check_writable(out)
    result = _core.recover(gy, gx, chosen)
    if out is not None:
        out[...] = result[0]
    return _surface(result, given.restore(result[0] if out is None else out))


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
    return _surface(result, Fields([pixels]).restore(result[0]))


def integrate(
    gradient: Sequence[ArrayLike] | Array,
    spacing: float | Sequence[float] = 1.0,
    *,
    scheme: str = "resampled",
    radius: int = 3,
    periodic: bool | Sequence[bool] = False,
    dim: Any = None,
    unit: str | None = None,
) -> Any:
    """The field, with mean zero, whose derivatives are nearest those given.

    Args:
        gradient: One derivative for each axis, in their order, such as `[gz, gy, gx]`.
            Only with two axes may they have holes.
        spacing: One for each axis, or one for all.
        scheme: As in `recover`, and so are `radius`, `periodic`, `dim` and `unit`.

    Warns:
        Doubt: If no field has such a gradient.
    """
    given = _Gradient(list(gradient), spacing, dim, unit)
    _on_samples(scheme, dim)
    axes = len(given.components)
    name = f"each of {axes} components, one for each axis,"
    field, told = _core.integrate(
        [doubles(component, axes, name) for component in given.components],
        given.spacing,
        scheme.replace("-", "_"),
        count(radius, "the radius"),
        _flags(periodic, axes),
    )
    doubt(told)
    return given.restore(field)
