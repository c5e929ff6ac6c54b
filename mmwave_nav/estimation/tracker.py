"""The estimation stage for several transmitters: an estimator for each id, on one wave map.

A receiver reports only what it hears, so the silence of the other ids is filled in. One more
estimator hears nothing but that silence. It stands for everyone who is still unheard, and a new id
starts as a copy of it.
"""

import logging
import math
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from mmwave_nav import limits
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.belief_grid.grid import WaveMap
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.geometry import Pose, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.radio.transmitters import Roster

UNHEARD = ""
"""The id of the track that stands for all who have not been heard."""
UNNAMED = "unnamed"
"""The id of a transmitter whose sweeps carry none."""
SILENT_METRES, SILENT_RADIANS = 0.2, 0.5
"""An id counts as silent when the antenna has moved or turned this much with no sweep of it."""
SAME_PLACE = 0.05
"""Metres within which the sweeps of one update share the work on the map."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Track:
    """One id's belief, its last observation, and how many it has taken in."""

    observation: Observation
    belief: Belief
    updates: int


class Tracker:
    def __init__(self, parameters: Parameters, ids: Iterable[str] = ()) -> None:
        """Given `ids`, it passes over all others."""
        self.parameters = parameters
        self.position_sigma = 0.0
        self._roster = Roster(ids)
        self._is_closed = bool(self._roster.first)
        self._wave_map = WaveMap()
        self._estimators = {UNHEARD: Estimator(parameters, wave_map=self._wave_map)}
        self._tracks: dict[str, Track] = {}
        self._retired: set[str] = set()
        self._is_full = False

    def update(
        self, antenna: Pose, observations: Mapping[str, Observation], grid: Grid, walls: Walls
    ) -> dict[str, Track]:
        """Take in a sweep for any number of ids. Gives all tracks, in the order first heard."""
        news = {
            name: _snapped(observation, antenna)
            for heard, observation in observations.items()
            if (name := self._admit(heard, observation))
        }
        silence = Observation(antenna, Sweep(), np.eye(len(LinkState))[LinkState.OUTAGE])
        for name, estimator in self._estimators.items():
            last = self._tracks.get(name)
            if name in news or last is None or _has_left(last.observation.pose, antenna):
                observation = news.get(name, silence)
                estimator.parameters = self.parameters
                estimator.position_sigma = self.position_sigma
                belief = estimator.update(observation, grid, walls)
                self._tracks[name] = Track(observation, belief, last.updates + 1 if last else 1)
        return dict(self._tracks)

    def retire(self, found: Iterable[str]) -> None:
        """Spend no more on these."""
        for name in set(found) - self._retired:
            self._roster.enrol(name)
            self._retired.add(name)
            self._estimators.pop(name, None)
            self._tracks.pop(name, None)

    def _admit(self, heard: str, observation: Observation) -> str | None:
        """The id in its one spelling, if it is tracked. An outage starts no track."""
        heard, is_outage = heard.strip(), not len(observation.sweep)
        if is_outage and not heard:
            return None
        heard = heard or UNNAMED
        if heard not in self._roster and (is_outage or self._is_closed):
            return None
        name = self._roster.enrol(heard)
        if name is None and not self._is_full:
            self._is_full = True
            logger.warning(limits.TOO_MANY_IDS)
        if name is None or name in self._retired or (is_outage and name not in self._estimators):
            return None
        if name not in self._estimators:
            shared = {id(each): each for each in (self._wave_map, self._wave_map.lattice)}
            self._estimators[name] = deepcopy(self._estimators[UNHEARD], shared)
        return name


def _snapped(observation: Observation, antenna: Pose) -> Observation:
    if math.dist(observation.pose[:2], antenna[:2]) > SAME_PLACE:
        return observation
    return replace(observation, pose=antenna._replace(yaw=observation.pose.yaw))


def _has_left(old: Pose, new: Pose) -> bool:
    turned = abs(wrap_angle(new.yaw - old.yaw))
    return math.dist(old[:2], new[:2]) >= SILENT_METRES or turned >= SILENT_RADIANS
