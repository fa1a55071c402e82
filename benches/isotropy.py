"""Compares gradient filters on a known truth, and prints the table of docs/choosing.md.

The scene is 60 discs with blurred rims, so its edges run in every direction. Each filter
with a setting gets its best one at each noise level. It needs SciPy and the package.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

import maxpol

Array = NDArray[np.floating[Any]]
Filter = Callable[[Array], Any]
RANDOM = np.random.default_rng(0)
SIZE, BLUR, MARGIN = 400, 1.2, 20


def scene() -> tuple[Array, Array]:
    """The image and its true gradient. Each rim is a step of 1."""
    places = np.mgrid[:SIZE, :SIZE]
    image, gradient = np.zeros((SIZE, SIZE)), np.zeros((2, SIZE, SIZE))
    for sign in RANDOM.choice([-1, 1], 60):
        offset = places - RANDOM.uniform(0, SIZE, (2, 1, 1))
        distance = np.hypot(*offset)
        beyond = (distance - RANDOM.uniform(8, 60)) / BLUR
        image += sign * special.ndtr(beyond)
        slope = np.exp(-(beyond**2) / 2) / (BLUR * np.sqrt(2 * np.pi))
        gradient += sign * slope * offset / distance
    return image, gradient


def three_taps(across: list[int], image: Array) -> list[Array]:
    smooth = np.array(across) / sum(across)
    slopes = (ndimage.correlate1d(image, [-0.5, 0, 0.5], axis) for axis in (0, 1))
    return [ndimage.correlate1d(g, smooth, 1 - axis) for axis, g in enumerate(slopes)]


FAMILIES: dict[str, dict[str, Filter]] = {
    "Isotropic MaxPol": {
        f"radius {r}, degree {p}": partial(
            maxpol.gradient, radius=r, degree=p, isotropic=True
        )
        for r in range(1, 13)
        for p in range(2, 2 * r + 1, 2)
    },
    "Gaussian": {
        f"sigma {s / 20}": partial(maxpol.gradient, sigma=s / 20, isotropic=True)
        for s in range(8, 81)
    },
    "Scharr": {"": partial(three_taps, [3, 10, 3])},
    "Sobel": {"": partial(three_taps, [1, 2, 1])},
}


def errors(found: Iterable[Array], truth: Array) -> tuple[float, float]:
    """The relative error of the vector, and that of its angle on edges, in degrees."""
    inner = (slice(None), *[slice(MARGIN, -MARGIN)] * 2)
    got, wanted = np.array(found)[inner], truth[inner]
    ours, true = got[1] + 1j * got[0], wanted[1] + 1j * wanted[0]
    on_edges = abs(true) > 0.25
    angle = np.median(abs(np.angle(ours[on_edges] / true[on_edges], deg=True)))
    return float(np.linalg.norm(ours - true) / np.linalg.norm(true)), float(angle)


def main() -> None:
    image, truth = scene()
    levels = (0.005, 0.05, 0.5, 2)
    images = [image + RANDOM.normal(0, level, image.shape) for level in levels]
    print(f"| Noise | {' | '.join(map(str, levels))} |\n|{'---|' * 5}")
    for name, filters in FAMILIES.items():
        cells = []
        for noisy in images:
            scores = ((errors(f(noisy), truth), key) for key, f in filters.items())
            (vector, angle), setting = min(scores)
            cells.append(f"{vector:.1%}, {angle:.2f}°" + (setting and f" ({setting})"))
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
