"""The rows whose results are several terms: the Sobel pair and the Laplacian."""

import cv2
import devito
import numpy as np

import rust
from timing import RANDOM, timed, versus


def sobel_row(n: int, dtype: str) -> str:
    src = (255 * RANDOM.random((n, n))).astype(dtype)
    dst = np.empty((2, n, n), "f4")

    def opencv() -> None:
        cv2.Sobel(src, cv2.CV_32F, 0, 1, dst=dst[0])
        cv2.Sobel(src, cv2.CV_32F, 1, 0, dst=dst[1])

    ours = rust.contender("sobel", src, dst, ())
    return versus(ours, timed(opencv), dst, bound=1e-3)


def laplacian_row(shape: tuple[int, ...], radius: int) -> str:
    """Devito works in its own arrays, which have a halo of zeros for its ends."""
    devito.configuration["log-level"] = "ERROR"
    grid = devito.Grid(shape, extent=tuple(n - 1 for n in shape), dtype=np.float32)
    u = devito.Function(name="u", grid=grid, space_order=2 * radius)
    v = devito.Function(name="v", grid=grid, space_order=0)
    src = RANDOM.random(shape).astype("f4")
    dst, inner = np.empty_like(src), (slice(radius, -radius),) * len(shape)
    u.data[:] = src
    operator = devito.Operator(devito.Eq(v, u.laplace))
    # Its tuner picks the block sizes, and the compiled kernel is then called bare.
    arguments = operator.arguments(autotune="aggressive")
    values = [arguments[parameter.name] for parameter in operator.parameters]
    kernel = timed(lambda: operator.cfunction(*values))

    def theirs(repeats: int) -> float:
        seconds = kernel(repeats)
        # The comparison empties `dst` before it looks at a contender's result.
        if np.isnan(dst[inner].flat[0]):
            dst[:] = v.data
        return seconds

    ours = rust.contender("laplacian", src, dst, (), radius=radius)
    return versus(ours, theirs, dst[inner], bound=1e-4)
