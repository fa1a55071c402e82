"""Designs, which are solved once and then cached."""

import warnings
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Keys = tuple[tuple[str, str], ...]


def _fractions(taps: list[list[str]]) -> tuple[Fraction, ...]:
    return tuple(Fraction(int(above, 16), int(below, 16)) for above, below in taps)


class Design:
    """A derivative kernel in exact arithmetic. Get one from `design`.

    Attributes:
        nodes: The place of each tap, earliest sample first.
        order: The order of the derivative.
        degree: It is exact on polynomials up to this degree.
        offset: How far each result of `diff` lies after its sample, in samples.
    """

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._tables = _core.Tables(keys)
        self._is_kernel = self._tables.is_kernel()
        nodes, self.order, self.degree = self._tables.layout()
        self.nodes = tuple(nodes)
        self._fewer, self.offset = self._tables.placement()
        self._warnings = self._tables.warnings()
        self._default_spacing = self._tables.default_spacing()

    @cached_property
    def exact(self) -> tuple[Fraction, ...]:
        """The taps, for a spacing of one."""
        return _fractions(self._tables.exact())

    @cached_property
    def rows(self) -> tuple[tuple[Fraction, ...], ...]:
        """The one-sided matrix for the fewest samples that it takes; empty for a kernel."""
        return tuple(_fractions(row) for row in self._tables.exact_rows())

    @property
    def taps(self) -> NDArray[np.float64]:
        """The nearest floats to the `exact` taps."""
        return np.array([float(tap) for tap in self.exact])

    @property
    def cutoff(self) -> float | None:
        """Where the response falls to 71% of the ideal, as a fraction of Nyquist."""
        return self._tables.cutoff()

    @property
    def noise_gain(self) -> float:
        """The deviation of the result for white noise of deviation one."""
        return self._tables.noise_gain()

    @property
    def lag(self) -> float:
        """How many samples a result trails the window's newest, on a slow signal."""
        return self._tables.figures()[0]

    @property
    def peak_gain(self) -> float:
        """The largest response at any frequency, as a multiple of the ideal."""
        return self._tables.figures()[1]

    @property
    def overshoot(self) -> float:
        """By what share the result overshoots a step in the true derivative."""
        return self._tables.figures()[2]

    def __reduce__(self) -> tuple[Any, ...]:
        return _solve, (self._keys,)

    def __repr__(self) -> str:
        return f"<maxpol design: {', '.join(' = '.join(key) for key in self._keys)}>"


@lru_cache(maxsize=256)
def _solve(keys: Keys) -> Design:
    return Design(keys)


def design(
    order: int = 1,
    radius: int | None = None,
    degree: int | None = None,
    family: str | None = None,
    **keys: Any,
) -> Design:
    """Solves for a kernel, or returns the one that was solved before.

    Args:
        order: The order of the derivative; 0 smooths or interpolates.
        radius: There are 2 * radius + 1 taps, or 2 * radius if staggered. It is 2 unless
            `nodes` are given.
        degree: Exact on polynomials up to this degree. A lower one passes less noise.
            The default is the highest.
        family: "maxpol", which is the default, or "savitzky_golay". A specification
            implies "least_noise".
        **keys: The macro's other keys: `cutoff`, `scheme`, `edge_degree`, `edges`, and for a
            single kernel `shift`, `at` and `nodes`. In place of `degree`, the
            specification `rate`, `bandwidth`, `max_peak` and, for a single kernel,
            `max_lag` gives the least noise within those limits.

    Raises:
        ValueError: If a key is unknown or the design is impossible.

    Warns:
        UserWarning: If a `cutoff` is out of reach, or `at` lies far outside the window.
    """
    chosen = quiet_design(order, radius, degree, family, **keys)
    for warning in chosen._warnings:
        warnings.warn(warning, stacklevel=2)
    return chosen


def quiet_design(
    order: int = 1,
    radius: int | None = None,
    degree: int | None = None,
    family: str | None = None,
    **keys: Any,
) -> Design:
    """As `design`, for a caller that gives the warnings itself."""
    if (nodes := keys.get("nodes")) is not None:
        keys["nodes"] = nodes if isinstance(nodes, str) else ",".join(map(str, nodes))
    elif radius is None:
        radius = 2
    given = {"order": order, "radius": radius, "degree": degree, "family": family}
    return _solve(_as_text(given | keys))


def isotropic_designs(order: int, **keys: Any) -> tuple[Design, ...]:
    """The matched designs of the orders from 0 to `order`."""
    if keys.get("radius") is None and keys.get("cutoff") is None:
        keys["radius"] = 2
    return _solve_set(_as_text({"order": order} | keys))


@lru_cache(maxsize=64)
def _solve_set(keys: Keys) -> tuple[Design, ...]:
    return tuple(_solve(tuple(member)) for member in _core.isotropic(keys))


def _as_text(keys: dict[str, Any]) -> Keys:
    if keys.pop("scalar", None) not in (None, "f64", "f32"):
        raise ValueError("the scalar must be f64 or f32; fixed point is for firmware")
    return tuple((key, str(value)) for key, value in keys.items() if value is not None)
