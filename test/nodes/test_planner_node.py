"""The planner node, with the test playing the estimator and the follower."""

import itertools

import numpy as np
import pytest
from nodes.rig import Rig, header, room
from std_msgs.msg import Bool

from mmwave_nav import Pose, Sweep, msg
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.tracker import Track
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.nodes.conversion.messages import walls_message
from mmwave_nav.nodes.conversion.standard_messages import grid_message, pose_message
from mmwave_nav.nodes.conversion.tracks import tracks_message
from mmwave_nav.nodes.planner import PlannerNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.request import ANYONE

POSE = Pose(0.6, 0.6)


@pytest.mark.parametrize("has_fault", [True, False])
def test_a_robot_that_stands_is_pushing_unless_the_follower_has_a_fault(graphs, has_fault):
    rig = Rig.on(graphs({"search.strategy": "follow_aoa"}))
    node, decisions = rig.start(PlannerNode), rig.listen(topics.DECISION)
    rig.send(topics.MAP, grid_message(room(), header()))
    rig.send(topics.LAYOUT, walls_message(Walls(), header()))
    rig.send(topics.FAULT, Bool(data=has_fault))
    seconds = itertools.count(1)

    def sweep():
        now = next(seconds)
        track = Track(Observation(POSE, Sweep(), np.eye(4)[0]), Belief(), now)
        posed = msg.PosedSweep(header=header(now), robot=pose_message(POSE))
        rig.send(topics.BELIEFS, tracks_message({ANYONE: track}, posed, search_id, {}))

    for search_id in ("until the flag has come", "judged"):
        rig.send(topics.SEARCH, msg.Search(id=search_id))
        rig.wait(lambda it=search_id: sum(each.search.id == it for each in decisions) > 6, sweep)
        rig.wait(lambda: node.planner.is_stopped == has_fault, sweep)
    reasons = [each.reason for each in decisions if each.search.id == "judged"]
    assert any("backing off" in reason for reason in reasons) == (not has_fault)
    assert all("for a fault" in reason for reason in reasons) == has_fault
