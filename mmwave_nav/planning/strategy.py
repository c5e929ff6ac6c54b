"""What a search strategy is: a rule from the robot's situation to a goal."""

import importlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import Belief, Estimate, Hypothesis
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.radio.observation import Observation

BUILT_IN = {
    "belief": "mmwave_nav.planning.search.modes:BeliefSearch",
    "paper": "mmwave_nav.planning.baselines.paper:Paper",
    "paper_t0": "mmwave_nav.planning.baselines.paper:PaperT0",
    "follow_aoa": "mmwave_nav.planning.baselines.follow_aoa:FollowAoa",
}


@dataclass(frozen=True, eq=False)
class Situation:
    """All that the robot knows at one step."""

    pose: Pose
    observation: Observation
    belief: Belief
    walls: Walls
    terrain: Terrain
    parameters: Parameters
    time: float = 0.0
    """In seconds, from any start. It never runs backwards, and stands while the robot is held."""
    earlier: SoFar = field(default_factory=SoFar)
    """What the search had done before a restart."""


@dataclass(frozen=True, eq=False)
class Goal:
    """Drive to `position`, or as near to it as the map allows."""

    position: Array
    reason: str = ""
    hypothesis: Hypothesis | None = None
    """The filter whose covariance the path should shrink."""
    covariance_weight: float = 0.0
    """The paper's T."""
    keep_out_m: float = 0.0
    """The robot's edge keeps this far from that hypothesis's estimate, where there is room."""


@dataclass(frozen=True)
class Look:
    """Stay, and turn to this yaw."""

    heading: float
    reason: str = ""


@dataclass(frozen=True)
class Ending:
    """Stop searching."""

    outcome: Outcome
    reason: str = ""
    estimate: Estimate | None = None
    """The place to report, if the strategy knows it better than the belief does."""


class Strategy(ABC):
    """Subclass this to try a rule of your own. One instance, made with no arguments, per search."""

    uses_belief_grid = True
    """False spares the estimator the grid. The belief then comes from the EKF bank alone."""

    @abstractmethod
    def choose(self, situation: Situation) -> Goal | Look | Ending:
        """Called once for each sweep, unless the robot is kept from driving."""


def load_strategy(name: str) -> Strategy:
    """A new instance of a built-in strategy, or of `package.module:Class`."""
    module_name, _, class_name = BUILT_IN.get(name, name).partition(":")
    if not (class_name and module_name[:1].isidentifier()):
        choices = ", ".join(BUILT_IN)
        raise InputError(f"search.strategy must be {choices} or module:Class, not {name!r}")
    try:
        found = getattr(importlib.import_module(module_name), class_name)
    except (ImportError, AttributeError) as error:
        raise InputError(f"strategy {name} cannot be loaded: {error}") from None
    if not (isinstance(found, type) and issubclass(found, Strategy)):
        raise InputError(f"strategy {name} is not a subclass of {Strategy.__module__}.Strategy")
    return found()


def uses_belief_grid(name: str) -> bool:
    """For an estimator that runs apart from the planner, where a user's class may be missing."""
    return name not in BUILT_IN or load_strategy(name).uses_belief_grid
