"""The estimation stage: an estimator for each track, on one wave map.

There is always a track for `ANYONE`. In a search for one transmitter it takes in every sweep. In a
search by id it hears only silence, and each new id starts as a copy of it. A receiver reports only
what it hears, so the silence of the other ids is filled in.
"""

import logging
import math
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
        self._is_full = False
        self.problem = ""
        """What is wrong with the radio's numbers, in words that lead to the fix; or empty."""

    def update(
        self, antenna: Pose, observations: Mapping[str, Observation], grid: Grid, walls: Walls
    ) -> dict[str, Track]:
        """Take in a sweep for any number of ids. Gives all tracks, in the order first heard."""
        news = {
            name: observation
            for heard, observation in observations.items()
            if (name := self._track_for(heard, observation)) is not None
        }
        silence = Observation(antenna, Sweep(), np.eye(len(LinkState))[LinkState.OUTAGE])
        for name, estimator in self.estimators.items():
            last = self._tracks.get(name)
            if name in news or last is None or _has_left(last.observation.pose, antenna):
                observation = news.get(name, silence)
                estimator.parameters = self.parameters
                estimator.position_sigma = self.position_sigma
                belief = estimator.update(observation, grid, walls)
                self._tracks[name] = Track(observation, belief, last.updates + 1 if last else 1)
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
