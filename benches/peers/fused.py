"""The rows whose results are several terms: the Sobel pair, the Laplacian and a wave."""

from typing import Any

import cv2
import devito
import numpy as np

import rust
from timing import RANDOM, Array, Contender, timed, versus


def sobel_row(n: int, dtype: str) -> str:
    src = (255 * RANDOM.random((n, n))).astype(dtype)
    dst = np.empty((2, n, n), "f4")

    def opencv() -> None:
        cv2.Sobel(src, cv2.CV_32F, 0, 1, dst=dst[0])
        cv2.Sobel(src, cv2.CV_32F, 1, 0, dst=dst[1])

    ours = rust.contender("sobel", src, dst, ())
    return versus(ours, timed(opencv), dst, bound=1e-3)


def devito_grid(shape: tuple[int, ...]) -> Any:
    devito.configuration["log-level"] = "ERROR"
    return devito.Grid(shape, extent=tuple(n - 1 for n in shape), dtype=np.float32)


def devito_contender(
    equations: list[Any], results: list[Any], dst: Array, start: Array | None = None
) -> Contender:
    """Devito works in its own arrays, which have a halo of zeros for its ends.

    `dst` stacks the `results`. With a `start`, they begin each round as that.
    """
    operator = devito.Operator(equations)
    # Its tuner picks the block sizes, and the compiled kernel is then called bare.
    arguments = operator.arguments(autotune="aggressive")
    values = [arguments[parameter.name] for parameter in operator.parameters]
    kernel = timed(lambda: operator.cfunction(*values))

    def contender(repeats: int) -> float:
        if start is not None:
            for result, part in zip(
                results, np.split(start, len(results)), strict=True
            ):
                result.data[:] = part
        seconds = kernel(repeats)
        # The comparison empties `dst` before it looks at a contender's result.
        if np.isnan(dst[tuple(n // 2 for n in dst.shape)]):
            dst[:] = np.concatenate([result.data for result in results])
        return seconds

    return contender


def laplacian_row(shape: tuple[int, ...], radius: int) -> str:
    grid = devito_grid(shape)
    u = devito.Function(name="u", grid=grid, space_order=2 * radius)
    v = devito.Function(name="v", grid=grid, space_order=0)
    src = RANDOM.random(shape).astype("f4")
    dst, inner = np.empty_like(src), (slice(radius, -radius),) * len(shape)
    u.data[:] = src
    ours = rust.contender("laplacian", src, dst, (), radius=radius)
    theirs = devito_contender([devito.Eq(v, u.laplace)], [v], dst)
    return versus(ours, theirs, dst[inner], bound=1e-4)


def wave_row(shape: tuple[int, ...], radius: int, peer: str) -> str:
    """`next = 2 u - previous + factor * laplacian`, where the factor is a field."""
    src = RANDOM.random((3 * shape[0], *shape[1:])).astype("f4")
    dst, inner = np.empty_like(src), (slice(radius, -radius),) * len(shape)
    ours = rust.contender("wave", src, dst, (), radius=radius)
    theirs, result = (
        rust.contender("wave_in_two", src, dst, (), radius=radius),
        dst[: shape[0]],
    )
    if peer == "Devito":
        grid = devito_grid(shape)
        u, previous, factor, following = (
            devito.Function(
                name=name, grid=grid, space_order=2 * radius * (name == "u")
            )
            for name in "upcn"
        )
        u.data[:], previous.data[:], factor.data[:] = np.split(src, 3)
        equation = devito.Eq(following, 2 * u - previous + factor * u.laplace)
        theirs = devito_contender([equation], [following], result)
    return versus(ours, theirs, result[inner], bound=1e-4)
