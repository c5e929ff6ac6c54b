"""Whole searches with the nodes together in one process."""

import math
import time
from pathlib import Path

import numpy as np
from geometry_msgs.msg import Point, PointStamped, PoseWithCovarianceStamped
from nodes.rig import Base, Rig, header, odometry
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock

from mmwave_nav import Grid, Parameters, Pose
from mmwave_nav.nodes.conversion import standard_messages as convert
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.frames import HAS_TF
from mmwave_nav.nodes.task import TaskNode
from mmwave_nav.occupancy import UNKNOWN
from mmwave_nav.parameters.file import read_parameter_file
from mmwave_nav.parameters.readers import NAVIGATION
from tools.nodes.client import ClientNode
from tools.nodes.trial import run_trial

TIME_LIMIT = 120.0


def test_two_robots_in_namespaces_each_find_their_own_transmitter(graphs, two_rooms):
    source = {"ros.pose_source": "tf" if HAS_TF else "pose"}
    mirrored = {"sim.start": "4.8 1.5", "sim.transmitter": "1.2 1.5"}
    one = graphs(two_rooms | source, "/one")
    two = graphs(
        two_rooms | source | mirrored | {"follower.output": "twist_stamped"},
        "/two",
        domain=one.domain,
    )
    first, second = (graph.host(SimulatorNode).simulator for graph in (one, two))
    for graph in (one, two):
        graph.spawn("navigation")
    client = two.host(ClientNode)
    one.wait_until(lambda: client.all_ready, 300, "the second robot")
    client.search(TIME_LIMIT)
    trial = run_trial(one, first, TIME_LIMIT)
    two.wait_until(lambda: client.result, 300, "the second search")
    assert trial.found and client.result.found and second.at_transmitter
    assert first.robot.collisions == second.robot.collisions == 0
    shared = {
        name for name, _ in client.get_topic_names_and_types() if name[:4] not in ("/one", "/two")
    }
    assert shared == {"/diagnostics", "/parameter_events", "/rosout"}


def test_the_papers_own_method_runs_through_the_nodes(graphs, two_rooms):
    file = Path(__file__).parents[2] / "config" / "paper.yaml"
    # In sight, since the published method takes a door's edge for the transmitter now and then.
    in_sight = {"sim.start": "3.6 3.5 0", "sim.transmitter": "5.0 1.0", "sim.aoa_sigma": 0.05}
    graph = graphs(two_rooms | read_parameter_file(file, Parameters.declarations()) | in_sight)
    simulator = graph.host(SimulatorNode).simulator
    graph.spawn("navigation")
    trial = run_trial(graph, simulator, TIME_LIMIT)
    assert trial.result.outcome == "found" and trial.collisions == 0
    assert math.dist(simulator.pose.position, simulator.transmitter) < 0.75


