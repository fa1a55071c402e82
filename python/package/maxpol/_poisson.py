"""Direct solves of Poisson's and Helmholtz's equations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, as_array, check_out, check_writable, readable, result_type
from ._containers import Fields
from ._derivatives import Boundaries, Spacings
from ._systems import Condition, Faces, Shape, check_grid, compile_faces, lengths_of
from ._terms import Grid
from ._warnings import warn

AllFaces = Condition | Sequence[Faces]


class Poisson:
    """A planned solve of `laplacian(u) - shift * u = source`. Get one from `poisson`."""

    def __init__(
        self, shape: tuple[int, ...], solver: _core.Solver, slopes: Grid
    ) -> None:
        self.shape, self._solver, self._slopes = shape, solver, slopes

    def __call__(
        self,
        source: ArrayLike,
        *,
        out: Array | None = None,
        faces: AllFaces | None = None,
        with_residual: bool = False,
    ) -> Any:
        """The solution, with mean zero if nothing fixes its level.

        It is solved in double precision, and has single precision if the source does.

        Args:
            source: A real array of the planned shape, or one number. It is not read on
                faces that have conditions.
            out: An array for the solution. It may be `source` itself.
            faces: The planned conditions with other values, for this solve.
            with_residual: Whether to return a pair: the solution, and the share of the
                source that no solution fits. That then draws no warning.

        Warns:
            UserWarning: If part of the source fits no solution, as its mean does between
                closed walls. That part is left out.
        """
        given = as_array(Fields([source], cure="pass its .values").arrays[0])
        dtype = result_type(given.dtype)
        if dtype.kind == "c":
            raise TypeError("the source must be real; solve for its two parts in turn")
        if given.shape not in (self.shape, ()):
            raise ValueError(
                f"the source has the shape {given.shape}, but the grid {self.shape}"
            )
        samples = np.broadcast_to(readable(given, dtype), self.shape)
        values = None if faces is None else compile_faces(faces, self._slopes)
        result = np.empty(self.shape, dtype) if out is None else out
        check_out(result, self.shape, dtype)
        try:
            residual, warning = self._solver.solve(samples, result, values)
        except BufferError:
            check_writable(result)
            between = np.empty(self.shape, dtype)
            residual, warning = self._solver.solve(samples, between, values)
            result[...] = between
        if with_residual:
            return result, residual
        if warning:
            warn(warning)
        return result


def poisson(
    shape: Shape,
    spacing: Spacings = None,
    *,
    boundary: Boundaries = "one_sided",
    shift: float = 0.0,
    faces: AllFaces | None = None,
    **keys: Any,
) -> Poisson:
    """Plans direct solves of `laplacian(u) - shift * u = source` on a box.

    Call the result with each source. Every end of every axis needs a wall, from
    `boundary`, or a condition, from `faces`.

    Args:
        spacing: As in `gradient`: for each axis a step or its coordinates.
        boundary: For each axis, or for all. "reflect" and "negate" are walls half a step
            beyond the end samples, with no slope or no value there; "mirror" has no slope
            on the end samples; "wrap" is periodic. These take fast transforms.
        shift: Positive for an implicit step of diffusion, and minus the square of the
            wavenumber for Helmholtz's equation.
        faces: Conditions, as in `impose`, with `None` for an axis that has walls. An axis
            with conditions or uneven coordinates may have up to 2,049 samples.
        **keys: The design, as in `laplacian`. With a staggered `scheme` the Laplacian is
            the divergence of that gradient, so the solve projects a flow exactly.
    """
    lengths = lengths_of(shape)
    if keys.get("scalar", "f64") != "f64" or keys.get("isotropic"):
        raise ValueError("a solve takes no isotropic kernels, and computes in f64")
    grid = Grid(len(lengths), None, spacing, boundary, **keys)
    order = 2 if keys.get("scheme", "centered") == "centered" else 1
    factors = [grid.factor(axis, order) for axis in grid.axes]
    check_grid(grid, grid.partial(order), lengths)
    # Outward slopes are one-sided, whatever the walls of the other axes are.
    design = {
        key: value for key, value in keys.items() if key not in ("period", "constant")
    }
    slopes = Grid(len(lengths), None, spacing, **design)
    conditions = None if faces is None else compile_faces(faces, slopes)
    compiled = [factor.compiled for factor in factors]
    solver = _core.Solver(
        lengths, grid.even(order).compiled, compiled, shift, conditions
    )
    if warning := solver.warning():
        warn(warning)
    return Poisson(lengths, solver, slopes)
