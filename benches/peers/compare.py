"""Times maxpol beside its peers, on the same buffers and taps, as Markdown tables.

A ratio is the peer's time over maxpol's, so above 1 maxpol is faster. Every
result is checked against maxpol's before it is timed.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import cv2
import findiff
import numpy as np
import scipy.fft
import scipy.linalg
import scipy.ndimage

import maxpol
import plot
import rust
from fused import laplacian_row, sobel_row, wave_row
from mosaics import blend_row, exact_row, growth_row
from package import allocating, savgol_row, short_row
from solvers import elastic_row, helmholtz_row
from timing import RANDOM, Array, Contender, race, show, timed, versus

PEERS = ("copy", "OpenCV", "libblur", "scipy.ndimage", "ndarray-ndimage", "findiff")
Case = tuple[str, tuple[int, ...], tuple[int, ...], int]


# What `--manual` selects, as other arguments would.
MANUAL = (
    *("256², x, f32", "2048², x, f32", "2048², y, f32", "2048², both axes, f32"),
    *("256³, z, f32", "Sobel pair, 2048², u8", "f32 | Devito"),
    *("Helmholtz solve, 1024²", "stream, 1 at a time, f32", "1024 at a time, f32"),
    *("from Python, 2048², x", "100 samples", "recovery", "stitching"),
)


def wanted(label: str) -> bool:
    parts = MANUAL if sys.argv[1:] == ["--manual"] else sys.argv[1:]
    return not parts or any(part in label for part in parts)


def cases() -> Iterator[Case]:
    """The label, shape, axes and radius of each row."""
    for n in (256, 2048, 4096):
        yield f"{n}², x", (n, n), (1,), 5
        yield f"{n}², y", (n, n), (0,), 5
    yield "2048², both axes", (2048, 2048), (0, 1), 5
    for radius in (1, 2, 11, 31):
        yield f"1024², x, {2 * radius + 1} taps", (1024, 1024), (1,), radius
        yield f"1024², y, {2 * radius + 1} taps", (1024, 1024), (0,), radius
    for axis, name in enumerate("zyx"):
        yield f"256³, {name}", (256, 256, 256), (axis,), 5
    yield "1024² RGB, x", (1024, 1024, 3), (1,), 5
    yield "1024² RGB, y", (1024, 1024, 3), (0,), 5
    yield "64 samples", (64,), (0,), 5


def opencv(
    src: Array, dst: Array, axes: tuple[int, ...], taps: Array
) -> dict[str, Contender]:
    """Both of OpenCV's routes. A volume is a stack of images, or one folded flat."""
    views: list[tuple[Array, Array]] = [(src, dst)]
    if src.ndim == 1:
        views, axes = [(src[None], dst[None])], (1,)
    elif src.ndim == 3 and src.shape[2] > 3:
        n = len(src)
        if axes == (1,):
            views, axes = list(zip(src, dst, strict=True)), (0,)
        else:
            flat = (n, n * n) if axes == (0,) else (n * n, n)
            views, axes = [(src.reshape(flat), dst.reshape(flat))], (min(axes[0], 1),)
    ky, kx = (taps if axis in axes else np.ones(1, taps.dtype) for axis in (0, 1))
    both = np.outer(ky, kx)
    return {
        "OpenCV sepFilter2D": timed(
            lambda: [cv2.sepFilter2D(a, -1, kx, ky, b) for a, b in views]
        ),
        "OpenCV filter2D": timed(
            lambda: [cv2.filter2D(a, -1, both, b) for a, b in views]
        ),
    }


