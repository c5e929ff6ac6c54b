"""The arrays that the solver works in."""

import functools
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.geometry import Array

Expansion = Any
"""A record of `expansion_type`."""


class Iterate(NamedTuple):
    z: Array
    """(N + 1, states + controls): the trajectory."""
    c: Array
    """Every stage's constraints, all negative."""
    s: Array
    """Their duals, all positive."""


@functools.cache
def expansion_type(nx: int, nu: int) -> np.dtype:
    """The quadratic model of the stage at which the backward pass stands.

    As one record it has shapes that the compiler knows, and it is passed as a single pointer.
    """
    nz = nx + nu
    shapes = {
        "F": (nx, nz),  # The Jacobian of the dynamics.
        "Lz": (nz,),  # The gradient of the Lagrangian.
        "Qz": (nz,),
        "Qzz": (nz, nz),
        "costate": (nx,),
        "trusted_costate": (nx,),  # As far as the dynamics' curvature is trusted.
        "Vx": (nx,),
        "Vxx": (nx, nx),
        "VxxF": (nx, nz),
    }
    return np.dtype([(name, float, shape) for name, shape in shapes.items()], align=True)
