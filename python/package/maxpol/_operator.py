"""Derivatives as SciPy's types. It is imported only when one is asked for."""

from functools import cached_property
from math import prod, sqrt
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._arrays import DOUBLE, Array, as_any_array, as_array, readable
from ._terms import Sums, compile_sums
from ._warnings import warn

Csr = tuple[Array, Array, Array, tuple[int, int]]


def csr(parts: Csr) -> Any:
    values, columns, starts, shape = parts
    # The solvers of older SciPy take only 32-bit indices.
    index = np.int32 if max(len(values), *shape) < 2**31 else np.int64
    return scipy.sparse.csr_array(
        (values, columns.astype(index), starts.astype(index)), shape
    )


def parts_of_csr(system: Any) -> Csr:
    rows = system.tocsr() if hasattr(system, "tocsr") else system
    rows = scipy.sparse.csr_array(rows, copy=True)
    rows.sum_duplicates()
    columns, starts = rows.indices.astype(np.uintp), rows.indptr.astype(np.uintp)
    return readable(rows.data, DOUBLE), columns, starts, rows.shape


def mask_of(valid: ArrayLike | None, shape: tuple[int, ...]) -> Array | None:
    if valid is None:
        return None
    mask = np.ma.filled(as_any_array(valid), False)
    if mask.dtype != bool or mask.shape != shape:
        raise ValueError(f"valid must be booleans of the shape {shape}")
    return np.array(mask)


class _Products(LinearOperator):  # type: ignore[misc]
    """SciPy's contract, for a subclass that multiplies one real vector."""

    def _times(self, vector: Array) -> Array:
        raise NotImplementedError

    def _matvec(self, x: Array) -> Any:
        """`x` is a vector, a column, or a batch of vectors along its last axis."""
        if np.iscomplexobj(x):
            return self._matvec(x.real) + 1j * self._matvec(x.imag)
        values, (rows, columns) = readable(as_array(x), DOUBLE), self.shape
        if values.shape == (columns, 1) and columns != 1 or values.ndim == 1:
            return self._times(values.reshape(-1))
        out = np.empty((*values.shape[:-1], rows))
        for at in np.ndindex(values.shape[:-1]):
            out[at] = self._times(values[at])
        return out

    def _matmat(self, x: Array) -> Any:
        return np.swapaxes(self._matvec(np.swapaxes(x, -1, -2)[None])[0], -1, -2)

    def _rmatvec(self, x: Array) -> Any:
        return self._adjoint()._matvec(x)

    def _rmatmat(self, x: Array) -> Any:
        return self._adjoint()._matmat(x)

    def _transpose(self) -> Any:
        return self._adjoint()

    def dot(self, x: Any) -> Any:
        return super().dot(_unmasked(x))

    def matvec(self, x: Any) -> Any:
        return super().matvec(_unmasked(x))

    def rmatvec(self, x: Any) -> Any:
        return super().rmatvec(_unmasked(x))

    def __matmul__(self, x: Any) -> Any:
        return super().__matmul__(_unmasked(x))


def _unmasked(x: Any) -> Any:
    """SciPy would drop a mask, and multiply what lies under it."""
    if not (np.ma.isMaskedArray(x) and np.ma.is_masked(x)):
        return x
    warn(
        "an operator keeps no mask, so masked samples count as NaN; pass valid= to leave them out"
    )
    return as_array(x)