def array_times(case: Case, dtype: str) -> dict[str, float]:
    _, shape, axes, radius = case
    src = RANDOM.random(shape).astype(dtype)
    dst, spare, expected = np.empty_like(src), np.empty_like(src), np.empty_like(src)
    taps = maxpol.design(radius=radius).taps.astype(dtype)
    rust.contender("maxpol", src, expected, axes, radius=radius)(1)

    def ndimage() -> None:
        steps = [src, *([spare] if len(axes) > 1 else []), dst]
        for axis, source, out in zip(axes, steps, steps[1:], strict=False):
            scipy.ndimage.correlate1d(source, taps, axis, out, "mirror")

    contenders = {
        "maxpol": rust.contender("maxpol", src, dst, axes, radius=radius),
        "one-sided": rust.contender(
            "maxpol", src, dst, axes, radius=radius, one_sided=True
        ),
        "copy": timed(lambda: np.copyto(dst, src)),
        **opencv(src, dst, axes, taps),
        "libblur": rust.contender("libblur", src, dst, axes, radius=radius),
        "scipy.ndimage": timed(ndimage),
        "ndarray-ndimage": rust.contender(
            "ndarray_ndimage", src, dst, axes, radius=radius
        ),
    }
    results: dict[str, Array] = {}
    # findiff solves for its own taps in floating point, which fails beyond this.
    if radius <= 5:
        operator = findiff.Diff(axes[0], 1.0, acc=2 * radius)
        for axis in axes[1:]:
            operator = operator * findiff.Diff(axis, 1.0, acc=2 * radius)
        contenders["findiff"] = timed(lambda: results.update(findiff=operator(src)))

    inner = tuple(
        slice(radius, -radius) if axis in axes else slice(None)
        for axis in range(src.ndim)
    )

    def check(name: str) -> bool:
        # Treatments of the ends differ, so only the interior is compared.
        error = np.abs(results.get(name, dst)[inner] - expected[inner]).max()
        dst.fill(np.nan)
        agrees = name == "copy" or error < (1e-4 if dtype == "f4" else 1e-9)
        if not agrees:
            sys.exit(f"{name} differs from maxpol by {error}")
        return bool(agrees)

    best = race(contenders, check)
    best["OpenCV"] = min(best["OpenCV sepFilter2D"], best["OpenCV filter2D"])
    return best


def array_row(case: Case, dtype: str) -> str:
    best = array_times(case, dtype)
    ratios = [f"{best[p] / best['maxpol']:.2f}" if p in best else "-" for p in PEERS]
    return " | ".join([show(best["maxpol"]), show(best["one-sided"]), *ratios])


