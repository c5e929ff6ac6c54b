"""The planning stage for several transmitters: the same planner, with the tour as its strategy."""

import math
from collections.abc import Mapping
from dataclasses import replace

from mmwave_nav.estimation.tracker import UNHEARD, Track
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, Outcome, State
from mmwave_nav.planning.planner import Planner
from mmwave_nav.planning.progress import PLACE
from mmwave_nav.planning.recovery import Recovery
from mmwave_nav.planning.several.roll import Roll
from mmwave_nav.planning.several.tour import Tour
from mmwave_nav.scan import Scan


class TourPlanner(Planner):
    def __init__(self, parameters: Parameters, roll: Roll) -> None:
        self.roll, self.tour = roll, Tour(roll)
        super().__init__(parameters, self.tour)
        self._stuck_at = Pose(math.inf, math.inf)

    def plan_tour(
        self,
        pose: Pose,
        tracks: Mapping[str, Track],
        grid: Grid,
        walls: Walls,
        scan: Scan | None = None,
        time: float | None = None,
    ) -> Decision:
        self.tour.tracks, unheard = tracks, tracks[UNHEARD]
        decision = self.plan(pose, unheard.observation, unheard.belief, grid, walls, scan, time)
        if decision.outcome is Outcome.UNREACHABLE and self.roll.having(State.HEARD):
            decision = self._get_unstuck(pose, decision)
        return self.reported(decision)

    def reported(self, decision: Decision) -> Decision:
        """With the table, and the target's estimate."""
        table = self.roll.table(UNHEARD if decision.finished else self.tour.turns.target)
        target = next((each.estimate for each in table if each.state is State.TARGET), None)
        return replace(decision, transmitter=target, transmitters=table)

    def _get_unstuck(self, pose: Pose, ending: Decision) -> Decision:
        """The watchdog has ended the search, but only the way to this target may be barred."""
        waiting = self.roll.having(State.HEARD)
        has_others = len(waiting) + self.roll.expects_more() > 1
        if has_others and math.dist(pose[:2], self._stuck_at[:2]) > PLACE:
            self._stuck_at, self.recovery = (
                pose,
                Recovery(self.costmap, self.paths, self.parameters),
            )
            self.tour.turns.put_off()
            return Decision(reason=f"trying another transmitter; {ending.reason}")
        for name in waiting:
            self.roll.mark(name, State.UNREACHABLE)
        return ending
