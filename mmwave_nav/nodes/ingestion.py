"""Reads the receiver, and pairs each sweep with the pose at its own stamp."""

import time
from collections import deque
from typing import Any, NamedTuple

import mmwave_nav.msg as msg
from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Pose
from mmwave_nav.nodes.conversion.messages import read_sweep, sweep_fields, to_sweep
from mmwave_nav.nodes.conversion.standard_messages import pose_message, time_message, to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.poses import PoseSource
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.radio.corrections import antenna_pose
from mmwave_nav.radio.mounting import levelled
from mmwave_nav.radio.receiver import SILENCE_S, Reading, Receiver
from mmwave_nav.radio.sweep import Sweep

POLL_PERIOD, POSE_PERIOD = 0.01, 0.2


class _Waiting(NamedTuple):
    reading: Reading
    frame: str
    since: float


class IngestionNode(StageNode):
    role = "ingestion"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.receiver = Receiver(self.parameters)
        self._poses = PoseSource(self)
        self._waiting: deque[_Waiting] = deque()
        self._rate_of = limits.rate_limits()
        self._search_id = ""
        self._output = self.advertise(topics.POSED_SWEEP)
        self.subscribe(topics.SEARCH, self._on_search)
        self.subscribe(topics.SWEEP, self._on_sweep, raw=True)
        self._poll_timer = self.every(POLL_PERIOD, self._poll)
        self.every(POSE_PERIOD, self._poses.update)
        self._heard = self.health.expect(
            f"no sweeps from the receiver: check receiver.source and receiver.transmitter_id, or "
            f"that a driver publishes on {self.full_name(topics.SWEEP)}",
            timeout=SILENCE_S,
        )
        self.health.watch(lambda: self.receiver.problem)

    def retune(self) -> None:
        self.receiver.parameters = self.parameters
        self._poll_timer.reset()

    def close(self) -> None:
        self._poll_timer.cancel()
        self.receiver.close()

    def _on_search(self, search: msg.Search) -> None:
        if search.id != self._search_id:
            self._search_id = search.id
            self.receiver.begin(search.ids if search.several else None)

    def _on_sweep(self, serialized: bytes) -> None:
        if self.parameters.receiver.source != "topic":
            raise InputError(f"receiver.source is {self.parameters.receiver.source}, not topic")
        message = read_sweep(serialized)
        stamp = to_seconds(message.header.stamp) or self.now()
        if reading := self.receiver.accept(to_sweep(message), stamp, message.transmitter_id):
            if not self._rate_of(reading.transmitter_id).admit(time.monotonic()):
                raise InputError(f"over the limit of {limits.MESSAGE_RATE_HZ} sweeps a second")
            self._take(reading, message.header.frame_id)
            self._pair()
            if self._waiting and self._poll_timer.is_canceled():
                self._poll_timer.reset()

    def _poll(self) -> None:
        dropped = self.receiver.dropped
        for reading in self.receiver.poll(self.now()):
            self._take(reading, "")
        if count := self.receiver.dropped - dropped:
            self.health.count("lines from the receiver", self.receiver.last_dropped, count)
        self._pair()
        if self.parameters.receiver.source == "topic" and not self._waiting:
            self._poll_timer.cancel()

    def _take(self, reading: Reading, frame: str) -> None:
        self._heard.met()
        frame = frame.lstrip("/") or self.parameters.ros.antenna_frame
        self._waiting.append(_Waiting(reading, frame, time.monotonic()))

    def _pair(self) -> None:
        """Publish, in order, the sweeps whose pose has come."""
        if self._waiting:
            self._poses.update()
        while self._waiting:
            reading, frame, since = self._waiting[0]
            try:
                self._publish(reading, frame)
            except InputError as error:
                if time.monotonic() - since < self.parameters.ros.pose_wait:
                    return
                self.health.dropped("a sweep", str(error))
            self._waiting.popleft()

    def _publish(self, reading: Reading, frame: str) -> None:
        robot = self._poses.at(reading.stamp)
        if robot is None:
            raise InputError(self._why_no_pose(reading.stamp))
        sweep, antenna = self._mounted(reading, frame, robot)
        message = msg.PosedSweep(
            robot=pose_message(robot),
            position_sigma=self._poses.position_sigma,
            antenna=pose_message(antenna),
            transmitter_id=reading.transmitter_id,
            **sweep_fields(sweep),
        )
        message.header.stamp = time_message(reading.stamp)
        message.header.frame_id = self.parameters.ros.map_frame
        self._output.publish(message)

    def _mounted(self, reading: Reading, frame: str, robot: Pose) -> tuple[Sweep, Pose]:
        """The sweep in the floor's plane, and the pose that its angles are measured from."""
        receiver = self.parameters.receiver
        if frame in ("", self.parameters.ros.base_frame):
            return reading.sweep, antenna_pose(robot, receiver)
        sweep, antenna = levelled(reading.sweep, *self._poses.mount(frame, reading.stamp), receiver)
        return sweep, robot.compose(antenna)

    def _why_no_pose(self, stamp: float) -> str:
        latest = self._poses.latest()
        if latest is None:
            return f"no pose from {self._poses.advice}"
        return (
            f"no pose at its stamp, which is {stamp - latest[0]:+.1f} s from the latest pose's; "
            "check that SLAM and odometry run, and use_sim_time, the clocks and ros.pose_wait"
        )
