"""Derivatives of arrays."""

from collections.abc import Sequence
from operator import index
from typing import Any

from numpy.typing import ArrayLike

from ._arrays import Array, is_single_value
from ._plan import derive
from ._terms import Grid

Axes = int | Sequence[int] | None
Spacings = ArrayLike | Sequence[ArrayLike | None] | None
Boundaries = str | Sequence[str]


def diff(
    a: ArrayLike,
    order: int = 1,
    axis: int = -1,
    radius: int | str | None = None,
    degree: int | None = None,
    family: str | None = None,
    spacing: Any = None,
    boundary: str = "one_sided",
    *,
    constant: float = 0.0,
    coords: ArrayLike | None = None,
    out: Array | None = None,
    **keys: Any,
) -> Any:
    """The derivative along one axis.

    By default the rows at the ends have the interior's degree. That suits smooth data,
    but at a large radius they amplify noise and detail enormously. There, pass
    `edge_degree="auto"` or a `boundary` that pads.

    Args:
        a: Real or complex numbers, with any strides. A Dask array gives a lazy Dask
            array, and a masked array a masked one.
        order, radius, degree, family, **keys: The design; see `design`. With `at`,
            `shift`, `nodes` or `max_lag`, the result is NaN where the window does not
            fit, unless the boundary pads. `scalar="f32"` or `"f64"` sets the result's
            precision.
        axis: The axis to differentiate along.
        spacing: The distance between samples, as a number or a duration: by default 1,
            or one over any `rate`.
        boundary: "one_sided"; "odd", which continues the value and the slope; "negate",
            a wall half a step beyond the ends on which the signal is zero; or padding
            as in `scipy.ndimage`: "reflect", "mirror", "nearest", "wrap" or "constant".
        constant: The value that "constant" pads with.
        coords: In place of `spacing`, where each sample lies: numbers, dates or
            durations that rise or fall. With a specification, `edges="sbp"`, `nodes` that skip samples, or padding other
            than "wrap" with a `period`, they must be even.
        out: An array for the result. It may be `a` itself, but must not overlap itself.

    Keyword Args:
        holes: How to treat NaNs and masked samples. With "spread", the default, they
            spoil each result that reads them; a centered derivative of odd order does
            not read its own sample. With "edge", each unbroken run is a signal of its
            own. With "fit", each window is fitted to the samples that it has.
        unwrap: The period with which the values wrap, such as 360 or `2 * np.pi`.
        period: With `coords` and "wrap", after how far the first sample comes again.
        dim: In place of `axis` and `coords`: a dimension or a coordinate of a DataArray,
            or "index" or "columns" in pandas. The result keeps its labels and laziness.
        unit: What dates and durations count in: "W", "D", "h", "m", "s", which is the
            default, "ms", "us" or "ns".
        log_time: Whether to differentiate against the logarithm of the coordinates.

    Returns:
        An array like `a`, one shorter along the axis if `scheme="staggered"`. It has
        single precision if `a` does, and otherwise double.

    Raises:
        ValueError: If the design is impossible, or does not fit the array.
        TypeError: If `a` does not hold numbers, or `out` has another type.

    Warns:
        UserWarning: If the rows at the ends, or nearly equal `coords`, amplify noise
            over 20 times more than the interior on even samples; as `design` does; if a
            specification's `rate` is not that of the samples; and if labels are ignored
            for want of a `dim`. The values are not scanned; see `doubts`.
        Doubt: If `coords` look like late stamps on even samples.
    """
    samples: Any = spacing
    if coords is not None:
        if spacing not in (None, 1.0):
            raise ValueError("give either spacing or coords")
        if is_single_value(coords):
            raise ValueError("coords must be 1-dimensional, not a single value")
        samples = [coords]
    if radius is not None:
        keys["radius"] = radius
    if degree is not None or family is not None:
        keys["degree"], keys["family"] = degree, family
    arguments = (index(axis), samples, boundary, constant, order)
    return derive(Grid.partial, (a,), out, arguments, keys)[0]


def gradient(
    a: ArrayLike,
    spacing: Spacings = None,
    *,
    axis: Axes = None,
    boundary: Boundaries = "one_sided",
    constant: float = 0.0,
    **keys: Any,
) -> list[Any]:
    """The first derivative along each axis, or along each that `axis` or `dim` names.

    `spacing` is one number, or for each of those axes a number or its coordinates.
    `boundary` and `period` can also be given for each. The rest is as in `diff`.

    With `isotropic=True`, each derivative is smoothed across the other axes to match it,
    so that no direction is favoured. `degree`, by default 2, or `cutoff` is then that of
    the first derivative. A `cutoff` without a `radius` picks one that reaches it, and
    `edge_degree` is "auto" by default. With `sigma`, they are a Gaussian's derivatives.
    """
    arguments = (axis, spacing, boundary, constant, "gradient")
    return derive(Grid.named, (a,), None, arguments, keys)


def laplacian(
    a: ArrayLike,
    spacing: Spacings = None,
    *,
    axis: Axes = None,
    boundary: Boundaries = "one_sided",
    constant: float = 0.0,
    out: Array | None = None,
    **keys: Any,
) -> Any:
    """The sum of the second derivatives. The arguments are as in `gradient` and `diff`."""
    arguments = (axis, spacing, boundary, constant, "laplacian")
    return derive(Grid.named, (a,), out, arguments, keys)[0]


def hessian(
    a: ArrayLike,
    spacing: Spacings = None,
    *,
    axis: Axes = None,
    boundary: Boundaries = "one_sided",
    constant: float = 0.0,
    **keys: Any,
) -> list[Any]:
    """The upper triangle of the Hessian, row by row: `[yy, yx, xx]` for an image.

    The arguments are as in `gradient`.
    """
    arguments = (axis, spacing, boundary, constant, "hessian")
    return derive(Grid.named, (a,), None, arguments, keys)


def divergence(
    field: Sequence[ArrayLike],
    spacing: Spacings = None,
    *,
    axis: Axes = None,
    boundary: Boundaries = "one_sided",
    constant: float = 0.0,
    out: Array | None = None,
    **keys: Any,
) -> Any:
    """The sum of each component's derivative along its own axis.

    `field` has one array for each axis, in their order: `[v, u]` for arrays indexed
    `(y, x)`. The other arguments are as in `gradient` and `diff`.
    """
    arguments = (axis, spacing, boundary, constant, "divergence")
    return derive(Grid.named, list(field), out, arguments, keys)[0]


def curl(
    field: Sequence[ArrayLike],
    spacing: Spacings = None,
    *,
    axis: Axes = None,
    boundary: Boundaries = "one_sided",
    constant: float = 0.0,
    **keys: Any,
) -> Any:
    """The curl, with the axes taken as right-handed in the order in which they are named.

    It is a list of three arrays for three axes. For two it is one array: the derivative
    of the second component along the first axis, less the reverse. So for arrays indexed
    `(y, x)`, the vorticity is `curl([u, v], axis=(1, 0))`. The arguments are as in
    `divergence`.
    """
    arguments = (axis, spacing, boundary, constant, "curl")
    results = derive(Grid.named, list(field), None, arguments, keys)
    return results[0] if len(results) == 1 else results
