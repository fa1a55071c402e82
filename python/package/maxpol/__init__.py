"""Exact numerical differentiation for NumPy and Dask, with MaxPol kernels."""

from ._core import set_threads
from ._derivatives import diff, gradient, hessian, laplacian, matrix
from ._design import Design, design
from ._inverse import (
    Mosaic,
    Smoothed,
    Surface,
    recover,
    recover_normals,
    smooth,
    stitch,
)

__all__ = [
    "Design",
    "Mosaic",
    "Smoothed",
    "Surface",
    "design",
    "diff",
    "gradient",
    "hessian",
    "laplacian",
    "matrix",
    "recover",
    "recover_normals",
    "set_threads",
    "smooth",
    "stitch",
]