class ShakySlam:
    """Its poses are noisy, its map grows, and its frame shifts and turns once on the way."""

    CORRECTION = Pose(0.4, 0.3, math.radians(10))
    SIGMA = 0.05

    def __init__(self, node):
        self.truth, self.rng = node.simulator, np.random.default_rng(0)
        self.corrected_at = None

    def frame(self):
        if self.corrected_at is None and self.truth.robot.driven_m > 1.0:
            self.corrected_at = self.truth.robot.driven_m
        return self.CORRECTION if self.corrected_at else Pose(0.0, 0.0)

    def odometry(self, message):
        place = convert.to_pose(message.pose.pose.position, message.pose.pose.orientation)
        x, y, yaw = self.frame().compose(place)
        noisy = Pose(*self.rng.normal([x, y], self.SIGMA), yaw)
        return odometry(convert.to_seconds(message.header.stamp), noisy, self.SIGMA**2)

    def map(self, message):
        grid = convert.to_grid(message)
        rows, columns = np.nonzero(grid.cells != UNKNOWN)
        known = grid.cells[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        corner = Pose(columns.min() * grid.resolution, rows.min() * grid.resolution)
        moved = Grid(known, grid.resolution, self.frame().compose(grid.origin).compose(corner))
        return convert.grid_message(moved, message.header)


def test_a_slam_correction_a_growing_map_and_a_noisy_pose(graphs, two_rooms):
    class Slammed(SimulatorNode):
        def advertise(self, topic):
            publisher = super().advertise(topic)
            change = {"odom": ShakySlam.odometry, "map": ShakySlam.map}.get(topic.name)
            if change:
                publish = publisher.publish
                publisher.publish = lambda message: publish(change(slam, message))
            return publisher

        def prepare(self):
            nonlocal slam
            slam = ShakySlam(self)
            super().prepare()

    slam = None
    graph = graphs(two_rooms)
    simulator = graph.host(Slammed).simulator
    graph.spawn("navigation")
    trial = run_trial(graph, simulator, TIME_LIMIT)
    assert slam.corrected_at and trial.found and trial.collisions == 0
    estimate = [trial.result.position.x, trial.result.position.y]
    assert math.dist(estimate, slam.CORRECTION.to_parent(simulator.transmitter)) < 0.5


def test_with_no_transmitter_it_gives_up_only_when_no_space_is_left(graphs, two_rooms):
    graph = graphs(two_rooms | {"sim.transmitter": "none"})
    simulator = graph.host(SimulatorNode).simulator
    graph.spawn("navigation")
    trial = run_trial(graph, simulator, TIME_LIMIT)
    assert (trial.result.outcome, trial.collisions) == ("no_transmitter", 0)
    assert np.mean(simulator.lidar.known.cells[simulator.world.grid.free] == UNKNOWN) < 0.02


def test_cancelling_stops_the_robot_within_half_a_second(graphs, two_rooms):
    base = Base.on(graphs(two_rooms | {"ros.sim_fast": False, "follower.max_speed": 0.05}))
    base.start(SimulatorNode)
    base.graph.spawn("navigation")

    def time_to_stop():
        client = base.start(ClientNode)
        client.search()
        base.wait(lambda: client.goal_handle is not None and base.is_driving())
        began = time.monotonic()
        client.goal_handle.cancel_goal_async()
        base.wait(lambda: client.result and not base.is_driving())
        return base.stopped_at() - began

    assert any(time_to_stop() < 0.5 for _ in range(3))  # A busy machine can only delay it.


def test_a_clock_at_1_khz_is_followed_but_not_tick_by_tick(graphs):
    rig = Rig.on(graphs())
    node, seen = rig.start(TaskNode, {"use_sim_time": True}), []
    every_jump = JumpThreshold(min_forward=Duration(nanoseconds=1), min_backward=None)
    rig.watch = node.get_clock().create_jump_callback(every_jump, post_callback=seen.append)
    for tick in range(1, 1000):
        rig.send(topics.CLOCK, Clock(clock=convert.time_message(tick / 1000)))
        time.sleep(0.001)
    rig.set_clock(node, 1.0)
    assert len(seen) < 600


def test_rvizs_tools_place_the_robot_and_the_transmitter(graphs, two_rooms):
    rig = Rig.on(graphs(two_rooms))
    simulator, shown = rig.start(SimulatorNode).simulator, rig.listen(topics.TRUE_TRANSMITTER)
    for x in (3.0, 4.0):  # The first is inside the wall.
        pose = odometry(0.0, Pose(x, 1.0, 0.5)).pose
        rig.send(topics.INITIAL_POSE, PoseWithCovarianceStamped(header=header(), pose=pose))
    rig.send(topics.CLICKED_POINT, PointStamped(header=header(), point=Point(x=1.0, y=2.0)))
    rig.wait(
        lambda: (
            np.allclose(simulator.pose, (4.0, 1.0, 0.5)) and shown[-1:] and shown[-1].point.x == 1.0
        )
    )
    assert list(simulator.transmitter) == [1.0, 2.0]
    assert rig.times_logged("inside a wall") == 1


def test_the_radio_alone_follows_a_true_pose_and_records_a_bag(graphs, two_rooms, tmp_path):
    values = {"ros.sim_mode": "radio", "sim.aoa_sigma": 0.0, "receiver.mount_yaw": 1.0}
    rig = Rig.on(graphs(two_rooms | values | {"ros.sim_bag": str(tmp_path / "bag")}))
    sweeps, process = rig.listen(topics.SWEEP), rig.graph.spawn("simulator")
    poses = (odometry(seconds, Pose(4.0, 1.5, 0.5)) for seconds in range(1, 10**6))
    rig.wait(lambda: sweeps, lambda: rig.send(topics.TRUE_POSE, next(poses)))
    assert math.isclose(sweeps[0].aoa[0], -1.5, abs_tol=0.02)
    assert [rig.count_publishers(f"/trial/{name}") for name in ("map", "odom", "clock")] == [0] * 3
    rig.graph.end(process)
    assert process.wait(60) == 0
    assert "/sweep" in (tmp_path / "bag" / "metadata.yaml").read_text()


def test_it_comes_home_by_its_scans_when_the_receiver_has_died(graphs, two_rooms):
    rig = Rig.on(graphs(two_rooms | {"ros.sim_fast": False}))
    node = rig.start(SimulatorNode)
    simulator, start = node.simulator, node.simulator.pose.position
    rig.graph.spawn(*NAVIGATION)
    rig.start(ClientNode).search()
    rig.wait(lambda: math.dist(simulator.pose.position, start) > 0.8)
    node._sweeps.publish = lambda message: None
    holds = rig.listen(topics.HOLD)
    rig.wait(lambda: holds and "no fresh path" in holds[-1].data)
    assert rig.call(topics.RETURN_HOME).success
    assert rig.times_logged("the robot is at home") == 1
    assert math.dist(simulator.pose.position, start) < 0.3
