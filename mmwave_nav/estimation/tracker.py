"""The estimation stage: an estimator for each track, on one wave map.

There is always a track for `ANYONE`. In a search for one transmitter it takes in every sweep. In a
search by id it hears only silence, and each new id starts as a copy of it. A receiver reports only
what it hears, so the silence of the other ids is filled in. An id whose silence outlasts what was
heard of it goes dormant: it costs no time, and gives its place to a new id if there is no other.
"""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from mmwave_nav import limits
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.belief_grid.view import WaveMap
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.geometry import Pose, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.radio.transmitters import Roster

UNNAMED = "unnamed"
"""The id of a transmitter whose sweeps carry none."""
SILENT_METRES, SILENT_RADIANS = 0.2, 0.5
"""An id counts as silent when the antenna has moved or turned this much with no sweep of it."""
MOST_SILENCES = 40
"""Of those, after which any id is dormant. One that was heard less often is so sooner."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Track:
    """One id's belief, its last observation, and how many it has taken in."""

    observation: Observation
    belief: Belief
    updates: int


class Tracker:
    def __init__(self, parameters: Parameters, request: Request, with_grid: bool = True) -> None:
        self.parameters = parameters
        self.request = request
        self.position_sigma = 0.0
        self._wave_map = WaveMap()
        self.estimators = {ANYONE: Estimator(parameters, with_grid, self._wave_map)}
        self._roster = Roster(request.ids)
        self._tracks: dict[str, Track] = {}
        self._retired: set[str] = set()
        self._silences_left: Counter[str] = Counter()
        self._is_full = False
        self.problem = ""
        """What is wrong with the radio's numbers, in words that lead to the fix; or empty."""

    def update(
        self, antenna: Pose, observations: Mapping[str, Observation], grid: Grid, walls: Walls
    ) -> dict[str, Track]:
        """Take in a sweep for any number of ids. Gives all tracks, in the order first heard."""
        news: dict[str, Observation] = {}
        for heard, observation in observations.items():
            if (name := self._track_for(heard, observation)) is not None:
                news[name] = observation
                if len(observation.sweep):
                    self._silences_left[name] = min(self._silences_left[name] + 2, MOST_SILENCES)
        silence = Observation(antenna, Sweep(), np.eye(len(LinkState))[LinkState.OUTAGE])
        for name in self.estimators:
            observation, last = news.get(name, silence), self._tracks.get(name)
            has_left = last is None or _has_left(last.observation.pose, antenna)
            if len(observation.sweep) or (
                not self._is_dormant(name) and (has_left or name in news)
            ):
                self._take_in(name, observation, grid, walls)
                if has_left and not len(observation.sweep):
                    self._silences_left[name] = max(self._silences_left[name] - 1, 0)
        warnings = {text for each in self.estimators.values() for text in each.warnings}
        self.problem = "; ".join(sorted(warnings))
        return dict(self._tracks)

    def retire(self, found: Iterable[str]) -> None:
        """Spend no more on these."""
        for name in set(found) - self._retired:
            self._roster.enrol(name)
            self._retired.add(name)
            self.estimators.pop(name, None)
            self._tracks.pop(name, None)

    def _take_in(self, name: str, observation: Observation, grid: Grid, walls: Walls) -> None:
        estimator, last = self.estimators[name], self._tracks.get(name)
        estimator.parameters = self.parameters
        estimator.position_sigma = self.position_sigma
        belief = estimator.update(observation, grid, walls)
        updates = last.updates + 1 if last else 1
        self._tracks[name] = Track(estimator.sound_part(observation), belief, updates)

    def _is_dormant(self, name: str) -> bool:
        return name != ANYONE and not self._silences_left[name]

    def _make_room(self) -> None:
        if gone := next(filter(self._is_dormant, self.estimators), None):
            self._roster.remove(gone)
            del self.estimators[gone], self._tracks[gone], self._silences_left[gone]

    def _track_for(self, heard: str, observation: Observation) -> str | None:
        """The track that takes this sweep, if one does. An outage starts no track."""
        if not self.request.by_id:
            return ANYONE
        is_outage = not len(observation.sweep)
        if is_outage and not heard.strip():
            return None
        heard = heard.strip() or UNNAMED
        if heard not in self._roster and (is_outage or self.request.ids):
            return None
        if self._roster.enrol(heard) is None:
            self._make_room()
        name = self._roster.enrol(heard)
        if name is None and not self._is_full:
            self._is_full = True
            logger.warning(limits.TOO_MANY_IDS)
        if name is None or name in self._retired or (is_outage and name not in self.estimators):
            return None
        if name not in self.estimators:
            shared = {id(each): each for each in (self._wave_map, self._wave_map.lattice)}
            self.estimators[name] = deepcopy(self.estimators[ANYONE], shared)
        return name


def _has_left(old: Pose, new: Pose) -> bool:
    turned = abs(wrap_angle(new.yaw - old.yaw))
    return math.dist(old[:2], new[:2]) >= SILENT_METRES or turned >= SILENT_RADIANS
