"""Calls into the Rust library that times maxpol and its Rust peers from inside."""

import ctypes
from pathlib import Path

import numpy as np

from timing import Array, Contender

_RELEASE = Path(__file__).parent / "target" / "release"
_LIBRARY = ctypes.CDLL(
    str(next(p for p in _RELEASE.glob("*peers.*") if p.suffix != ".d"))
)


class Job(ctypes.Structure):
    """Mirrors `Job` in src/lib.rs."""

    _fields_ = (
        ("src", ctypes.c_void_p),
        ("dst", ctypes.c_void_p),
        ("shape", ctypes.c_size_t * 3),
        ("ndim", ctypes.c_size_t),
        ("axes", ctypes.c_size_t),
        ("radius", ctypes.c_size_t),
        ("single", ctypes.c_bool),
        ("one_sided", ctypes.c_bool),
        ("threads", ctypes.c_size_t),
        ("repeats", ctypes.c_size_t),
    )


def run(
    name: str, src: Array, dst: Array, axes: tuple[int, ...], **fields: int
) -> float:
    """Returns the seconds per call, or NaN if this contender cannot do the job."""
    job = Job(
        src=src.ctypes.data,
        dst=dst.ctypes.data,
        shape=(ctypes.c_size_t * 3)(*src.shape),
        ndim=src.ndim,
        axes=sum(1 << axis for axis in axes),
        single=src.dtype == np.float32,
        **fields,
    )
    function = getattr(_LIBRARY, name)
    function.restype = ctypes.c_double
    return float(function(ctypes.byref(job)))


def contender(
    name: str, src: Array, dst: Array, axes: tuple[int, ...], **fields: int
) -> Contender:
    fields = {"threads": 1, **fields}
    return lambda repeats: run(name, src, dst, axes, repeats=repeats, **fields)
