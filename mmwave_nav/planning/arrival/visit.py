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
    CHECK_M = 0.3
    """From the first standstill to a claim. A wearer who has only just stopped passes a standstill,
    but not the viewpoints after it."""

    def __init__(self) -> None:
        self._place: Array = np.full(2, np.inf)
        self._there_m = self._since_m = 0.0
        self._is_same_place = self._is_in_view = False
        self._stood_at: Array | None = None
        self._checked_m = 0.0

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
            self._there_m = self._since_m = self._checked_m = 0.0
            self._stood_at = None
        distance = math.dist(estimate.position, position)
        if distance < size_m:
            self._there_m += driven_m
        self._is_in_view = distance < 2 * size_m and estimate.sigma < resolution.metres
        if self._stood_at is not None:
            self._checked_m = max(self._checked_m, math.dist(position, self._stood_at))

    def hear_it_stand(self, position: Array) -> None:
        if self._stood_at is None:
            self._stood_at = position

    @property
    def needs_first_standstill(self) -> bool:
        return self._stood_at is None and self._is_in_view

    @property
    def has_checked_since_standstill(self) -> bool:
        """Or has tried to for as long as is fair."""
        return self._checked_m >= self.CHECK_M or self._there_m >= self.FOR_A_FIND_M

    def may_try_for_a_find(self, resolution: Resolution) -> bool:
        return self._there_m < self.FOR_A_FIND_M * resolution.sharpness**2

    @property
    def may_try_for_an_answer(self) -> bool:
        return self._there_m <= self.FOR_AN_ANSWER_M

    @property
    def fair_detour_m(self) -> float:
        return self.DETOUR_M - self._since_m if self._is_same_place else self.DETOUR_M
