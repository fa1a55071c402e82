"""Exact numerical differentiation for NumPy and Dask, with MaxPol kernels."""

from ._core import set_threads
from ._derivatives import curl, diff, divergence, gradient, hessian, laplacian
from ._design import Design, Tracker, design, tracker
from ._inverse import Mosaic, Smoothed, smooth, stitch
from ._poisson import Poisson, poisson
from ._surfaces import Surface, integrate, recover, recover_normals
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
    "Poisson",
    "Smoothed",
    "Surface",
    "Tracker",
    "curl",
    "design",
    "diff",
    "dirichlet",
    "divergence",
    "gradient",
    "hessian",
    "impose",
    "integrate",
    "laplacian",
    "matrix",
    "neumann",
    "operator",
    "poisson",
    "quadrature",
    "recover",
    "recover_normals",
    "robin",
    "set_threads",
    "smooth",
    "stitch",
    "tracker",
]
