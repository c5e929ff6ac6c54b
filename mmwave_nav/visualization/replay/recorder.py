"""Keeps what a display needs from each step of a search."""

import math
from dataclasses import dataclass, fields

import numpy as np

from mmwave_nav.estimation.belief import Belief
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mission import Mission
from mmwave_nav.planning.decision import Decision, Outcome
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.rasters import floor_plan
from mmwave_nav.visualization.tracks import HeatTrack, MapTrack, MissionTrack, ShapeTrack, Track

SHOWN_HYPOTHESES = 8
SHOWN_RAYS = 8


@dataclass(frozen=True, eq=False, slots=True)
class Frame:
    """What is kept of every step. A number that is not known is NaN."""

    pose: Pose
    driven: float
    link_state: LinkState | None
    link_probabilities: Array | None
    snr_db: float
    rays: Array
    """(n, 2): where each path's ray ends."""
    estimate: Array | None
    """Its 95% ellipse, as `shapes.ellipse` gives it."""
    transmitter: Array | None
    error: float
    goal: Array | None
    reason: str
    solver: str
    outcome: Outcome
    tags: list[shapes.Tag]


@dataclass(frozen=True, eq=False, slots=True)
class Reasoning:
    """The plan and the filters behind one step."""

    plan: Array
    plan_ellipses: Array
    hypotheses: Array
    """(n, 7): an ellipse, the weight and the `Propagation`."""
    reflection: Array


class ReasoningTrack(Track[tuple[Pose, Belief, Decision], Reasoning]):
    ALLOWANCE = 1_000_000

    def pack(self, source: tuple[Pose, Belief, Decision]) -> tuple[Reasoning, int]:
        reasoning = reasoning_of(*source)
        return reasoning, sum(getattr(reasoning, each.name).nbytes for each in fields(reasoning))


class Recorder:
    """Call `add` after each step. Set `transmitter` again if it is moved."""

    def __init__(
        self, title: str, truth: Grid | None = None, transmitter: Array | None = None
    ) -> None:
        """`truth` and `transmitter` are the real building and position, where they are known."""
        self.title = title
        self.truth = floor_plan(truth) if truth else None
        self.transmitter = transmitter
        self.transmitters: list[Array] = []
        """In a search for several, all the real positions. `transmitter` is then the target's."""
        self.mission = Mission()
        """The one in force. Set it again when that changes."""
        self.missions = MissionTrack()
        self.frames: list[Frame] = []
        self.map = MapTrack()
        self.heat = HeatTrack()
        self.walls = ShapeTrack()
        self.circles = ShapeTrack()
        self.reasoning = ReasoningTrack()

    def add(
        self,
        pose: Pose,
        observation: Observation | None,
        belief: Belief,
        walls: Walls | None,
        decision: Decision,
        grid: Grid | None,
    ) -> None:
        """Record one step. One whose pose is not finite has no place, and is left out."""
        if not pose.is_finite:
            return
        step = len(self.frames)
        last = self.frames[-1] if self.frames else None
        driven = last.driven + math.dist(last.pose[:2], pose[:2]) if last else 0.0
        truth = None if self.transmitter is None else np.array(self.transmitter, dtype=float)
        self.frames.append(frame_of(pose, observation, belief, decision, driven, truth))
        self.missions.offer(step, self.mission)
        self.reasoning.offer(step, (pose, belief, decision))
        self.heat.offer(step, belief.posterior)
        self.circles.offer(step, decision.circles)
        if grid:
            self.map.offer(step, grid)
        if walls is not None:
            self.walls.offer(step, walls.segments.reshape(-1, 4))

    def flush(self) -> None:
        """Bring every layer up to the last step. More may be added afterwards."""
        for track in (self.map, self.heat, self.walls, self.circles, self.reasoning):
            track.flush()


def frame_of(
    pose: Pose,
    observation: Observation | None,
    belief: Belief,
    decision: Decision,
    driven: float = 0.0,
    truth: Array | None = None,
) -> Frame:
    estimate = decision.transmitter or belief.transmitter
    snr_db = observation.sweep.snr_db if observation else None
    fallback = "" if decision.optimized else "; following the seed route"
    return Frame(
        pose=pose,
        driven=driven,
        link_state=observation.link_state if observation else None,
        link_probabilities=observation.link_probabilities.copy() if observation else None,
        snr_db=float(snr_db[0]) if snr_db is not None and len(snr_db) else math.nan,
        rays=shapes.ray_ends(observation)[:SHOWN_RAYS] if observation else np.empty((0, 2)),
        estimate=shapes.ellipse(estimate.position, estimate.covariance) if estimate else None,
        transmitter=truth,
        error=math.dist(estimate.position, truth) if estimate and truth is not None else math.nan,
        goal=None if decision.goal is None else np.array(decision.goal),
        reason=decision.reason,
        solver=decision.solver_status and decision.solver_status + fallback,
        outcome=decision.outcome,
        tags=shapes.tags(decision.transmitters),
    )


def reasoning_of(pose: Pose, belief: Belief, decision: Decision) -> Reasoning:
    hypotheses = [
        [*shapes.ellipse(h.estimate.position, h.estimate.covariance), h.weight, h.propagation]
        for h in belief.hypotheses[:SHOWN_HYPOTHESES]
    ]
    return Reasoning(
        np.array(decision.path),
        shapes.plan_ellipses(decision),
        np.reshape(hypotheses, (-1, 7)),
        shapes.reflection(belief.hypotheses, pose.position),
    )