class Operator(_Products):
    """A derivative of flattened arrays. Get one from `operator`."""

    def __init__(self, grid: tuple[int, ...], sums: Sums, valid: Array | None) -> None:
        self._grid, self._sums, self._valid = grid, sums, valid
        self._compiled = compile_sums(sums)
        self._shapes = self._compiled.shapes(grid)
        self._ends = np.cumsum([prod(shape) for shape in self._shapes]).tolist()
        super().__init__(DOUBLE, (self._ends[-1], prod(grid)))
        self._matrix = None if valid is None else self.tocsr()

    def __reduce__(self) -> tuple[Any, ...]:
        return Operator, (self._grid, self._sums, self._valid)

    def _components(self, flat: Array) -> list[Array]:
        pieces = zip(np.split(flat, self._ends[:-1]), self._shapes, strict=True)
        return [piece.reshape(shape) for piece, shape in pieces]

    def _times(self, vector: Array) -> Any:
        if self._matrix is not None:
            return self._matrix @ vector
        out = np.empty(self.shape[0])
        self._compiled.forward(vector.reshape(self._grid), self._components(out))
        return out

    def _transpose_times(self, vector: Array) -> Any:
        if self._matrix is not None:
            return self._matrix.T @ vector
        self._compiled.adjoint(self._components(vector), out := np.empty(self._grid))
        return out.reshape(-1)

    def _adjoint(self) -> "Adjoint":
        return Adjoint(self)

    @cached_property
    def norm_bound(self) -> float:
        """A number that the 2-norm cannot exceed."""
        if self._matrix is None:
            return self._compiled.norm_bound(self._grid)
        sizes = abs(self._matrix)
        return sqrt(sizes.sum(0).max(initial=0)) * sqrt(sizes.sum(1).max(initial=0))

    def tocsr(self) -> Any:
        """The matrix, as a `scipy.sparse.csr_array`."""
        return csr(self._compiled.matrix(self._grid, self._valid))

    def _on_grid(self, source: Array) -> Array:
        """The right-hand side of a system that will get conditions."""
        if self._valid is not None:
            raise ValueError("conditions are for a whole box, so there is no `valid`")
        if source.shape not in (self._grid, self.shape[1:]):
            raise ValueError(
                f"the source has the shape {source.shape}, but the grid {self._grid}"
            )
        return source.reshape(self._grid)

    def _spacings(self) -> list[Any]:
        """The step or the coordinates of each axis, where a term tells them."""
        factors = (f for terms in self._sums for term in terms for f in term.factors)
        known = {f.axis: f.spacing if f.coords is None else f.coords for f in factors}
        return [known.get(axis) for axis in range(len(self._grid))]

    def _keys_of_slopes(self) -> dict[str, Any]:
        """The design of the outward derivatives that keep this operator's order."""
        terms = [term for terms in self._sums for term in terms]
        radius = max((f.span + 1) // 2 for term in terms for f in term.factors)
        fluxes = (term.factors[0] for term in terms if term.is_diffusion)
        has_faces = any(factor.boundary != "wrap" for factor in fluxes)
        return {"radius": radius} | ({"edges": "sbp"} if has_faces else {})

    def _scaled(self, factor: float) -> "Operator":
        sums = [
            [term._replace(weight=factor * term.weight) for term in terms]
            for terms in self._sums
        ]
        return Operator(self._grid, sums, self._valid)

    def __add__(self, other: Any) -> Any:
        # Where a term has no value a whole sum has none, so holes take SciPy's way.
        is_alike = isinstance(other, Operator) and self._valid is other._valid is None
        if not is_alike or (self._grid, self._shapes) != (other._grid, other._shapes):
            return super().__add__(other)
        pairs = zip(self._sums, other._sums, strict=True)
        return Operator(self._grid, [own + more for own, more in pairs], None)

    def __neg__(self) -> "Operator":
        return self._scaled(-1.0)

    def __mul__(self, other: Any) -> Any:
        is_number = isinstance(other, Real)
        return self._scaled(float(other)) if is_number else super().__mul__(other)

    def __rmul__(self, other: Any) -> Any:
        is_number = isinstance(other, Real)
        return self._scaled(float(other)) if is_number else super().__rmul__(other)

    def __truediv__(self, other: Any) -> Any:
        if not np.isscalar(other):
            raise ValueError("an operator can only be divided by a number")
        return self * (1 / other)  # type: ignore[operator]


class Adjoint(_Products):
    """The transpose of an `Operator`, with the same methods."""

    def __init__(self, forward: Operator) -> None:
        super().__init__(DOUBLE, forward.shape[::-1])
        self._forward = forward

    def _times(self, vector: Array) -> Any:
        return self._forward._transpose_times(vector)

    def _adjoint(self) -> Operator:
        return self._forward

    @property
    def norm_bound(self) -> float:
        """A number that the 2-norm cannot exceed."""
        return self._forward.norm_bound

    def tocsr(self) -> Any:
        """The matrix, as a `scipy.sparse.csr_array`."""
        return self._forward.tocsr().T.tocsr()
