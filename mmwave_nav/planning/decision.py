"""What the planner hands on."""

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array


class Outcome(str, Enum):
    """How a search stands."""

    SEARCHING = "searching"
    FOUND = "found"
    """The robot stands at the transmitter, on its side of every wall."""
    LOCATED = "located"
    """It knows the place, but cannot stand there or cannot prove that it does."""
    NO_TRANSMITTER = "no_transmitter"
    """Everything within reach was explored, and nothing was heard."""
    UNREACHABLE = "unreachable"
    """A transmitter is heard, but no route leads to it; or the robot is stuck for good."""

    @property
    def is_answer(self) -> bool:
        """Whether it says where the transmitter is."""
        return self in (Outcome.FOUND, Outcome.LOCATED)


class Activity(str, Enum):
    """What the operator has the robot do."""

    SEARCHING = "searching"
    PAUSED = "paused"
    RETURNING = "returning"


class Failure(Enum):
    """What keeps the robot from following a path to its goal. The value says it to a person."""

    NO_POSE = "the pose is not finite"
    OFF_MAP = "the map does not cover the robot"
    BLIND = "the scan has no valid range"
    FAULT = "the follower has stopped the robot for a fault"
    BAD_GOAL = "the strategy's goal is not finite"
    NO_WAY_OUT = "the robot is in a forbidden zone, and no route leads out"
    FORBIDDEN = "the way on leads into a forbidden zone"
    PATH_BLOCKED = "something has come into the path"
    PUSHING = "the robot pushes against something that it cannot see"
    HELD = "the base does not move in any direction: release its emergency stop, or free it"
    UNMAPPED = "the floor ahead is not mapped yet"
    NO_ROUTE = "no way on from here"
    GAVE_UP = "the strategy gave up"
    HELD_TOO_LONG = "kept from driving"
    HELD_UP = "held up here"
    NO_NEW_GROUND = "got nowhere new"


class State(str, Enum):
    """How one of several transmitters stands."""

    UNHEARD = "unheard"
    """It was named, and has not been heard."""
    HEARD = "heard"
    TARGET = "target"
    """The robot is on its way to it."""
    FOUND = "found"
    LOCATED = "located"
    """Its place is known, but the robot cannot stand there or cannot prove that it does."""
    UNREACHABLE = "unreachable"
    """It was given up: no route leads there, or it has stopped sending."""


@dataclass(frozen=True, eq=False)
class Transmitter:
    id: str
    state: State
    estimate: Estimate | None = None
    """As of the last sweep that was heard, or of the find."""
    time: float = math.nan
    """Seconds into the search at which that was."""

    @property
    def found(self) -> bool:
        return self.state is State.FOUND

    @property
    def is_answered(self) -> bool:
        return self.state in (State.FOUND, State.LOCATED)


@dataclass(frozen=True, eq=False)
class Decision:
    path: Array = field(default_factory=lambda: np.empty((0, 2)))
    """(N, 2) points in the map's frame, from the robot on. Empty means stay."""
    transmitter: Estimate | None = None
    outcome: Outcome = Outcome.SEARCHING
    reason: str = ""
    """Why this goal or this outcome, in a few words for a person."""
    goal: Array | None = None
    heading: float | None = None
    """With an empty path: the yaw to turn to on the spot, to point an antenna or a lidar."""
    solver_status: str = ""
    """How IPDDP ended for this path; empty when there is no path."""
    optimized: bool = False
    """False when the path is the seed route, because the solve failed."""
    replanned: bool = False
    """False when the path is what is left of an earlier one."""
    predicted_covariances: Array = field(default_factory=lambda: np.empty((0, 2, 2)))
    """The transmitter's covariance expected at each point of the path; may be empty."""
    transmitters: tuple[Transmitter, ...] = ()
    """In a search for several: the finds in their order, and then the others."""
    circles: Array = field(default_factory=lambda: np.empty((0, 3)))
    """(M, 3): x, y and radius of the obstacles that the optimizer was given for this path."""
    failure: Failure | None = None
    """What the robot is recovering from, or what has ended the search."""

    @classmethod
    def staying(cls, failure: Failure) -> "Decision":
        return cls(reason=f"staying: {failure.value}", failure=failure)

    @property
    def arrived(self) -> bool:
        """True once the robot is sure that it stands at the transmitter."""
        return self.outcome is Outcome.FOUND

    @property
    def finished(self) -> bool:
        return self.outcome is not Outcome.SEARCHING
