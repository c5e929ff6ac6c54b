"""The search for one transmitter: where it may be within reach, and whether to give it up."""

import math

import numpy as np
from scipy.special import expit

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array
from mmwave_nav.planning.arrival.judge import ArrivalJudge
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.search import hints
from mmwave_nav.planning.search.coverage import Coverage
from mmwave_nav.planning.search.outlook import Outlook
from mmwave_nav.planning.strategy import Ending, Situation


class Pursuit:
    WRONG_BELIEF = 0.02
    """The probability that the transmitter is on unsearched ground, whatever the belief says."""
    SILENT_TRUST = 0.5
    """The power of the belief while nothing has been heard: it then says little but "far off"."""
    ABSENT_M, ABSENT_WIDTH_M = 85.0, 6.0
    """Metres of silence that make absence as likely as not, and that change its odds by e."""
    CLEARING_M, CLOSEST_CLEARING_M = 10.0, 0.4
    """If all has to be searched anyway, the nearest goes first: a cell's weight falls by e over
    these metres, divided by the odds of absence."""
    OUTSKIRTS = 0.5
    """In a search for everyone, of a cell's distance from the middle of what is left. That much
    nearer it seems, since the robot would have to come back for it."""
    UNSPENT = 0.3
    """Among several, one with less probability left within reach counts less."""
    BARRED, SPENT = 0.5, 0.06
    """Driving is in vain with the first probability where no route leads, and less than the second
    left within reach."""
    BARRED_SIGMA = 3.0
    """Metres. A vaguer belief is no reason to leave any ground unsearched."""
    VAIN_M = 20.0
    """Driven in vain before it is given up."""
    PATIENCE_M, SETBACK = 80.0, 10.0
    """Among several, one that has led the robot this far counts half. Being deferred, or seeming
    walled in, counts as so many times that."""
    UNHEARD = 0.1
    """The priority of one that has not been heard, unless all has to be searched anyway."""

    expected: Array
    """For each of `reach.cells`, the probability that it is to be found there."""

    def __init__(self, situation: Situation, is_for_all_others: bool = False) -> None:
        """One for all who have not been heard ends only when everything has been searched."""
        self.situation = situation
        self.judge = ArrivalJudge()
        self.deferrals = 0
        self.led_m = 0.0
        self._is_for_all_others = is_for_all_others
        self._vain_m = 0.0
        self._unspent = 1.0
        """Up to 1: whether the belief still has places within reach that are worth a visit."""
        self._is_all_searched = self._is_shut_in = False

    @property
    def is_heard(self) -> bool:
        return self.situation.belief.transmitter is not None

    @property
    def absence(self) -> float:
        """The probability that all the rest will be searched for it in vain."""
        if self.is_heard:
            return 0.0
        silent_m = math.inf if self._is_for_all_others else self.led_m
        return min(float(expit((silent_m - self.ABSENT_M) / self.ABSENT_WIDTH_M)), 0.99)

    @property
    def priority(self) -> float:
        if not self.is_heard:
            return (1.0 if self._is_for_all_others else self.UNHEARD) / (1 + self.deferrals)
        setbacks = self.deferrals + (self._walled_in is not None)
        return self._unspent / (1 + (self.led_m / self.PATIENCE_M + self.SETBACK * setbacks) ** 2)

    @property
    def failure(self) -> Ending | None:
        """It is taken back if a way opens."""
        is_shut_in = self._is_all_searched and self._is_shut_in
        if is_shut_in and not self.is_heard:
            return Ending(Outcome.UNREACHABLE, "the robot is shut in, and has heard nothing here")
        if self._is_all_searched and not self.is_heard:
            return Ending(Outcome.NO_TRANSMITTER, "searched all within reach and heard nothing")
        if self._vain_m > self.VAIN_M and not self.judge.is_confirming:
            why = "the robot is shut in" if is_shut_in else "is nowhere in reach"
            estimate = self._walled_in or self.situation.belief.transmitter
            if estimate and self.situation.terrain.is_forbidden(estimate.position):
                why = "seems to lie where the mission does not let the robot go"
            reason = f"the transmitter is heard, but {why}"
            return Ending(Outcome.UNREACHABLE, reason, self._walled_in)
        return None

    @property
    def _walled_in(self) -> Estimate | None:
        """A wall's loss misleads the grid about the distance, so the judge's place counts."""
        near, wide = self.judge.other_side.walled_in, self.situation.belief.transmitter
        if near is None or wide is None:
            return None
        is_same = math.dist(near.position, wide.position) < max(self.BARRED_SIGMA, 3 * wide.sigma)
        return near if is_same else None

    def hear(self, situation: Situation) -> Ending | None:
        self.situation = situation
        return self.judge.hear(situation)

    def review(self, outlook: Outlook, coverage: Coverage, driven_m: float, leads: bool) -> None:
        """`leads` says whether the robot drove those metres for this transmitter."""
        is_in_vain = self._vain_m > 0
        self.judge.review(self.situation, outlook.lattice, outlook.reach, driven_m, is_in_vain)
        self._is_all_searched = not coverage.unsearched.any()
        self._is_shut_in = coverage.is_shut_in
        self.led_m += driven_m if leads else 0.0
        chances, barred = outlook.chances(self.situation.belief)
        if estimate := self.situation.belief.transmitter:
            expected = self._not_yet_missed(chances, outlook, coverage)
            is_barred = barred > self.BARRED and estimate.sigma < self.BARRED_SIGMA
            self._take_stock(expected.sum(), is_barred, driven_m, leads)
            nearest = _nearest_first(outlook.costs, coverage, self.CLOSEST_CLEARING_M)
            expected += self.WRONG_BELIEF * nearest
        else:
            expected = self._in_silence(chances, outlook, coverage)
        expected = expected * outlook.is_away * outlook.indoors ** (1 - self.absence)
        if areas := self.situation.terrain.mission.likely:
            expected *= hints.prior_odds(areas, outlook.sites, coverage.unsearched)
        self.expected = expected / max(np.sum(expected), 1e-300)

    def _not_yet_missed(self, chances: Array, outlook: Outlook, coverage: Coverage) -> Array:
        expected = (chances + 1e-12) * coverage.missed
        if self.judge.other_side.dead_end is not None:
            expected[outlook.beside(self.judge.other_side.dead_end)] *= self.WRONG_BELIEF
        return expected

    def _take_stock(self, left: float, is_barred: bool, driven_m: float, leads: bool) -> None:
        """`left` is the probability that it is still to be found within reach."""
        self._unspent = min(left / self.UNSPENT, 1.0)
        is_hopeless = self._is_all_searched or (is_barred and left < self.SPENT)
        if not is_hopeless:
            self._vain_m = max(min(self._vain_m, self.VAIN_M) - driven_m, 0.0)
        elif leads:
            self._vain_m += driven_m * (1 - left)

    def _in_silence(self, chances: Array, outlook: Outlook, coverage: Coverage) -> Array:
        scale_m = max(self.CLEARING_M * (1 / self.absence - 1), self.CLOSEST_CLEARING_M)
        trust = self.SILENT_TRUST * (1 - self.absence)
        costs = outlook.costs
        if self._is_for_all_others:
            costs = costs - self.OUTSKIRTS * outlook.from_the_middle(coverage.unsearched)
        return np.asarray(_nearest_first(costs, coverage, scale_m) * (chances + 1e-9) ** trust)


def _nearest_first(costs: Array, coverage: Coverage, scale_m: float) -> Array:
    """Shares for the unsearched cells, which fall by e over `scale_m` beyond the nearest."""
    nearest_m = costs.min(where=coverage.unsearched, initial=costs.max())
    weights = coverage.unsearched * np.exp(np.minimum(nearest_m - costs, 0) / scale_m)
    return np.asarray(weights / max(weights.sum(), 1.0))