def stream_row(block: int, dtype: str) -> str:
    src = RANDOM.random((4096 // block, block)).astype(dtype)
    dst = np.empty_like(src)
    ours, theirs = (
        rust.contender(name, src, dst, ()) for name in ("maxpol_stream", "idsp")
    )
    return versus(ours, theirs, dst, per=src.size)


def threads_row(n: int, axes: tuple[int, ...], radius: int, dtype: str) -> str:
    src = RANDOM.random((n, n)).astype(dtype)
    dst = np.empty_like(src)
    two, one = (
        rust.contender("maxpol", src, dst, axes, radius=radius, threads=t)
        for t in (2, 1)
    )
    return versus(two, one, dst)


def recovery_row(n: int, peer: str) -> str:
    x = np.linspace(-1, 1, n)
    step, half = x[1] - x[0], (x[1:] + x[:-1]) / 2
    gx = step * 6 * half * np.cos(3 * (half**2 + x[:, None] ** 2))
    gy, out = np.ascontiguousarray(gx.T), np.empty((n, n))

    def poisson() -> None:
        right = np.zeros((n, n))
        right[:, 1:] += gx
        right[:, :-1] -= gx
        right[1:] += gy
        right[:-1] -= gy
        line = 2 - 2 * np.cos(np.pi * np.arange(n) / n)
        scale = line + line[:, None]
        scale[0, 0] = np.inf
        spectrum = scipy.fft.dctn(right, norm="ortho", workers=2, overwrite_x=True)
        spectrum /= scale
        out[:] = scipy.fft.idctn(spectrum, norm="ortho", workers=2, overwrite_x=True)

    d = staggered_matrix(n) if peer == "solve_sylvester" else np.empty(0)

    def sylvester() -> None:
        # The small term makes the matrix regular; it only fixes the mean.
        a = d.T @ d + 1e-13 * np.eye(n)
        z = scipy.linalg.solve_sylvester(a, a, gx @ d + d.T @ gy)
        out[:] = z - z.mean()

    theirs = timed(sylvester if peer == "solve_sylvester" else poisson)
    maxpol.set_threads(2)
    ours = allocating(
        lambda: maxpol.recover(gy, gx, scheme="staggered", radius=5).heights, out
    )
    return versus(ours, theirs, out, bound=1e-4)


def staggered_matrix(n: int) -> Array:
    """The staggered first derivative of radius 5, from Lagrange polynomials."""
    matrix = np.zeros((n - 1, n))
    for row in range(n - 1):
        start = min(max(row - 4, 0), n - 10)
        nodes = np.arange(start, start + 10) - (row + 0.5)
        for k, node in enumerate(nodes):
            others = np.delete(nodes, k)
            matrix[row, start + k] = np.poly(others)[-2] / np.prod(node - others)
    return matrix


def main() -> None:
    cv2.setNumThreads(1)
    scalars = (("f32", "f4"), ("f64", "f8"))
    arrays = {
        f"{case[0]}, {name}": partial(array_row, case, dtype)
        for case in cases()
        for name, dtype in scalars
    }
    pairs: dict[str, Callable[[], str]] = {}
    for n in (256, 2048):
        for name, dtype in (("f32", "f4"), ("u8 to f32", "u1")):
            pairs[f"Sobel pair, {n}², {name} | OpenCV"] = partial(sobel_row, n, dtype)
    for text, shape in (("2000²", (2000,) * 2), ("240³", (240,) * 3)):
        label = f"Laplacian, {text}, 9 taps, f32 | Devito"
        pairs[label] = partial(laplacian_row, shape, 4)
        for peer in ("two passes", "Devito"):
            label = f"wave step, {text}, 9 taps, f32 | {peer}"
            pairs[label] = partial(wave_row, shape, 4, peer)
    for text, shape in (("1000²", (1000,) * 2), ("160³", (160,) * 3)):
        pairs[f"elastic step, {text}, 8 taps, f32 | Devito"] = partial(
            elastic_row, shape
        )
    for text, shape in (("1024²", (1024,) * 2), ("128³", (128,) * 3)):
        label = f"Helmholtz solve, {text}, 9 taps, f64 | SciPy's transforms"
        pairs[label] = partial(helmholtz_row, shape, 4)
    for name, dtype in scalars:
        for block in (1, 64, 1024):
            label = f"stream, {block} at a time, {name}, per sample | idsp"
            pairs[label] = partial(stream_row, block, dtype)
        for text, axes, radius in (("x, 63 taps", (1,), 31), ("both axes", (0, 1), 5)):
            label = f"two threads, 1024², {text}, {name} | one thread"
            pairs[label] = partial(threads_row, 1024, axes, radius, dtype)
    for axis, name in enumerate("yx"):
        label = f"from Python, 2048², {name}, f64, two threads | savgol_filter"
        pairs[label] = partial(savgol_row, 2048, axis)
    pairs["from Python, 100 samples, 3 taps | numpy.gradient"] = partial(short_row, 100)
    for n, peer in ((2048, "DCT Poisson"), (1024, "solve_sylvester")):
        pairs[f"recovery, {n}², two threads | SciPy {peer}"] = partial(
            recovery_row, n, peer
        )
    nine = "stitching 9 colour tiles of 1000² by their seams"
    pairs[f"{nine} | OpenCV's multi-band blend"] = partial(blend_row, 3, 1000)
    pairs[f"{nine} | the exact method"] = partial(exact_row, 3, 1000)
    pairs["stitching 30 colour tiles of 500² | 300 tiles"] = partial(growth_row, 500)

    for header, rows in (
        (("Work", "maxpol", "one-sided", *PEERS), arrays),
        (("Work", "Against", "maxpol", "Other", "Ratio"), pairs),
    ):
        print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
        for label, row in rows.items():
            if wanted(label):
                print(f"| {label} | {row()} |", flush=True)
    if sys.argv[1:] == ["--manual"]:
        plot.draw(
            lambda axis, radius: array_times(("", (1024, 1024), (axis,), radius), "f4")
        )


if __name__ == "__main__":
    main()
