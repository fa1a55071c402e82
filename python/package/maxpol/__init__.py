"""Exact numerical differentiation for NumPy and Dask, with MaxPol kernels."""

from ._core import set_threads
from ._derivatives import curl, diff, divergence, gradient, hessian, laplacian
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
from ._systems import (
    Condition,
    dirichlet,
    impose,
    matrix,
    neumann,
    operator,
    quadrature,
    robin,
)

__all__ = [
    "Condition",
    "Design",
    "Mosaic",
    "Smoothed",
    "Surface",
    "curl",
    "design",
    "diff",
    "dirichlet",
    "divergence",
    "gradient",
    "hessian",
    "impose",
    "laplacian",
    "matrix",
    "neumann",
    "operator",
    "quadrature",
    "recover",
    "recover_normals",
    "robin",
    "set_threads",
    "smooth",
    "stitch",
]
