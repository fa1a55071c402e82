"""Designs, which are solved once and then cached."""

from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._warnings import warn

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

    @cached_property
    def _figures(self) -> tuple[float | None, float, float, float, float, float]:
        return self._tables.figures()

    @property
    def cutoff(self) -> float | None:
        """Where the response falls to 71% of the ideal, as a fraction of Nyquist."""
        return self._figures[0]

    @property
    def noise_gain(self) -> float:
        """The deviation of the result for white noise of deviation one."""
        return self._figures[1]

    @property
    def lag(self) -> float:
        """How many samples a result trails the window's newest, on a slow signal."""
        return self._figures[2]

    @property
    def band_lag(self) -> float:
        """The most by which any frequency up to the `bandwidth`, or the cutoff, does."""
        return self._figures[3]

    @property
    def peak_gain(self) -> float:
        """The largest response at any frequency, as a multiple of the ideal."""
        return self._figures[4]

    @property
    def overshoot(self) -> float:
        """By what share the result overshoots a step in the true derivative."""
        return self._figures[5]

    def __reduce__(self) -> tuple[Any, ...]:
        return _solve, (self._keys,)

    def __repr__(self) -> str:
        return f"<maxpol design: {', '.join(' = '.join(key) for key in self._keys)}>"


@lru_cache(maxsize=256)
def _solve(keys: Keys) -> Design:
    return Design(keys)


def design(
    order: int = 1,
    radius: int | str | None = None,
    degree: int | None = None,
    family: str | None = None,
    **keys: Any,
) -> Design:
    """Solves for a kernel, or returns the one that was solved before.

    Args:
        order: The order of the derivative; 0 smooths or interpolates.
        radius: There are 2 * radius + 1 taps, or 2 * radius if staggered. It is 2 unless
            `nodes` or `sigma` are given. "auto" is the smallest that meets the other keys.
        degree: Exact on polynomials up to this degree. A lower one passes less noise.
            The default is the highest.
        family: "maxpol", which is the default, or "savitzky_golay". A specification
            implies "least_noise", and `sigma` "gaussian".
        **keys: The macro's other keys: `cutoff`, `scheme`, `edge_degree`, `edges`, and for a
            single kernel `shift`, `at` and `nodes`. In place of `degree`, the
            specification `rate`, `bandwidth`, `max_peak`, `max_error`, `reject`,
            `attenuation` and, for a single kernel, `max_lag` and `lag_band` gives the
            least noise within those limits. `reject` lists frequencies and pairs, such as
            `[50, (59, 61), (120, None)]`. A pair must stand in such a list.

    Raises:
        ValueError: If a key is unknown or the design is impossible.

    Warns:
        UserWarning: If a `cutoff` is out of reach, `at` lies far outside the window, the
            window cuts a Gaussian off, or `max_lag` needs a `lag_band`.
    """
    chosen = quiet_design(order, radius, degree, family, **keys)
    for warning in chosen._warnings:
        warn(warning)
    return chosen


def quiet_design(
    order: int = 1,
    radius: int | str | None = None,
    degree: int | None = None,
    family: str | None = None,
    **keys: Any,
) -> Design:
    """As `design`, for a caller that gives the warnings itself."""
    given = {"order": order, "radius": radius, "degree": degree, "family": family}
    return _solve(_with_radius(_as_text(given | keys)))


@lru_cache(maxsize=256)
def _with_radius(keys: Keys) -> Keys:
    return tuple(_core.with_radius(keys))


class Tracker(NamedTuple):
    """An alpha-beta filter. Get one from `tracker`; the figures are as in `Design`.

    `scipy.signal.lfilter(b, a, samples)` runs it, for a spacing of one.
    """

    b: NDArray[np.float64]
    a: NDArray[np.float64]
    alpha: float
    beta: float
    cutoff: float | None
    noise_gain: float
    lag: float
    band_lag: float
    peak_gain: float
    overshoot: float


def tracker(order: int = 1, **keys: Any) -> Tracker:
    """The recursive filter of least noise within a specification, as in `design`.

    Order 1 gives a speed, and order 0 a position. It has no window.
    """
    given = _as_text({"order": order} | keys)
    (b, a), (alpha, beta), figures, advice = _core.tracker(given)
    for warning in advice:
        warn(warning)
    return Tracker(np.array(b), np.array(a), alpha, beta, *figures)


def isotropic_designs(order: int, **keys: Any) -> tuple[Design, ...]:
    """The matched designs of the orders from 0 to `order`."""
    given = _as_text({"order": order} | keys)
    return _solve_set(_with_radius(given) if keys.get("cutoff") is None else given)


@lru_cache(maxsize=64)
def _solve_set(keys: Keys) -> tuple[Design, ...]:
    return tuple(_solve(tuple(member)) for member in _core.isotropic(keys))


def _as_text(keys: dict[str, Any]) -> Keys:
    if keys.pop("scalar", None) not in (None, "f64", "f32"):
        raise ValueError("the scalar must be f64 or f32; fixed point is for firmware")
    reject = keys.get("reject")
    if (
        isinstance(reject, tuple)
        and len(reject) == 2
        and all(np.ndim(end) == 0 for end in reject)
    ):
        raise ValueError(
            f"reject={reject} could be a range or two frequencies; write [{reject}] or {list(reject)}"
        )
    for key in ("nodes", "reject"):
        if np.iterable(keys.get(key)) and not isinstance(keys[key], str):
            keys[key] = ",".join(map(_item, keys[key]))
    return tuple((key, str(value)) for key, value in keys.items() if value is not None)


def _item(value: Any) -> str:
    """A number, or a pair as a range. Its end may be None."""
    if isinstance(value, str) or not np.iterable(value):
        return str(value)
    return "..".join("" if end is None else str(end) for end in value)
