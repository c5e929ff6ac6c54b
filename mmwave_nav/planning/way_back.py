"""The way by which the robot came: the one way that it is sure of."""

import numpy as np

from mmwave_nav.geometry import Array


class WayBack:
    """Loops are cut out, so that driving about in a trap does not push the way in out of it."""

    SPACING_M = 0.05
    POINTS = 400
    JUMP_M = 0.6
    """Nobody knows what lies between two poses that are farther apart."""

    def __init__(self) -> None:
        self._points = np.empty((0, 2))
        """Newest first."""

    def add(self, position: Array) -> None:
        gaps = np.hypot(*(self._points - position).T)
        if not len(gaps) or gaps[0] > self.JUMP_M:
            self._points = position[None]
        elif len(revisited := np.flatnonzero(gaps <= self.SPACING_M)):
            self._points = self._points[revisited[-1] :]
        else:
            self._points = np.vstack([position, self._points[: self.POINTS]])

    def path_from(self, position: Array) -> Array:
        return np.vstack([position, self._points[1:], self._points[-1:]])
