"""The strategy for several transmitters: the default search for each, and a choice of whose turn
it is. While one leads the robot, the others listen, and may be found in passing.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.planning.decision import Outcome, State
from mmwave_nav.planning.search.coverage import Coverage
from mmwave_nav.planning.search.panning import Panning
from mmwave_nav.planning.several.shared import SharedSearch
from mmwave_nav.planning.several.turns import Turns
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy
from mmwave_nav.planning.targets import TargetTable
from mmwave_nav.radio.request import ANYONE


class Tour(Strategy):
    """It takes the beliefs from the target table, and writes its finds there."""

    def __init__(self, targets: TargetTable) -> None:
        self.turns = Turns(targets)
        self._targets = targets
        self._lattice: Lattice | None = None
        self._coverage = Coverage()
        self._panning = Panning()
        self._searches: dict[str, SharedSearch] = {}
        self._is_all_searched = False

    def choose(self, situation: Situation) -> Goal | Look | Ending:
        targets = self._targets
        lattice = self._lattice = self._lattice or Lattice(situation.terrain)
        situations = self._split(situation, lattice)
        if self._hear_in_passing(situations):
            return Look(situation.pose.yaw, "listen: standing still beside a transmitter")

        if self._is_all_searched:
            has_opened = self._coverage.unsearched.any()
            self._is_all_searched = bool(targets.having(State.HEARD)) and not has_opened
        while targets.missing > 0:
            waiting = targets.having(State.HEARD)
            if targets.expects_more() and not self._is_all_searched:
                waiting.append(ANYONE)
            if not waiting:
                return self._second_look(situations) or self._ending()
            beliefs = {name: situations[name].belief for name in waiting}
            name = self.turns.choose(beliefs, situation, lattice)
            choice = self._searches[name].choose(situations[name])
            if not isinstance(choice, Ending):
                return self._listen_all_round(situation, choice)
            if name == ANYONE:
                self._is_all_searched = True
            elif choice.outcome is Outcome.FOUND:
                targets.mark_found(name, situation.time)
            else:
                targets.mark(name, State.UNREACHABLE)
        return self._ending()

    def _split(self, situation: Situation, lattice: Lattice) -> dict[str, Situation]:
        """The situation as each id's search sees it."""
        situations = {}
        for name, track in self._targets.tracks.items():
            if name not in self._searches:
                self._searches[name] = SharedSearch(lattice, self._coverage)
            if len(track.observation.sweep):
                self._searches[name].coverage.silent_m = 0.0
            situations[name] = replace(
                situation, observation=track.observation, belief=track.belief
            )
        return situations

    def _hear_in_passing(self, situations: Mapping[str, Situation]) -> bool:
        """Judge arrival at all but the target. True if one of them needs the robot to stand."""
        targets = self._targets
        sought = *targets.having(State.HEARD), *targets.having(State.UNREACHABLE)
        is_standing = False
        for name in sorted(sought, key=lambda name: name == targets.target):
            search = self._searches[name]
            if name == targets.target and not (is_standing or search.needs_standstill):
                break  # It hears when it chooses.
            if search.hear(situations[name]):
                targets.mark_found(name, situations[name].time)
            is_standing |= search.needs_standstill
        return is_standing

    def _listen_all_round(self, situation: Situation, choice: Goal | Look) -> Goal | Look:
        """A search that knows where its own transmitter is stops turning a sector antenna."""
        if self._targets.target == ANYONE or not self._targets.expects_more():
            return choice
        sector_deg = situation.parameters.receiver.field_of_view_deg
        self._panning.turn_round(situation.pose, sector_deg, situation.time)
        heading = self._panning.heading(situation.pose, situation.time)
        return choice if heading is None else Look(heading, "listen: turning to hear others")

    def _second_look(self, situations: Mapping[str, Situation]) -> Goal | Look | None:
        """A way may have opened to one that was given up."""
        for name in self._targets.having(State.UNREACHABLE):
            if not isinstance(choice := self._searches[name].choose(situations[name]), Ending):
                self._targets.mark(name, State.HEARD)
                return choice
        return None

    def _ending(self) -> Ending:
        """Once enough have been found, or there is nowhere left to look."""
        targets = self._targets
        found = len(targets.found)
        if targets.missing <= 0:
            return Ending(Outcome.FOUND, f"found {found}, as asked")
        if lost := len(targets.having(State.UNREACHABLE)):
            return Ending(Outcome.UNREACHABLE, f"found {found}; {lost} heard, but not reached")
        is_for_everyone = targets.missing == math.inf
        outcome = Outcome.FOUND if found and is_for_everyone else Outcome.NO_TRANSMITTER
        return Ending(outcome, f"found {found}; searched all within reach, and heard no other")
