"""A product of derivatives on part of one axis, which has the bits of the whole.

Dask's chunks are such parts. So are the pieces of a large NumPy array, between which
Python can answer Ctrl-C.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from . import _core
from ._arrays import DOUBLE, Array, readable, real_type
from ._terms import Factor, Sums, Term, compile_sums

# The multiply-adds of a piece, which then takes about a tenth of a second.
PIECE = 1 << 28


def along(axis: int, start: int, stop: int) -> tuple[slice, ...]:
    return (*[slice(None)] * axis, slice(start, stop))


def as_real(
    factors: Sequence[Factor], arrays: Sequence[Array], outs: Sequence[Array]
) -> tuple[Sequence[Array], Sequence[Array]]:
    """For complex `outs`, views of all that have a last axis for the two parts."""
    dtype = outs[0].dtype
    if dtype.kind != "c":
        return arrays, outs
    if any(f.boundary == "constant" and f.constant != 0 for f in factors):
        raise ValueError("complex samples can be padded only with the constant 0")
    arrays = [readable(a, dtype) for a in arrays]
    if factors[0].stops_at_holes:
        hole = dtype.type(complex(np.nan, np.nan))
        arrays = [np.where(np.isfinite(a), a, hole) for a in arrays]
    real = real_type(dtype)
    views = [a[..., None].view(real) for a in (*arrays, *outs)]
    return views[: len(arrays)], views[len(arrays) :]


def fit(factor: Factor, a: Array, out: Array) -> str | None:
    """Writes a derivative on uneven samples, and gives any warning about those."""
    values = out if out.dtype == DOUBLE else np.empty(out.shape)
    warning = _core.fit_lines(readable(a, DOUBLE), values, factor)
    if values is not out:
        out[...] = values
    return warning


def samples(term: Term, axis: int, length: int, outputs: range) -> list[range]:
    """The runs of samples that the `outputs` read, in order."""
    factor, start, stop = term.on(axis), outputs.start, outputs.stop
    if factor is None:
        return [outputs]
    if factor.drops_ends:
        lead, span = factor.design._lead, factor.span
        first = min(max(start - lead, 0), length - span - 1)
        return [range(first, min(max(stop - lead, first + 1) + span, length))]
    if not factor.stops_at_holes:
        before, after = factor.compiled.halo(length, start, stop)
    elif factor.boundary == "wrap":
        # Beside a hole, a window can lie wholly on either side.
        before = after = factor.span
    else:
        before, after = min(factor.span, start), min(factor.span, length - stop)
    # Only a boundary that wraps reaches past an end, perhaps many times.
    runs, first = [], start - before
    while first < stop + after:
        size = min(stop + after - first, length - first % length)
        runs.append(range(first % length, first % length + size))
        first += size
    return runs


def write(
    term: Term, values: Array, out: Array, axis: int, length: int, start: int
) -> None:
    """Fills `out` with the outputs from `start` on, from the `values` of their samples."""
    outputs, factor = range(start, start + out.shape[axis]), term.on(axis)
    compiled, first = compile_sums([[term._replace(source=0)]]), term.factors[0]
    values = readable(values, out.dtype, integers=True)
    if not first.drops_ends and (factor is None or not factor.stops_at_holes):
        block = None if factor is None else (axis, length, start, outputs.stop)
        compiled.apply([values], [out], block)
        return
    # The samples are taken as a whole array, whose own ends are trimmed away.
    shape, own = list(term.shape(values.shape)), axis
    shift = (
        0 if factor is None else samples(term, axis, length, outputs)[0].start - start
    )
    if first.drops_ends:
        # A kernel's result keeps the input's length, with NaN where no window fits.
        own, shift = first.axis, shift + first.design._lead
        shape[own] = max(shape[own] - first.span, 0)
        out.fill(np.nan)
    elif factor is not None and factor.boundary == "wrap":
        shift = -factor.span
    whole = np.empty(shape, out.dtype)
    compiled.apply([values], [whole])
    begin, end = max(shift, 0), min(shift + shape[own], out.shape[own])
    if begin < end:
        out[along(own, begin, end)] = whole[along(own, begin - shift, end - shift)]


def check(term: Term, shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> None:
    """Raises what an array of `shape` would, from a tiny one."""
    for factor in (factor for factor in term.factors if factor.coords is None):
        line = (min(shape[factor.axis], 2 * factor.span + 2),)
        alone = Term((replace(factor, axis=0),))
        out = np.empty((*alone.shape(line), 1), dtype)
        write(alone, np.zeros((*line, 1), dtype), out, 1, 1, 0)


def write_in_pieces(
    arrays: Sequence[Array], sums: Sums, outs: Sequence[Array], size: int
) -> None:
    """Writes each sum to its output. `size` is the number of multiply-adds."""
    a, terms = arrays[0], [term for terms in sums for term in terms]
    for term in terms:
        check(term, arrays[term.source].shape, outs[0].dtype)
    uneven = {f.axis for term in terms for f in term.factors if f.coords is not None}
    if len(uneven) == a.ndim:
        compile_sums(sums).apply([readable(b, outs[0].dtype) for b in arrays], outs)
        return
    # Cut the slowest even axis that is long enough to give small pieces.
    pieces = size // PIECE + 1
    axis = max(
        set(range(a.ndim)) - uneven,
        key=lambda k: (min(a.shape[k], pieces), abs(a.strides[k])),
    )
    step = max(a.shape[axis] // pieces, 1)
    for start in range(0, max(out.shape[axis] for out in outs), step):
        for terms, out in zip(sums, outs, strict=True):
            outputs = range(start, min(start + step, out.shape[axis]))
            total = out[along(axis, start, outputs.stop)]
            for index, term in enumerate(terms if outputs else []):
                source = arrays[term.source]
                length = source.shape[axis]
                runs = samples(term, axis, length, outputs)
                parts = [source[along(axis, run.start, run.stop)] for run in runs]
                joined = parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
                values = np.empty_like(total) if index > 0 else total
                write(term, joined, values, axis, length, start)
                if index > 0:
                    with np.errstate(all="ignore"):
                        total += values
