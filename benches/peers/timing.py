"""Fair timing: contenders take turns, and each keeps its best round."""

import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
RANDOM = np.random.default_rng(1)

# Takes a number of repeats, and returns the seconds per call.
Contender = Callable[[int], float]


def timed(call: Callable[[], object]) -> Contender:
    def contender(repeats: int) -> float:
        if repeats > 1:
            call()
        start = time.perf_counter()
        for _ in range(repeats):
            call()
        return (time.perf_counter() - start) / repeats

    return contender


def race(
    contenders: dict[str, Contender], check: Callable[[str], bool]
) -> dict[str, float]:
    """The best time of each contender that can do the job and passes `check`."""
    best: dict[str, float] = {}
    for name, contender in contenders.items():
        seconds = contender(1)
        if not math.isnan(seconds) and check(name):
            best[name] = seconds
    for turn in range(39):
        for name, seconds in best.items():
            # Slow contenders get fewer turns; their time varies the least.
            if turn * seconds < 1.0 and seconds < 3.0:
                repeats = max(2 if seconds < 0.05 else 1, int(0.004 / seconds))
                best[name] = min(seconds, contenders[name](repeats))
    return best


def show(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def versus(
    ours: Contender, theirs: Contender, out: Array, per: int = 1, bound: float = 1e-5
) -> str:
    """Two contenders that must leave the same values in `out`."""
    ours(1)
    expected = out.copy()

    def check(name: str) -> bool:
        # Streams start differently: idsp from zeros, maxpol with no output.
        error = np.abs(out - expected).ravel()[10:].max()
        out.fill(np.nan)
        if not error < bound:
            sys.exit(f"{name} differs by {error}")
        return True

    out.fill(np.nan)
    best = race({"ours": ours, "theirs": theirs}, check)
    times = [show(best[side] / per) for side in ("ours", "theirs")]
    return " | ".join([*times, f"{best['theirs'] / best['ours']:.2f}"])
