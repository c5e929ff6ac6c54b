"""Whose turn it is: the first of the shortest tour, without dithering and without being held up."""

import math
from collections.abc import Callable, Mapping

from mmwave_nav.estimation.belief import Belief
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.planning.several.order import Prospect, prospects
from mmwave_nav.planning.strategy import Situation
from mmwave_nav.planning.targets import TargetTable
from mmwave_nav.radio.request import ANYONE

REVIEW_M = 1.0
"""Metres driven between two reviews of the order."""
LEAST_SAVING_M = 1.0
"""What a change of target must save. It doubles with each change, until the next find."""
PATIENCE_FACTOR, PATIENCE_M = 2.0, 20.0
"""A target is deferred once it has taken so many times the expected drive, and these metres for
each turn that it has had."""
NEARLY_THERE_M = 3.0
"""A target that seems this near gets `PATIENCE_M` more."""
NO_IDEA = Prospect(10.0, 10.0)
"""For the search for the unheard, and from a nook where no route starts."""


class Turns:
    prospects: Callable[..., dict[str, Prospect]] = staticmethod(prospects)

    def __init__(self, targets: TargetTable) -> None:
        self._targets = targets
        self._candidates: list[str] = []
        self._position: Array | None = None
        self._since_review_m = self._patience_m = self._left_m = 0.0
        self._least_saving_m = LEAST_SAVING_M

    def choose(self, waiting: Mapping[str, Belief], situation: Situation, lattice: Lattice) -> str:
        """Make one of `waiting` the target. Those who were heard go before the search for more."""
        targets = self._targets
        position = situation.pose.position
        driven_m = 0.0 if self._position is None else math.dist(position, self._position)
        self._position = position
        self._since_review_m += driven_m
        self._patience_m -= driven_m
        grace_m = PATIENCE_M if self._left_m < NEARLY_THERE_M else 0.0
        if self._patience_m + grace_m < 0 and len(waiting) > 1:
            targets.defer_target()

        fewest = min(targets.deferrals[name] for name in waiting)
        heard = [name for name in waiting if name != ANYONE and targets.deferrals[name] == fewest]
        candidates = heard or [ANYONE]
        is_due = candidates != self._candidates or self._since_review_m >= REVIEW_M
        if is_due or targets.target is None:
            self._candidates = candidates
            self._since_review_m = 0.0
            posteriors = {name: each for name in heard if (each := waiting[name].posterior)}
            visits = targets.missing
            options = self.prospects(posteriors, visits, situation, lattice) if posteriors else {}
            targets.target = self._review(options or dict.fromkeys(candidates, NO_IDEA))
        return targets.target

    def _review(self, options: Mapping[str, Prospect]) -> str:
        target = self._targets.target
        best = min(options, key=lambda name: options[name].in_all)
        if target is None or target not in options:
            self._least_saving_m = LEAST_SAVING_M
            target = self._begin_turn(best, options[best])
        elif options[target].in_all - options[best].in_all > self._least_saving_m:
            self._least_saving_m *= 2
            target = self._begin_turn(best, options[best])
        self._left_m = options[target].there
        return target

    def _begin_turn(self, name: str, prospect: Prospect) -> str:
        turn = 1 + self._targets.deferrals[name]
        self._patience_m = PATIENCE_FACTOR * prospect.there + PATIENCE_M * turn
        return name
