"""The EKF's covariance update and its derivatives (the paper's appendix), for any state size.

With l states and r measurements,

    P⁻ = F P Fᵀ + W,    K = P⁻ Hᵀ (H P⁻ Hᵀ + V)⁻¹,    A = I - K H,    P⁺ = A P⁻ Aᵀ + K V Kᵀ.

The gain is optimal, so its own change drops out of the differential, which leaves

    dP⁺ = (A F) dP (A F)ᵀ - K dH P⁺ - (K dH P⁺)ᵀ.
"""

from typing import NamedTuple

import numpy as np

from mmwave_nav.geometry import Array


class Linearization(NamedTuple):
    """One step's Jacobians, F (l, l) and H (r, l), and noise covariances, W (l, l) and V (r, r)."""

    F: Array
    W: Array
    H: Array
    V: Array


def updated_covariance(P: Array, model: Linearization) -> Array:
    """P⁺. Leading axes of P or H are a batch."""
    return _update(P, model)[0]


def covariance_derivatives(P: Array, model: Linearization, dH_dx: Array) -> tuple[Array, Array]:
    """∂P⁺[i, j]/∂x[k] and ∂P⁺[i, j]/∂P[k, m], indexed in that order, in O(l⁴) operations.

    x is the previous state, and `dH_dx[a, b, k]` is ∂H[a, b]/∂x[k]. F does not depend on x.
    """
    updated, K, A = _update(P, model)
    half = np.einsum("ia,ajk->ijk", K, updated @ dH_dx)
    AF = A @ model.F
    return -half - half.transpose(1, 0, 2), AF[:, None, :, None] * AF[None, :, None, :]


def _update(P: Array, model: Linearization) -> tuple[Array, Array, Array]:
    F, W, H, V = model
    predicted = F @ P @ F.T + W
    PHt = predicted @ H.swapaxes(-1, -2)
    K = PHt @ np.linalg.inv(H @ PHt + V)
    A = np.eye(len(F)) - K @ H
    return A @ predicted @ A.swapaxes(-1, -2) + K @ V @ K.swapaxes(-1, -2), K, A
