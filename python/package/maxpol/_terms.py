"""A call's arguments as sums of terms, each a product of one factor per axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._arrays import Array, axis_index, each
from ._containers import spacings
from ._coordinates import Clock
from ._design import Design, isotropic_designs, quiet_design
from ._warnings import Doubt


@dataclass(frozen=True, eq=False)
class Factor:
    """A design along one axis. The compiled half reads these attributes."""

    axis: int
    design: Design
    spacing: float
    boundary: str
    constant: float
    holes: str
    period: float | None
    # Where the samples lie, unless they are even.
    coords: Array | None = None
    # How many samples the axis must have, if coordinates were given for it.
    length: int | None = None
    to_faces: bool = False

    @property
    def tables(self) -> _core.Tables:
        return self.design._tables

    @cached_property
    def compiled(self) -> _core.Factor:
        return _core.Factor(self)

    @property
    def span(self) -> int:
        return self.design.nodes[-1] - self.design.nodes[0]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "compiled"}


class Term(NamedTuple):
    factors: tuple[Factor, ...]
    # Which of the arrays it reads.
    source: int = 0
    weight: float = 1.0
    coefficients: Array | None = None
    is_diffusion: bool = False

    @property
    def is_fit(self) -> bool:
        """Whether it is one uneven factor, whose weights need not all be held."""
        return len(self.factors) == 1 and self.factors[0].coords is not None

    def shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        lengths = list(shape)
        for factor in self.factors:
            lengths[factor.axis] = max(lengths[factor.axis] - factor.design._fewer, 0)
        return tuple(lengths)


Sums = list[list[Term]]


def compile_sums(sums: Sums) -> _core.Derivative:
    return _core.Derivative(
        [
            [
                ([factor.compiled for factor in term.factors], *term[1:])
                for term in terms
            ]
            for terms in sums
        ]
    )


def check_lengths(sums: Sums, shape: tuple[Any, ...]) -> None:
    """Compares the coordinates with the axes. Dask has NaN for an unknown length."""
    for factor in (f for terms in sums for term in terms for f in term.factors):
        length = shape[factor.axis]
        if factor.length not in (None, length) and not np.isnan(length):
            raise ValueError(
                f"there are {factor.length} coords, but {length} samples on axis {factor.axis}"
            )


class Grid:
    """The axes of one call, with the samples and the ends of each, and its keys."""

    def __init__(
        self,
        ndim: int,
        axis: Any = None,
        spacing: Any = None,
        boundary: str | Sequence[str] = "one_sided",
        constant: float = 0.0,
        *,
        holes: str = "spread",
        period: Any = None,
        isotropic: bool = False,
        unit: str | None = None,
        log_time: bool = False,
        **keys: Any,
    ) -> None:
        given = range(ndim) if axis is None else np.atleast_1d(axis).tolist()
        self.axes = [axis_index(k, ndim) for k in given]
        count = len(self.axes)
        if not 0 < len(set(self.axes)) == count:
            raise ValueError(f"the axes {self.axes} must be one or more different ones")
        if holes not in ("spread", "edge", "fit"):
            raise ValueError(f"holes is `{holes}`, but must be spread, edge or fit")
        self._spacings = Clock(unit, log_time=log_time).place(spacings(spacing, count))
        listed = [boundary] if isinstance(boundary, str) else list(boundary)
        if len(listed) > count == 1 or not all(
            isinstance(name, str) for name in listed
        ):
            raise ValueError(
                "an axis takes one boundary mode, which serves both its ends"
            )
        names = each(boundary, count, "boundary")
        self._boundaries = [str.replace(name, "-", "_") for name in names]
        self._periods = each(period, count, "period")
        if period is not None and "wrap" not in self._boundaries:
            raise ValueError(
                'a period needs boundary="wrap"; for values that wrap, pass unwrap='
            )
        self._constant, self._holes, self._log_time = constant, holes, log_time
        self._is_isotropic, self._keys = isotropic, keys
        self.to_faces = False
        self._factors: dict[tuple[int, Design], Factor] = {}
        self.scalar = keys.get("scalar")

    def design(self, order: int) -> Design:
        if self._is_isotropic:
            return isotropic_designs(max(order, 2), **self._keys)[order]
        return quiet_design(order, **self._keys)

    def even(self, order: int) -> Factor:
        """The call's design on a line of its own, with a unit step and one-sided ends."""
        return Grid(1, **self._keys).factor(0, order)

    def factor(self, index: int, order: int) -> Factor:
        """Derivative `order` along the axis with this `index` among the call's."""
        key = (index, self.design(order))
        if key not in self._factors:
            self._factors[key] = self._place(*key)
        return self._factors[key]

    def _place(self, index: int, design: Design) -> Factor:
        spacing, boundary = self._spacings[index], self._boundaries[index]
        period = self._periods[index] if boundary == "wrap" else None
        settings = (boundary, self._constant, self._holes, period)
        factor = Factor(
            self.axes[index],
            design,
            design._default_spacing,
            *settings,
            to_faces=self.to_faces,
        )
        if not isinstance(spacing, np.ndarray):
            if period is not None:
                raise ValueError("a period is for an axis that has coordinates")
            return factor if spacing is None else replace(factor, spacing=spacing)
        if (step := _core.even_step(spacing, period)) is not None:
            return replace(factor, spacing=step, length=len(spacing))
        return replace(factor, coords=spacing, length=len(spacing))

    def term(self, orders: Sequence[int]) -> Term:
        """A term of a named derivative, which has these `orders` along the axes."""
        used = ((k, n) for k, n in enumerate(orders) if n > 0 or self._is_isotropic)
        factors = tuple(self.factor(k, n) for k, n in used)
        if factors[0].design._is_kernel and factors[0].boundary == "one_sided":
            raise ValueError(
                "at, shift, nodes and max_lag are for `diff` alone, unless a boundary pads"
            )
        return Term(factors)

    def design_warnings(self) -> list[str]:
        """Those of the designs that were used. An isotropic set's are its gradient's."""
        used = [design for _, design in self._factors]
        designs = [self.design(1)] if self._is_isotropic else used
        return next((design._warnings for design in designs if design._warnings), [])

    def warnings(self) -> list[str | Doubt]:
        """Those and the first of each other kind. It refuses a boundary that cannot be."""
        factors = list(self._factors.values())
        edges = [f.tables.check_ends(f.boundary, f.holes) for f in factors]
        rates = [f.tables.rate_warning(f.spacing) for f in factors]
        firsts = (next(filter(None, found), None) for found in (edges, rates))
        uneven = (
            f.coords for f in factors if f.coords is not None and not self._log_time
        )
        late = [Doubt(*told) for c in uneven for told in _core.signal_doubts(c, c[:0])]
        return [*self.design_warnings(), *filter(None, firsts), *late[:1]]

    def partial(self, order: Any) -> Sums:
        """One order for each axis."""
        if self._is_isotropic:
            raise ValueError("isotropic is for gradient, laplacian and hessian")
        orders = each(order, len(self.axes), "order")
        return [[Term(tuple(self.factor(k, n) for k, n in enumerate(orders)))]]

    def named(self, name: str) -> Sums:
        """The library's derivative of that name."""
        given, needs_centered = _core.named(name, len(self.axes))
        sums = [
            [
                self.term(orders)._replace(source=source, weight=weight)
                for source, weight, orders in terms
            ]
            for terms in given
        ]
        if needs_centered and any(design.offset != 0 for _, design in self._factors):
            raise ValueError(
                "the terms must lie on the samples, so the scheme is centered"
            )
        return sums
