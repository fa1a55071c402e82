"""A product of derivatives on part of one axis, which has the bits of the whole.

Dask's chunks are such parts. So are the pieces of a large NumPy array, between which
Python can answer Ctrl-C.
"""

from typing import NamedTuple

import numpy as np

from . import _core
from ._arrays import Array, readable
from ._design import Design

# The multiply-adds of a piece, which then takes about a tenth of a second.
PIECE = 1 << 28


class Factor(NamedTuple):
    axis: int
    design: Design
    spacing: float


def along(axis: int, start: int, stop: int) -> tuple[slice, ...]:
    return (*[slice(None)] * axis, slice(start, stop))


class Term(NamedTuple):
    factors: tuple[Factor, ...]
    boundary: str
    constant: float

    def on(self, axis: int) -> Design | None:
        return next((f.design for f in self.factors if f.axis == axis), None)

    def compiled(self) -> list[tuple[int, _core.Tables, float]]:
        return [(f.axis, f.design._tables, f.spacing) for f in self.factors]

    def shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        lengths = list(shape)
        for axis, design, _ in self.factors:
            lengths[axis] = max(lengths[axis] - design._fewer, 0)
        return tuple(lengths)

    def samples(self, axis: int, length: int, start: int, stop: int) -> list[range]:
        """The runs of samples that the outputs from `start` to `stop` read, in order."""
        design = self.on(axis)
        if design is None:
            return [range(start, stop)]
        if design._is_kernel:
            span = design.nodes[-1] - design.nodes[0]
            first = min(max(start - design._lead, 0), length - span - 1)
            return [
                range(first, min(max(stop - design._lead, first + 1) + span, length))
            ]
        before, after = design._tables.halo(self.boundary, length, start, stop)
        # Only a boundary that wraps reaches past an end, perhaps many times.
        runs, first = [], start - before
        while first < stop + after:
            size = min(stop + after - first, length - first % length)
            runs.append(range(first % length, first % length + size))
            first += size
        return runs

    def write(
        self, samples: Array, out: Array, axis: int, length: int, start: int
    ) -> None:
        """Fills `out` with the outputs from `start` on, from their `samples`."""
        stop, design = start + out.shape[axis], self.on(axis)
        block = None if design is None else (axis, length, start, stop)
        own, kernel, _ = self.factors[0]
        samples = readable(samples, out.dtype, integers=not kernel._is_kernel)
        if not kernel._is_kernel:
            _core.apply(samples, [out], [[self.compiled()]], *self[1:], block)
            return
        # A kernel's result keeps the input's length, with NaN where no window fits.
        shape = list(samples.shape)
        shape[own] = max(shape[own] - (kernel.nodes[-1] - kernel.nodes[0]), 0)
        valid = np.empty(shape, out.dtype)
        _core.apply(samples, [valid], [[self.compiled()]], *self[1:], None)
        shift = kernel._lead
        if block is not None:
            shift += self.samples(axis, length, start, stop)[0].start - start
        first, last = max(shift, 0), min(shift + shape[own], out.shape[own])
        out.fill(np.nan)
        if first < last:
            out[along(own, first, last)] = valid[
                along(own, first - shift, last - shift)
            ]

    def check(self, shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> None:
        """Raises what an array of `shape` would, from a tiny one."""
        for axis, design, spacing in self.factors:
            line = (min(shape[axis], design.nodes[-1] - design.nodes[0] + 2),)
            term = self._replace(factors=(Factor(0, design, spacing),))
            out = np.empty((*term.shape(line), 1), dtype)
            term.write(np.zeros((*line, 1), dtype), out, 1, 1, 0)


def write_sums(a: Array, sums: list[list[Term]], outs: list[Array]) -> None:
    """Writes each sum of terms of `a` to its output, which is separate from `a`."""
    first = sums[0][0]
    taps = sum(len(f.design.nodes) for terms in sums for t in terms for f in t.factors)
    if a.size * taps <= 4 * PIECE and not first.factors[0].design._is_kernel:
        compiled = [[term.compiled() for term in terms] for terms in sums]
        _core.apply(
            readable(a, outs[0].dtype, integers=True), outs, compiled, *first[1:], None
        )
        return
    for term in (term for terms in sums for term in terms):
        term.check(a.shape, outs[0].dtype)
    # Cut the slowest axis that is long enough to give small pieces.
    pieces = a.size * taps // PIECE + 1
    axis = max(
        range(a.ndim), key=lambda k: (min(a.shape[k], pieces), abs(a.strides[k]))
    )
    length = a.shape[axis]
    step = max(length // pieces, 1)
    for start in range(0, length, step):
        for terms, out in zip(sums, outs, strict=True):
            stop = min(start + step, out.shape[axis])
            total = out[along(axis, start, stop)]
            for index, term in enumerate(terms if start < stop else []):
                parts = [
                    a[along(axis, run.start, run.stop)]
                    for run in term.samples(axis, length, start, stop)
                ]
                samples = parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
                values = np.empty_like(total) if index > 0 else total
                term.write(samples, values, axis, length, start)
                if index > 0:
                    with np.errstate(all="ignore"):
                        total += values
