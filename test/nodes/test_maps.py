"""Maps as SLAM packages and map servers really publish them."""

import math

import numpy as np
import pytest
from nodes.rig import Rig, header, room

from mmwave_nav import Pose, limits, msg
from mmwave_nav.nodes.classifier import ClassifierNode
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.standard_messages import grid_message, pose_message
from mmwave_nav.nodes.estimator import EstimatorNode
from mmwave_nav.nodes.map_converter import MapConverterNode
from mmwave_nav.nodes.planner import PlannerNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.occupancy import FREE

VOLATILE_MAP = topics.MAP.with_qos(topics.NEWEST)


@pytest.fixture
def rig(graphs):
    rig = Rig.on(graphs())
    rig.layouts = rig.listen(topics.LAYOUT)
    return rig


def assert_walls_ring(rig, grid):
    """The newest layout is that of `grid`, a room."""
    corners = grid.to_points(np.array([[0, 0], grid.cells.shape]))

    def fits():
        ends = messages.to_walls(rig.layouts[-1]).segments.reshape(-1, 2)
        local = grid.origin.to_local(ends)
        span = np.array([local.min(axis=0), local.max(axis=0)])
        return np.allclose(span, grid.origin.to_local(corners), atol=0.3)

    rig.wait(lambda: rig.layouts and fits())


def test_a_latched_map_from_before_start_up(rig):
    rig.send(topics.MAP, grid_message(room(), header()), listeners=0)
    rig.start(MapConverterNode)
    assert_walls_ring(rig, room())


def test_a_volatile_map_long_after_start_up(rig):
    rig.start(MapConverterNode)
    rig.wait_for_diagnosis("map_converter", "no map on /trial/map: start SLAM")
    rig.send(VOLATILE_MAP, grid_message(room(), header()))
    assert_walls_ring(rig, room())
    rig.wait_for_diagnosis("map_converter", "ok")


def test_maps_that_are_turned_shifted_resized_and_grey(rig):
    rig.start(MapConverterNode)
    for grid in (
        room((3.0, -1.0, 0.7)),
        room((-20.0, 5.0, 0.7)),
        room((-20.0, 5.0, 0.7), shape=(100, 50)),
        room(wall=71, floor=23),
    ):
        rig.send(topics.MAP, grid_message(grid, header()), listeners=2)
        assert_walls_ring(rig, grid)


def test_a_nan_in_the_origins_rotation_means_none(rig):
    rig.start(MapConverterNode)
    message = grid_message(room((1.0, 2.0, 0.0)), header())
    message.info.origin.orientation.z = message.info.origin.orientation.w = math.nan
    rig.send(topics.MAP, message)
    assert_walls_ring(rig, room((1.0, 2.0, 0.0)))


def test_unusable_maps_are_dropped_and_the_node_goes_on(rig, monkeypatch):
    rig.start(MapConverterNode)
    monkeypatch.setattr(limits, "MAP_CELLS", 10_000)
    nowhere, short, huge, foreign = (grid_message(room(), header()) for _ in range(4))
    nowhere.info.origin.position.x = math.nan
    short.info.width += 1
    huge.data = huge.data * 10
    foreign.header.frame_id = "world"
    for message, cause in (
        (nowhere, "origin must be finite"),
        (short, "not 81 x 60"),
        (huge, "limit of 10,000"),
        (foreign, "ros.map_frame"),
    ):
        for seconds in (1, 2, 3):
            message.header.stamp.sec = seconds
            rig.send(topics.MAP, message, listeners=2)
        rig.wait(lambda cause=cause: any(cause in line.msg for line in rig.log))
    rig.send(topics.MAP, grid_message(room(), header()))
    assert_walls_ring(rig, room())
    assert rig.times_logged("limit of 10,000") == rig.times_logged("must be finite") == 1


def decide(rig, grid, pose):
    """What the stages make of a strong signal from straight ahead."""
    decisions = rig.listen(topics.DECISION)
    for kind in (ClassifierNode, EstimatorNode, MapConverterNode, PlannerNode):
        rig.start(kind)
    rig.send(topics.MAP, grid_message(grid, header()))
    rig.send(topics.SEARCH, msg.Search(id="1"))
    place = pose_message(pose)
    sweep = msg.PosedSweep(header=header(), robot=place, antenna=place, aoa=[0.0], snr_db=[50.0])
    rig.wait(lambda: decisions, meanwhile=lambda: rig.send(topics.POSED_SWEEP, sweep))
    return messages.to_decision(decisions[0])


def test_a_map_that_does_not_cover_the_robot_keeps_it_still(rig):
    decision = decide(rig, room(), Pose(-5.0, 1.0))
    assert not len(decision.path) and not decision.finished
    assert "does not cover the robot" in decision.reason


def test_free_cells_on_the_border_are_no_wall_and_no_end(rig):
    heat_maps, paths = rig.listen(topics.POSTERIOR), rig.listen(topics.PATH)
    decision = decide(rig, room(wall=FREE), Pose(1.0, 1.5))
    assert not decision.finished and decision.path[-1, 0] > 1.2
    rig.wait(lambda: heat_maps and paths and paths[-1].poses)
    assert max(heat_maps[0].data) == 98


def test_the_circles_that_are_shown_go_with_the_planners_path(rig):
    shown = rig.listen(topics.CIRCLES)
    decide(rig, room(), Pose(1.0, 0.5))
    rig.wait(lambda: shown)
    circles = messages.to_circles(shown[0])
    to_the_border = np.minimum(circles[:, :2], (4.0, 3.0) - circles[:, :2]).min(axis=1)
    assert len(circles) > 10 and to_the_border.max() < 0.2  # A block of four cells.
    rig.send(topics.SEARCH, msg.Search())
    rig.wait(lambda: not shown[-1].circles)
