"""Loads or compiles the kernels that the planner needs, and no others."""

import numpy as np

from mmwave_nav import toy_room
from mmwave_nav.estimation.belief import Belief, Estimate, Hypothesis, Posterior, Propagation
from mmwave_nav.estimation.ekf_bank.mirrors import traced_path
from mmwave_nav.estimation.tracker import Track
from mmwave_nav.geometry import Pose
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mission import Mission
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.path_planner import remainder
from mmwave_nav.planning.planner import Planner
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.scan import PosedScan

SOURCE = Estimate(np.array([4.0, 3.3]), np.eye(2))
BELIEF = Belief(
    SOURCE,
    (Hypothesis(Propagation.LOS, SOURCE, 1.0),),
    Posterior(np.full((8, 8), 1 / 64, np.float32), 0.25, Pose(3.0, 2.25)),
)


def warm_up_planner(parameters: Parameters) -> None:
    planner, walls = Planner(parameters, Request()), Walls(np.array([0]), toy_room.WALLS)
    for updates, step in enumerate(toy_room.steps(), start=1):
        tracks = {ANYONE: Track(step.observation, BELIEF, updates)}
        scan = PosedScan(step.pose, step.scan) if step.scan else None
        decision = planner.plan(step.pose, tracks, step.grid, walls, scan)
    position = step.pose.position

    # What only a reflection, a mission, the report or a recovery needs.
    traced_path(Hypothesis(Propagation.KNOWN_WALL, SOURCE, 1.0, mirrors=walls.segments), position)
    zone = position + np.array([[-1, -1], [1, -1], [0, 1]])
    for mission in (Mission(keep_out=[zone]), Mission()):
        planner.mission = mission
        planner.plan(step.pose, tracks, step.grid, walls)
    planner.searched_floor(SoFar(trail=np.array([[1.4, 3.0]])).after(decision))
    costmap = planner.costmap
    costmap.add_bump(Pose(1.0, 1.0), position)
    costmap.keep_off({"": position + 0.5}, position)
    costmap.close_unknown(position)
    remainder(costmap.terrain.route_on_known_floor(position, np.ones(2), 0.1), position)
