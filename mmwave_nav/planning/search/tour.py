"""The default strategy for several transmitters: the same modes, with a pursuit for each id."""

import math
from dataclasses import replace

from mmwave_nav.planning.decision import Outcome, State
from mmwave_nav.planning.search.modes import Modes
from mmwave_nav.planning.search.pursuit import Pursuit
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy
from mmwave_nav.planning.targets import TargetTable
from mmwave_nav.radio.request import ANYONE


class Tour(Strategy):
    """It takes the beliefs from the target table, and writes its answers there."""

    def __init__(self, targets: TargetTable) -> None:
        self.modes = Modes()
        self._targets = targets
        self._pursuits: dict[str, Pursuit] = {}

    def choose(self, situation: Situation) -> Goal | Look | Ending:
        targets = self._targets
        before = set(self._pursuits)
        self._hear(situation)
        pursuits = self._pursuits
        has_failed = any(each.failure for each in pursuits.values())
        is_stale = set(pursuits) != before or (has_failed and not self._sought())
        self.modes.review(situation, pursuits, at_once=is_stale)
        for name in pursuits.keys() - {ANYONE}:
            if failure := pursuits[name].failure:
                targets.mark(name, State.UNREACHABLE, failure.estimate)
            else:
                targets.mark(name, State.HEARD)

        sought = self._sought()
        if targets.missing <= 0 or not sought:
            return self._ending()
        choice = self.modes.choose(situation, sought, targets.missing)
        targets.target = self.modes.target
        return choice

    def _hear(self, situation: Situation) -> None:
        """Give each id's pursuit the situation as it sees it. Those that are answered or have gone
        need none."""
        targets, old = self._targets, self._pursuits
        self._pursuits = {}
        for name in [*targets.present, ANYONE]:
            track = targets.tracks[name]
            own = replace(situation, observation=track.observation, belief=track.belief)
            pursuit = old.get(name) or Pursuit(own, name == ANYONE and targets.missing == math.inf)
            pursuit.deferrals = targets.deferrals[name]
            if answer := pursuit.hear(own):
                targets.answer(name, answer)
            else:
                self._pursuits[name] = pursuit

    def _sought(self) -> dict[str, Pursuit]:
        return {
            name: pursuit
            for name, pursuit in self._pursuits.items()
            if not pursuit.failure and (name != ANYONE or self._targets.expects_more())
        }

    def _ending(self) -> Ending:
        """Once enough have been answered, or there is nowhere left to look."""
        targets = self._targets
        found = sum(each.found for each in targets.answered.values())
        located = len(targets.answered) - found
        tally = f"found {found} and located {located}" if located else f"found {found}"
        success = Outcome.LOCATED if located else Outcome.FOUND
        if targets.missing <= 0:
            return Ending(success, f"{tally}, as asked")
        if lost := len(targets.having(State.UNREACHABLE)):
            return Ending(Outcome.UNREACHABLE, f"{tally}; {lost} heard, but not reached")
        is_for_everyone = targets.missing == math.inf
        outcome = success if targets.answered and is_for_everyone else Outcome.NO_TRANSMITTER
        return Ending(outcome, f"{tally}; searched all within reach, and heard no other")
