"""Runs a generated world in Gazebo Classic 11, and gives the robot's sensors and wheels."""

import math
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from sim.gazebo.classic.transport import LOOPBACK, MASTER_PORT, Client, decode

from mmwave_nav.geometry import Pose, wrap_angle

ENVIRONMENT = {
    "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
    "GAZEBO_IP": LOOPBACK,
    "IGN_IP": LOOPBACK,
    "ALSOFT_DRIVERS": "null",
    "GAZEBO_MASTER_URI": f"http://{LOOPBACK}:{MASTER_PORT}",
    "GAZEBO_MODEL_DATABASE_URI": "",
    "GAZEBO_RESOURCE_PATH": "/usr/share/gazebo-11",
}
ROBOT = "/gazebo/building/robot"
BUMPER = """
<sensor name="bumper" type="contact">
  <always_on>true</always_on>
  <update_rate>10</update_rate>
  <contact><collision>body</collision></contact>
</sensor>"""


def for_classic(sdf):
    """The same walls and body. The plugins and the lidar's type change, and a bumper is added."""
    root = ElementTree.fromstring(sdf)
    world = root.find("world")
    robot = world.find("model[@name='robot']")
    drive = robot.find("plugin[@name='gz::sim::systems::DiffDrive']")
    for owner in (world, robot):
        for plugin in owner.findall("plugin"):
            owner.remove(plugin)
    classic_drive = ElementTree.SubElement(robot, "plugin", name="drive")
    classic_drive.set("filename", "libDiffDrivePlugin.so")
    classic_drive.extend([drive.find("left_joint"), drive.find("right_joint")])
    lidar = robot.find(".//sensor")
    lidar.set("type", "ray")
    lidar.find("lidar").tag = "ray"
    lidar.remove(lidar.find("topic"))
    lidar.remove(lidar.find("gz_frame_id"))
    robot.find("link[@name='base_link']").append(ElementTree.fromstring(BUMPER))
    return ElementTree.tostring(root)


@contextmanager
def running(sdf, root):
    """`root` is the chroot that holds Gazebo."""
    with tempfile.TemporaryDirectory(dir=Path(root, "tmp")) as folder:
        Path(folder, "world.sdf").write_bytes(for_classic(sdf))
        home = f"/tmp/{Path(folder).name}"
        command = ["chroot", root, "gzserver", "--seed", "1", f"{home}/world.sdf"]
        server = subprocess.Popen(command, env={**ENVIRONMENT, "HOME": home})
        try:
            yield Robot(_connect(server))
        finally:
            server.kill()
            server.wait()


def _connect(server):
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(ConnectionRefusedError):
            return Client()
        time.sleep(0.2)
    raise RuntimeError("gzserver did not start")


class Robot:
    """Set `on_pose(seconds, pose)` and `on_scan(scan)` to hear of each one."""

    def __init__(self, client):
        self.time, self.pose, self.scan = 0.0, None, None
        self.touches = 0
        """How many physics steps found the body against something."""
        self.on_pose = self.on_scan = lambda *_: None
        client.subscribe("/gazebo/building/pose/info", "gazebo.msgs.PosesStamped", self._poses)
        client.subscribe(
            f"{ROBOT}/base_link/lidar/scan", "gazebo.msgs.LaserScanStamped", self._scan
        )
        client.subscribe(f"{ROBOT}/base_link/bumper", "gazebo.msgs.Contacts", self._contacts)
        self._command = client.advertise(f"{ROBOT}/vel_cmd", "gazebo.msgs.Pose")

    def drive(self, speed, turn_rate):
        """Classic's plugin takes a pose: x is the speed, and yaw the turn rate, clockwise."""
        turn = {2: 0.0, 3: 0.0, 4: math.sin(-turn_rate / 2), 5: math.cos(turn_rate / 2)}
        self._command({3: {1: float(speed), 2: 0.0, 3: 0.0}, 4: turn})

    def _poses(self, message):
        for pose in map(decode, message[2]):
            if pose[1] == [b"robot"]:
                self.time, self.pose = _seconds(message[1][0]), _pose(pose)
                self.on_pose(self.time, self.pose)

    def _scan(self, message):
        fields = decode(message[2][0])
        self.scan = Scan(
            _seconds(message[1][0]),
            _pose(decode(fields[2][0])),
            np.linspace(fields[3][0], fields[4][0], len(fields[13])),
            np.array(fields[13]),
            (fields[6][0], fields[7][0]),
        )
        self.on_scan(self.scan)

    def _contacts(self, message):
        self.touches += len(message[1])


class Scan(NamedTuple):
    time: float
    pose: Pose
    angles: np.ndarray
    ranges: np.ndarray
    limits: tuple[float, float]


def _seconds(encoded):
    fields = decode(encoded)
    return fields[1][0] + fields[2][0] * 1e-9


def _pose(fields):
    position, turn = decode(fields[3][0]), decode(fields[4][0])
    return Pose(position[1][0], position[2][0], wrap_angle(2 * math.atan2(turn[4][0], turn[5][0])))
