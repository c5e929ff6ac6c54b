"""The recovery policy: one table from each failure to the behaviours that are tried for it."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.behaviours import (
    AbandonTargets,
    BackUp,
    Behaviour,
    ClearCostmap,
    CloseUnknown,
    Context,
    DriveOnKnownFloor,
    NextTarget,
    Retrace,
    SecondTry,
    Spin,
    TryAnotherWay,
    WaitForMap,
    WaitForRoute,
    WaitForWay,
)
from mmwave_nav.planning.decision import Decision, Failure

POLICY: dict[Failure, tuple[type[Behaviour], ...]] = {
    Failure.NO_POSE: (),
    Failure.OFF_MAP: (),
    Failure.BLIND: (),
    Failure.FAULT: (),
    Failure.BAD_GOAL: (),
    Failure.NO_WAY_OUT: (WaitForRoute, ClearCostmap),
    Failure.FORBIDDEN: (),
    Failure.PATH_BLOCKED: (WaitForWay,),
    Failure.PUSHING: (BackUp,),
    Failure.HELD: (TryAnotherWay,),
    Failure.UNMAPPED: (WaitForMap, DriveOnKnownFloor, CloseUnknown),
    Failure.NO_ROUTE: (WaitForRoute, Retrace, ClearCostmap, Spin),
    Failure.GAVE_UP: (Retrace, SecondTry),
    Failure.HELD_TOO_LONG: (AbandonTargets,),
    Failure.HELD_UP: (NextTarget, AbandonTargets),
    Failure.NO_NEW_GROUND: (NextTarget, AbandonTargets),
}
"""A row is worked through for as long as its failure comes back at one spot, and then begins anew.
With nothing left to try, the failure's own decision holds: the robot stands, or the search ends."""


@dataclass(eq=False)
class _Attempt:
    """How far one row has got."""

    spot: Array
    untried: deque[Behaviour]
    running: Iterator[Decision] | None = None

    @property
    def is_over(self) -> bool:
        return self.running is None and not self.untried


class _Manoeuvre(NamedTuple):
    behaviour: Behaviour
    steps: Iterator[Decision]


class Recovery:
    SAME_SPOT_M = 0.6

    def __init__(self, context: Context) -> None:
        self._context = context
        self._behaviours = {kind: kind() for row in POLICY.values() for kind in row}
        self._attempts: dict[Failure, _Attempt] = {}
        self._manoeuvre: _Manoeuvre | None = None

    def observe(self, pose: Pose, period: float, parameters: Parameters) -> None:
        """Call it at every step, before the others."""
        self._context.pose = pose
        self._context.period = period
        self._context.parameters = parameters
        self._context.way_back.add(pose.position)

    def resume(self, wants_to_look: bool = False) -> Decision | None:
        """The next step of the manoeuvre, if one is under way."""
        if self._manoeuvre is None or (wants_to_look and self._manoeuvre.behaviour.pauses_to_look):
            return None
        if decision := next(self._manoeuvre.steps, None):
            return decision
        self.abort()
        return None

    def abort(self) -> None:
        """Drop the manoeuvre and the path, which were made for other circumstances."""
        self._manoeuvre = None
        self._context.paths.forget()

    def handle(self, failed: Decision) -> Decision | None:
        """What to do instead of a decision that has a failure; None if there is nothing to try."""
        assert failed.failure
        self._context.failed = failed
        attempt = self._attempt_at(failed.failure)
        while not attempt.is_over:
            if decision := self._step(attempt):
                return decision
        return None

    def _step(self, attempt: _Attempt) -> Decision | None:
        """Of the behaviour whose turn it is. None if that has ended."""
        if attempt.running is None:
            behaviour = attempt.untried.popleft()
            steps = _on_behalf_of(self._context.failed, behaviour.run(self._context))
            if behaviour.is_manoeuvre:
                self._manoeuvre = _Manoeuvre(behaviour, steps)
                return self.resume()
            attempt.running = steps
        decision = next(attempt.running, None)
        if decision is None:
            attempt.running = None
        return decision

    def _attempt_at(self, failure: Failure) -> _Attempt:
        position = self._context.pose.position
        attempt = self._attempts.get(failure)
        if not attempt or attempt.is_over or math.dist(position, attempt.spot) > self.SAME_SPOT_M:
            row = deque(self._behaviours[kind] for kind in POLICY[failure])
            attempt = self._attempts[failure] = _Attempt(position, row)
        return attempt


def _on_behalf_of(failed: Decision, steps: Iterator[Decision]) -> Iterator[Decision]:
    """A behaviour's decisions keep the failure that they answer, and the goal that it kept from."""
    for decision in steps:
        goal = failed.goal if decision.goal is None else decision.goal
        yield replace(decision, failure=failed.failure, goal=goal)
