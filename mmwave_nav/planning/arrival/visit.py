"""How much the robot has spent on one place, and so whether more is a fair price."""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array
from mmwave_nav.planning.arrival.verdict import Resolution


class Visit:
    """It begins anew when a sharp estimate lies somewhere else."""

    SIZE_M = 1.0
    """Of a place, beyond the radio's resolution."""
    FOR_A_FIND_M, FOR_AN_ANSWER_M = 7.0, 12.0
    """To be driven at the place."""
    DETOUR_M = 20.0
    """To be driven in all for the other side of a wall."""

    def __init__(self) -> None:
        self._place: Array = np.full(2, np.inf)
        self._there_m = self._since_m = 0.0
        self._is_same_place = False

    def leave(self, driven_m: float) -> None:
        """Time away earns another try."""
        self._since_m += driven_m
        self._there_m = max(self._there_m - driven_m / 2, 0.0)

    def add(
        self, driven_m: float, position: Array, estimate: Estimate, resolution: Resolution
    ) -> None:
        size_m = self.SIZE_M + resolution.metres
        self._since_m += driven_m
        self._is_same_place = math.dist(estimate.position, self._place) <= size_m
        if not self._is_same_place and estimate.sigma < resolution.metres:
            self._place = estimate.position
            self._there_m = self._since_m = 0.0
        if math.dist(estimate.position, position) < size_m:
            self._there_m += driven_m

    def may_try_for_a_find(self, resolution: Resolution) -> bool:
        return self._there_m < self.FOR_A_FIND_M * resolution.sharpness**2

    @property
    def may_try_for_an_answer(self) -> bool:
        return self._there_m <= self.FOR_AN_ANSWER_M

    @property
    def fair_detour_m(self) -> float:
        return self.DETOUR_M - self._since_m if self._is_same_place else self.DETOUR_M
