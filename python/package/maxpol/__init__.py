"""Exact numerical differentiation for NumPy and Dask, with MaxPol kernels."""

from ._core import set_threads
from ._derivatives import curl, diff, divergence, gradient, hessian, laplacian
from ._design import Design, Tracker, design, tracker
from ._poisson import Poisson, poisson
from ._smoothing import Smoothed, doubts, smooth
from ._stitching import Mosaic, stitch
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
from ._warnings import Doubt

__all__ = [
    "Condition",
    "Design",
    "Doubt",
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
    "doubts",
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
