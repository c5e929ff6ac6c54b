"""Whose turn it is: the first of the shortest tour, without dithering and without being held up."""

import math
from collections import Counter
from collections.abc import Callable, Mapping

from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.tracker import UNHEARD
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.planning.several.order import Prospect, prospects
from mmwave_nav.planning.strategy import Situation

REVIEW_M = 1.0
"""Metres driven between two reviews of the order."""
LEAST_SAVING_M = 1.0
"""What a change of target must save. It doubles with each change, until the next find."""
PATIENCE_FACTOR, PATIENCE_M = 2.0, 20.0
"""A target is put off once it has taken so many times the expected drive, and these metres for
each turn that it has had."""
NEARLY_THERE_M = 3.0
"""A target that seems this near gets `PATIENCE_M` more."""
NO_IDEA = Prospect(10.0, 10.0)
"""For the search for the unheard, and from a nook where no route starts."""


class Turns:
    prospects: Callable[..., dict[str, Prospect]] = staticmethod(prospects)

    def __init__(self) -> None:
        self.target = UNHEARD
        self._put_off: Counter[str] = Counter()
        self._candidates: list[str] = []
        self._position: Array | None = None
        self._since_review_m = self._patience_m = self._left_m = 0.0
        self._least_saving_m = LEAST_SAVING_M

    @property
    def has_put_off(self) -> bool:
        return bool(self._put_off)

    def put_off(self) -> None:
        """Give all the others a turn before the target has another."""
        self._put_off[self.target] += 1
        self._candidates = []

    def choose(
        self, waiting: Mapping[str, Belief], visits: float, situation: Situation, lattice: Lattice
    ) -> str:
        """One of `waiting`. Those who have been heard come before the search for more."""
        position = situation.pose.position
        driven_m = 0.0 if self._position is None else math.dist(position, self._position)
        self._position = position
        self._since_review_m += driven_m
        self._patience_m -= driven_m
        grace_m = PATIENCE_M * (self._left_m < NEARLY_THERE_M)
        if self._patience_m + grace_m < 0 and len(waiting) > 1:
            self.put_off()

        fewest = min(self._put_off[name] for name in waiting)
        heard = [name for name in waiting if name != UNHEARD and self._put_off[name] == fewest]
        candidates = heard or [UNHEARD]
        if candidates != self._candidates or self._since_review_m >= REVIEW_M:
            posteriors = {name: each for name in heard if (each := waiting[name].posterior)}
            options = self.prospects(posteriors, visits, situation, lattice) if posteriors else {}
            self._review(options or dict.fromkeys(candidates, NO_IDEA), candidates)
        return self.target

    def _review(self, options: Mapping[str, Prospect], candidates: list[str]) -> None:
        is_running = self.target in options and bool(self._candidates)
        self._candidates, self._since_review_m = candidates, 0.0
        best = min(options, key=lambda name: options[name].in_all)
        saving_m = options[self.target].in_all - options[best].in_all if is_running else math.inf
        if saving_m > self._least_saving_m:
            self._least_saving_m = 2 * self._least_saving_m if is_running else LEAST_SAVING_M
            self.target, turn = best, 1 + self._put_off[best]
            self._patience_m = PATIENCE_FACTOR * options[best].there + PATIENCE_M * turn
        self._left_m = options[self.target].there
