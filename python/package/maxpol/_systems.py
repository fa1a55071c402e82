"""Matrices, operators and boundary conditions, for solving equations. They need SciPy."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import DOUBLE, Array, as_array, count, readable
from ._derivatives import Axes, Boundaries, Spacings
from ._terms import Grid, Sums, check_lengths, compile_sums
from ._warnings import warn

if TYPE_CHECKING:
    from ._operator import Operator

Shape = int | Sequence[int]


def lengths_of(shape: Shape) -> tuple[int, ...]:
    return tuple(count(length, "a length") for length in np.atleast_1d(shape).tolist())


def _samples(spacing: Spacings, coords: Any) -> Any:
    if spacing is not None and coords is not None:
        raise ValueError("give either spacing or coords")
    return spacing if coords is None else coords


def check_grid(grid: Grid, sums: Sums, shape: tuple[int, ...]) -> None:
    """Warns the public function's caller. Noisy edge rows are no fault in a matrix."""
    check_lengths(sums, shape)
    grid.warnings()
    for warning in grid.design_warnings():
        warn(warning)


def matrix(
    shape: Shape,
    order: int | Sequence[int] = 1,
    axis: int | Sequence[int] = -1,
    *,
    spacing: Spacings = None,
    coords: ArrayLike | Sequence[ArrayLike] | None = None,
    boundary: Boundaries = "one_sided",
    valid: ArrayLike | None = None,
    to_faces: bool = False,
    **keys: Any,
) -> Any:
    """The derivative of a flattened array of `shape`, as a `scipy.sparse.csr_array`.

    Several axes, each with its `order` and its `spacing` or `coords`, give a mixed
    partial. With `at`, `shift`, `nodes` or `max_lag` and no padding, there are rows only
    for the windows that fit. The rest is as in `diff`.

    `valid` is false at any holes. No row then reads one, and the row of an output that
    has no value is empty. With `holes="edge"`, the rows beside them are one-sided.

    With `to_faces`, a staggered scheme and a boundary that pads, `n` cells give an output
    on each of their `n + 1` faces, or on `n` if the axis wraps.
    """
    from ._operator import csr, mask_of

    lengths = lengths_of(shape)
    grid = Grid(len(lengths), axis, _samples(spacing, coords), boundary, **keys)
    grid.to_faces = to_faces
    sums = grid.partial(order)
    check_grid(grid, sums, lengths)
    return csr(compile_sums(sums).matrix(lengths, mask_of(valid, lengths)))


def operator(
    shape: Shape,
    kind: str = "gradient",
    *,
    order: int | Sequence[int] | None = None,
    axis: Axes = None,
    spacing: Spacings = None,
    boundary: Boundaries = "one_sided",
    coefficients: ArrayLike | None = None,
    valid: ArrayLike | None = None,
    to_faces: bool = False,
    **keys: Any,
) -> "Operator":
    """A derivative of flattened arrays of `shape`, as a SciPy `LinearOperator`.

    It builds no matrix. `K.T` is its exact adjoint, `K.norm_bound` is never below its
    2-norm, and `K.tocsr()` is its matrix. Multiples keep all three, as do sums
    without `valid`; take `.T` last.

    Args:
        kind: "diff", "gradient", "laplacian" or "hessian", whose results are flattened
            one after another; or "diffusion", which is `div(coefficients * grad(u))`
            with no flux through the faces. That has `edges="sbp"`, and is symmetric
            under the weights of `quadrature`. With a staggered `scheme` its walls lie half
            a step beyond the end samples, and "negate" holds them at zero.
        order: For "diff", by default 1, along `axis`, by default the last.
        coefficients: A field that broadcasts to each result, and multiplies it.
        valid: As in `matrix`, and not with coefficients. Such an operator does go
            through its matrix.
        to_faces: As in `matrix`.
        axis, spacing, boundary, **keys: As in `gradient`.
    """
    from ._operator import Operator, mask_of

    lengths = lengths_of(shape)
    kinds = ("diff", "gradient", "laplacian", "hessian", "diffusion")
    if kind not in kinds:
        raise ValueError(f"the kind `{kind}` must be one of {', '.join(kinds)}")
    if order is not None and kind != "diff":
        raise ValueError(f"a {kind} has its own order")
    if keys.get("scalar", "f64") != "f64":
        raise ValueError("an operator computes in f64")
    if valid is not None and (kind == "diffusion" or coefficients is not None):
        raise ValueError("valid does not combine with coefficients or a diffusion")
    if valid is None and keys.get("holes") in ("edge", "fit"):
        raise ValueError(
            f'with holes="{keys["holes"]}", a linear operator needs the mask `valid`'
        )
    if keys.get("constant", 0) != 0 and "constant" in np.atleast_1d(boundary):
        warn(
            f"padding with {keys.pop('constant')} is not linear, so this operator pads with zero; add `diff` of zeros for the rest"
        )
    spacing = _samples(spacing, keys.pop("coords", None))
    is_centered = keys.get("scheme", "centered") == "centered"
    if kind == "diffusion" and boundary != "wrap" and is_centered:
        keys.setdefault("edges", "sbp")
    axes = -1 if axis is None and kind == "diff" else axis
    grid = Grid(len(lengths), axes, spacing, boundary, **keys)
    grid.to_faces = to_faces
    field = None if coefficients is None else readable(as_array(coefficients), DOUBLE)
    if field is not None and not np.isfinite(field).all():
        raise ValueError("the coefficients must be finite")
    if kind == "diffusion":
        field = np.broadcast_to(1.0 if field is None else field, lengths)
        fluxes = (terms[0] for terms in grid.named("gradient"))
        sums = [[term._replace(is_diffusion=True) for term in fluxes]]
    elif kind == "diff":
        sums = grid.partial(1 if order is None else order)
    else:
        sums = grid.named(kind)
    check_grid(grid, sums, lengths)
    own = None if field is None else field.copy()
    sums = [[term._replace(coefficients=own) for term in terms] for terms in sums]
    return Operator(lengths, sums, mask_of(valid, lengths))


