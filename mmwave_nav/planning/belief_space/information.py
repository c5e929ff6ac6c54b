"""What a bearing tells about its source, and how much uncertainty is left.

The belief is the information matrix Λ = P⁻¹, kept as (Λxx, Λxy, Λyy). The EKF's update is then a
sum, Λ' = Λ + HᵀH / σ², and the cost tr Λ⁻¹ has the curvature that tr P lacks.
"""

from mmwave_nav.geometry import Array
from mmwave_nav.planning.ipddp.compiling import inline

SOFTENING = 1.0
"""Added to the squared range, in m², so that information stays finite at the source."""

Triple = tuple[float, float, float]


@inline
def bearing_information(dx: float, dy: float) -> Triple:
    """HᵀH for a robot at (dx, dy) from the source, where H = (-dy, dx) / range²."""
    weight = 1.0 / (dx * dx + dy * dy + SOFTENING) ** 2
    return weight * dy * dy, -weight * dx * dy, weight * dx * dx


@inline
def expand_information(dx: float, dy: float, w: Triple) -> tuple[float, float, Triple]:
    """The gradient and the Hessian (xx, xy, yy) of w · `bearing_information`."""
    inverse = 1.0 / (dx * dx + dy * dy + SOFTENING)
    form = w[0] * dy * dy - w[1] * dx * dy + w[2] * dx * dx
    form_x, form_y = 2 * w[2] * dx - w[1] * dy, 2 * w[0] * dy - w[1] * dx
    # The weight inverse² has the gradient -inverse² · (fall_x, fall_y).
    weight, fall_x, fall_y = inverse * inverse, 4 * dx * inverse, 4 * dy * inverse
    xx = 2 * w[2] - 2 * form_x * fall_x + form * (1.5 * fall_x * fall_x - 4 * inverse)
    xy = -w[1] - form_x * fall_y - form_y * fall_x + form * 1.5 * fall_x * fall_y
    yy = 2 * w[0] - 2 * form_y * fall_y + form * (1.5 * fall_y * fall_y - 4 * inverse)
    hessian = weight * xx, weight * xy, weight * yy
    return weight * (form_x - form * fall_x), weight * (form_y - form * fall_y), hessian


@inline
def uncertainty(information: Triple) -> float:
    """tr P."""
    xx, xy, yy = information
    return (xx + yy) / (xx * yy - xy * xy)


@inline
def expand_uncertainty(
    information: Triple, weight: float, at: int, gradient: Array, hessian: Array
) -> None:
    """Add the derivatives of `weight` · tr P, which is tr Λ / det Λ, from column `at` on."""
    xx, xy, yy = information
    inverse = 1.0 / (xx * yy - xy * xy)
    value = weight * (xx + yy) * inverse
    rise = yy * inverse, -2 * xy * inverse, xx * inverse  # Of log det Λ.
    slope = weight * inverse - value * rise[0], -value * rise[1], weight * inverse - value * rise[2]
    for i in range(3):
        gradient[at + i] += slope[i]
        for j in range(3):
            hessian[at + i, at + j] -= slope[i] * rise[j] + slope[j] * rise[i]
    hessian[at, at + 2] -= value * inverse
    hessian[at + 2, at] -= value * inverse
    hessian[at + 1, at + 1] += 2 * value * inverse
