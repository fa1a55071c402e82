"""The rows that call maxpol from Python, as its peers there are called."""

from collections.abc import Callable

import numpy as np
import scipy.signal

import maxpol
from timing import RANDOM, Array, Contender, timed, versus


def allocating(call: Callable[[], Array], out: Array) -> Contender:
    """Times a call that returns a new array, and then copies its result to `out`."""

    def contender(repeats: int) -> float:
        seconds = timed(call)(repeats)
        if np.isnan(out.flat[0]):
            out[:] = call()
        return seconds

    out.fill(np.nan)
    return contender


def savgol_row(n: int, axis: int) -> str:
    maxpol.set_threads(2)
    src, out = RANDOM.random((n, n)), np.empty((n, n))
    ours = allocating(lambda: maxpol.diff(src, 1, axis, 5, 3, "savitzky_golay"), out)
    theirs = allocating(
        lambda: scipy.signal.savgol_filter(src, 11, 3, 1, axis=axis), out
    )
    return versus(ours, theirs, out, bound=1e-9)


def short_row(n: int) -> str:
    src, out = RANDOM.random(n), np.empty(n)
    ours = allocating(lambda: maxpol.diff(src, radius=1), out)
    theirs = allocating(lambda: np.gradient(src, edge_order=2), out)
    return versus(ours, theirs, out, bound=1e-12)
