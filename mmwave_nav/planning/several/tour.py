"""The strategy for several transmitters: the default search for each, and a choice of whose turn
it is. While one leads the robot, the others listen, and may be found in passing.
"""

from collections.abc import Mapping
from dataclasses import replace

from mmwave_nav.estimation.tracker import UNHEARD, Track
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.planning.decision import Outcome, State
from mmwave_nav.planning.search.coverage import Coverage
from mmwave_nav.planning.search.panning import Panning
from mmwave_nav.planning.several.keep_out import keep_off
from mmwave_nav.planning.several.roll import Roll
from mmwave_nav.planning.several.shared import SharedSearch
from mmwave_nav.planning.several.turns import Turns
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy
from mmwave_nav.radio.sweep import Sweep

KEEP_OUT, SQUEEZE = 0.15, 0.05
"""Metres around a find that the robot's edge stays out of; the second once a search has
been held up, since a find may fill a doorway."""
_NO_NEWS = Sweep()


class Tour(Strategy):
    """Set `tracks` before each `choose`. The situation's own belief is not read."""

    def __init__(self, roll: Roll) -> None:
        self.roll, self.turns = roll, Turns()
        self.tracks: Mapping[str, Track] = {}
        self._lattice: Lattice | None = None
        self._coverage, self._panning = Coverage(), Panning()
        self._searches: dict[str, SharedSearch] = {}
        self._taken: dict[str, Track] = {}
        self._is_all_searched, self._keep_out = False, KEEP_OUT

    def choose(self, situation: Situation) -> Goal | Look | Ending:
        lattice = self._lattice = self._lattice or Lattice(situation.terrain)
        situations = self._split(situation, lattice)
        if self._hear_in_passing(situations):
            return Look(situation.pose.yaw, "listen: standing still beside a transmitter")

        if self._is_all_searched:
            has_opened = self._coverage.unsearched.any()
            self._is_all_searched = bool(self.roll.having(State.HEARD)) and not has_opened
        while self.roll.missing > 0:
            self._keep_off_finds(situation, lattice)
            waiting = self.roll.having(State.HEARD)
            waiting += [UNHEARD] * (self.roll.expects_more() and not self._is_all_searched)
            if not waiting:
                self._keep_out = SQUEEZE  # The recovery reopens all before it lets a search end.
                return self._second_look(situations) or self.roll.verdict()
            beliefs = {name: situations[name].belief for name in waiting}
            name = self.turns.choose(beliefs, self.roll.missing, situation, lattice)
            choice = self._searches[name].choose(situations[name])
            if not isinstance(choice, Ending):
                return self._listen_all_round(situation, choice)
            if name == UNHEARD:
                self._is_all_searched = True
            elif choice.outcome is Outcome.FOUND:
                self.roll.find(name, situations[name])
            else:
                self.roll.mark(name, State.UNREACHABLE)
        return self.roll.verdict()

    def _split(self, situation: Situation, lattice: Lattice) -> dict[str, Situation]:
        """The situation as each id's search sees it. No sweep is handed over twice."""
        news = {
            name: track
            for name, track in self.tracks.items()
            if name not in self._taken or track.updates != self._taken[name].updates
        }
        self._taken |= news
        for name, track in news.items():
            self.roll.note(name, track, situation.time)
            if name not in self._searches:
                self._searches[name] = SharedSearch(lattice, self._coverage)
            if len(track.observation.sweep):
                self._searches[name].coverage.silent_m = 0.0
        situations = {}
        for name, track in self._taken.items():
            observation = track.observation
            if name not in news:
                observation = replace(observation, sweep=_NO_NEWS)
            situations[name] = replace(situation, observation=observation, belief=track.belief)
        return situations

    def _hear_in_passing(self, situations: Mapping[str, Situation]) -> bool:
        """Judge arrival at all but the target. True if one of them needs the robot to stand."""
        sought = *self.roll.having(State.HEARD), *self.roll.having(State.UNREACHABLE)
        is_standing = False
        for name in sorted(sought, key=lambda name: name == self.turns.target):
            search = self._searches[name]
            if name == self.turns.target and not (is_standing or search.needs_standstill):
                break  # It hears when it chooses.
            if search.hear(situations[name]):
                self.roll.find(name, situations[name])
            is_standing |= search.needs_standstill
        return is_standing

    def _keep_off_finds(self, situation: Situation, lattice: Lattice) -> None:
        """A recovery reopens all that was blocked, so this is looked to at each step."""
        places = [each.estimate.position for each in self.roll.found.values() if each.estimate]
        if places and self.turns.has_put_off and self._keep_out > SQUEEZE:
            self._keep_out = SQUEEZE
            situation.terrain.reopen()
        keep_off(places, self._keep_out, lattice, situation.pose.position)

    def _listen_all_round(self, situation: Situation, choice: Goal | Look) -> Goal | Look:
        """A search that knows where its own transmitter is stops turning a sector antenna."""
        if self.turns.target == UNHEARD or not self.roll.expects_more():
            return choice
        pose, receiver = situation.pose, situation.parameters.receiver
        self._panning.turn_round(pose, receiver.field_of_view_deg, situation.time)
        heading = self._panning.heading(pose, situation.time)
        return choice if heading is None else Look(heading, "listen: turning to hear others")

    def _second_look(self, situations: Mapping[str, Situation]) -> Goal | Look | None:
        """A way may have opened to one that was given up."""
        for name in self.roll.having(State.UNREACHABLE):
            if not isinstance(choice := self._searches[name].choose(situations[name]), Ending):
                self.roll.mark(name, State.HEARD)
                return choice
        return None
