"""The simulator as a node: a radio and a map, on our own robot or on another simulator's."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import Point, PointStamped, PoseArray, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.errors import InputError
from mmwave_nav.files.output import unused_path
from mmwave_nav.geometry import Pose
from mmwave_nav.nodes.conversion.messages import sweep_fields
from mmwave_nav.nodes.conversion.standard_messages import (
    grid_message,
    pose_message,
    time_message,
    to_pose,
    to_seconds,
)
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.gazebo_driver import GazeboDriver
from mmwave_nav.nodes.support.simulated_base import Metronome, SimulatedBase
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.radio.corrections import as_reported
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.sim.buildings import chosen_scenario

if TYPE_CHECKING:
    from mmwave_nav.recordings.bag_writer import BagWriter


class SimulatorNode(StageNode):
    role = "simulator"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.simulator = chosen_scenario(self.parameters.sim).simulator(self.parameters)
        self._sweep_times, self._map_times = Metronome(), Metronome()
        mode, bag = self.parameters.ros.sim_mode, self.parameters.ros.sim_bag
        if self.parameters.sim.has_troubles and mode != "full":
            raise InputError(
                "sim.slam, sim.people, the boxes and sim.lidar_field_deg need ros.sim_mode full"
            )
        self._open_files = ExitStack()
        self._bag = self._open_bag(bag) if bag else None
        self._sweeps = self.advertise(topics.SWEEP.with_qos(topics.EACH_ID))
        self._maps = None if mode == "radio" else self.advertise(topics.MAP)
        self._transmitters = self.advertise(topics.TRUE_TRANSMITTER)
        self._all_transmitters = self.advertise(topics.TRUE_TRANSMITTERS)
        self.subscribe(topics.CLICKED_POINT, self._on_clicked_point)
        if mode == "full":
            self._base = SimulatedBase(self, self.simulator, self._sweep_times, self.sense)
            self.subscribe(topics.INITIAL_POSE, self._on_initial_pose)
        else:
            self._driver = GazeboDriver(self, lambda: self.simulator.pose)
            self.subscribe(topics.TRUE_POSE, self._on_true_pose)
            self._posed = self.health.expect(
                f"no Odometry on {self.full_name(topics.TRUE_POSE)}: bridge the robot's true pose"
            )

    def prepare(self) -> None:
        self.simulator.scan()
        self.simulator.link()
        self._show_transmitter()

    def retune(self) -> None:
        self.simulator.parameters = self.parameters

    def close(self) -> None:
        bag, self._bag = self._bag, None
        if bag:
            bag.add_map(max(self._sweep_times.last, 0.0), self.simulator.scan())
        self._open_files.close()

    def sense(self, now: float) -> None:
        """Publish the map and a sweep, if they are due."""
        ros = self.parameters.ros
        if self._maps and self._map_times.take(now, ros.sim_map_rate):
            header = Header(stamp=time_message(now), frame_id=ros.map_frame)
            self._maps.publish(grid_message(self.simulator.scan(), header))
        if self._sweep_times.take(now, ros.sim_sweep_rate):
            is_several = len(self.simulator.transmitters) > 1
            sweeps = self.simulator.sweeps() if is_several else {"": self.simulator.sweep()}
            for name, sweep in (sweeps or {"": Sweep()}).items():
                self._sweeps.publish(self._as_reported(name, sweep, now))
            if self._bag:
                self._bag.add(now, self.simulator.reported_pose, sweeps)

    def _as_reported(self, name: str, sweep: Sweep, now: float) -> msg.Sweep:
        """With the configured receiver's quirks, since ingestion will take them out."""
        receiver = self.parameters.receiver
        fields = sweep_fields(as_reported(sweep, receiver))
        header = Header(stamp=time_message(now + receiver.latency))
        return msg.Sweep(header=header, transmitter_id=name, **fields)

    def _open_bag(self, folder: str) -> "BagWriter":
        from mmwave_nav.recordings.bag_writer import write_bag  # rosbags is optional.

        path = unused_path(folder)
        self.get_logger().info(f"recording; the bag appears in {path} at shutdown")
        return self._open_files.enter_context(write_bag(path, self.parameters))

    def _on_true_pose(self, message: Odometry) -> None:
        self._posed.met()
        self._on_initial_pose(message)
        self.sense(to_seconds(message.header.stamp))

    def _on_initial_pose(self, message: PoseWithCovarianceStamped | Odometry) -> None:
        self.simulator.place_robot(
            to_pose(message.pose.pose.position, message.pose.pose.orientation)
        )

    def _on_clicked_point(self, message: PointStamped) -> None:
        self.simulator.place_transmitter([message.point.x, message.point.y])
        self._show_transmitter()

    def _show_transmitter(self) -> None:
        poses = [pose_message(Pose(*each)) for each in self.simulator.transmitters.values()]
        self._all_transmitters.publish(PoseArray(header=self.map_header(), poses=poses))
        if self.simulator.transmitter is not None:
            x, y = self.simulator.transmitter.tolist()
            self._transmitters.publish(
                PointStamped(header=self.map_header(), point=Point(x=x, y=y))
            )