def quadrature(
    shape: Shape,
    radius: int = 2,
    spacing: float | Sequence[float] | None = None,
    *,
    boundary: Boundaries = "one_sided",
) -> Array:
    """The weight of each sample of an array, under which `edges="sbp"` sums by parts.

    They also integrate the array, at the order `2 * radius`. An axis with the `boundary`
    "wrap" has equal weights.
    """
    lengths = lengths_of(shape)
    grid = Grid(len(lengths), None, spacing, boundary, radius=radius, edges="sbp")
    check_lengths(grid.named("gradient"), lengths)
    weights = np.ones(())
    for axis, length in enumerate(lengths):
        _core.quadrature(grid.factor(axis, 1).compiled, line := np.empty(length))
        weights = np.multiply.outer(weights, line)
    return weights


class Condition(NamedTuple):
    """`value * u + slope * du/dn = equals` on a face, where `n` points out of the box.

    `equals` broadcasts to the face, which has the grid's shape without its own axis.
    """

    value: float
    slope: float
    equals: ArrayLike


def dirichlet(equals: ArrayLike = 0.0) -> Condition:
    """The condition `u = equals`."""
    return Condition(1.0, 0.0, equals)


def neumann(equals: ArrayLike = 0.0) -> Condition:
    """The condition `du/dn = equals`, where `n` points out of the box."""
    return Condition(0.0, 1.0, equals)


def robin(equals: ArrayLike = 0.0, *, value: float, slope: float) -> Condition:
    """The condition `value * u + slope * du/dn = equals`."""
    return Condition(value, slope, equals)


Faces = Condition | tuple[Condition | None, Condition | None] | None


def impose(
    system: Any,
    source: ArrayLike,
    faces: Condition | Sequence[Faces],
    spacing: Spacings = None,
    **keys: Any,
) -> tuple[Any, Array]:
    """Turns `system @ u = source` into a system that has these boundary conditions.

    They take the place of the equations on their faces. Where faces meet, Dirichlet
    conditions win. Their values move to the right-hand side of the other equations.

    Args:
        system: A square sparse matrix, or an `operator` without `valid`.
        source: The right-hand side, which has the grid's shape. For an `operator` it
            may be flat.
        faces: One condition for all faces; or for each axis one for both its faces, or
            a pair for its first and its last. `None` keeps the equations there.
        spacing: As in `gradient`. By default it is an `operator`'s own.
        **keys: The design of the outward derivatives. To keep the system's order, they
            need its `radius`, and for a "diffusion" `edges="sbp"`. An `operator` sets
            both by itself.

    Returns:
        The matrix, as a `scipy.sparse.csr_array`, and the flat right-hand side.
    """
    from ._operator import Operator, csr, parts_of_csr

    right = readable(as_array(source), DOUBLE)
    if isinstance(system, Operator):
        right, keys = system._on_grid(right), system._keys_of_slopes() | keys
        spacing = system._spacings() if spacing is None else spacing
    slopes = Grid(right.ndim, None, spacing, **keys)
    check_lengths(slopes.named("gradient"), right.shape)
    compiled = compile_faces(faces, slopes)
    # Only a slope of zero means the same at any spacing.
    if spacing is None and any(c[3] and (c[2] or c[4].any()) for c in compiled[0]):
        warn(
            "a matrix does not tell its spacing, so the slopes on the faces are per sample; pass spacing="
        )
    rows, vector = _core.impose(parts_of_csr(system), right, compiled)
    return csr(rows), vector


def compile_faces(faces: Condition | Sequence[Faces], slopes: Grid) -> "_core._Faces":
    """The conditions, with the first derivatives that the grid `slopes` gives."""
    ndim, conditions = len(slopes.axes), []
    axes = [faces] * ndim if isinstance(faces, Condition) else list(faces)
    if len(axes) != ndim:
        raise ValueError(f"faces has {len(axes)} entries, but there are {ndim} axes")
    for axis, pair in enumerate(axes):
        both = [pair] * 2 if pair is None or isinstance(pair, Condition) else pair
        if len(both) != 2 or not all(isinstance(c, Condition | None) for c in both):
            raise TypeError("an axis takes a condition, a pair of them, or None")
        for is_last, face in zip((False, True), both, strict=True):
            if face is not None:
                equals = readable(as_array(face.equals), DOUBLE)
                conditions.append((axis, is_last, face.value, face.slope, equals))
    each_axis = [slopes.factor(axis, 1).compiled for axis in range(ndim)]
    return conditions, slopes.even(1).compiled, each_axis
