"""The rows that are whole steps of a solver: elastic waves, and a Helmholtz solve."""

from itertools import combinations
from typing import Any

import devito
import numpy as np
import scipy.fft

import maxpol
import rust
from fused import devito_contender, devito_grid
from timing import RANDOM, timed, versus


def elastic_row(shape: tuple[int, ...]) -> str:
    """Both sides update their fields in place, which is Devito's faster form."""
    grid, rank = devito_grid(shape), len(shape)
    pairs = [(i, i) for i in range(rank)] + list(combinations(range(rank), 2))
    arrays = [
        devito.Function(name=f"a{k}", grid=grid, space_order=8 * (k >= 3))
        for k in range(3 + rank + len(pairs))
    ]
    (lightness, lame, mu), v = arrays[:3], arrays[3 : 3 + rank]
    stress = dict(zip(pairs, arrays[3 + rank :], strict=True))

    def slope(field: Any, axis: int, *, ahead: bool) -> Any:
        x = grid.dimensions[axis]
        at = x + (x.spacing if ahead else -x.spacing) / 2
        return devito.Derivative(field, x, fd_order=8, x0={x: at}).evaluate

    equations = []
    for i in range(rank):
        terms = (
            slope(stress[min(i, j), max(i, j)], j, ahead=i == j) for j in range(rank)
        )
        equations.append(devito.Eq(v[i], v[i] + lightness * sum(terms)))
    swell = lame * sum(slope(v[i], i, ahead=False) for i in range(rank))
    for (i, j), field in stress.items():
        strain = slope(v[i], j, ahead=i != j) + slope(v[j], i, ahead=i != j)
        equations.append(
            devito.Eq(field, field + mu * strain + (swell if i == j else 0))
        )

    src = 0.1 + 0.01 * RANDOM.random((len(arrays) * shape[0], *shape[1:]), "f4")
    dst = np.empty_like(src)
    theirs = devito_contender(equations, arrays, dst, src)
    return versus(rust.contender("elastic", src, dst, ()), theirs, dst, bound=1e-5)


def helmholtz_row(shape: tuple[int, ...], radius: int) -> str:
    """Between reflecting walls, on one thread. Each side has its eigenvalues beforehand."""
    maxpol.set_threads(1)
    source, out = RANDOM.random(shape), np.empty(shape)
    solve = maxpol.poisson(shape, radius=radius, boundary="reflect", shift=1)
    taps, nodes = maxpol.design(2, radius).taps, np.arange(-radius, radius + 1)
    lines = (np.cos(np.pi * np.outer(np.arange(n) / n, nodes)) @ taps for n in shape)
    inverse = 1 / (sum(np.ix_(*lines)) - 1)

    def transforms() -> None:
        spectrum = scipy.fft.dctn(source)
        spectrum *= inverse
        result = scipy.fft.idctn(spectrum, overwrite_x=True)
        # The comparison empties `out` before it looks at a contender's result.
        if np.isnan(out.flat[0]):
            out[:] = result

    ours = timed(lambda: solve(source, out=out))
    return versus(ours, timed(transforms), out, bound=1e-12)
