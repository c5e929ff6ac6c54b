"""A Gazebo of our own, and its topics and services."""

import os
import signal
import subprocess
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tools.gazebo.transport import Requester, message_type, node_in
from tools.nodes.graph import SHUTDOWN_TIME, NodeFailure

START_TIME = 120.0
"""Seconds that Gazebo may take to start, on a busy machine."""


class Gazebo:
    """It starts paused, in a partition that no other Gazebo hears. Its log goes by the world."""

    def __init__(self, world: Path, window: bool = False) -> None:
        self.world = ElementTree.parse(world).getroot()[0]
        self.step_time = float(self.world.findtext("physics/max_step_size", ""))
        self._services = f"/world/{self.world.get('name')}"
        self._log = world.with_name("gazebo.log")
        partition = f"mmwave_nav_{uuid.uuid4().hex}"
        self._node, self._requester = node_in(partition), Requester(partition)
        self._environment = {**os.environ, "GZ_PARTITION": partition}
        # The lidar's images are too small to be worth the software renderer's threads.
        server = ["-s", "--headless-rendering", str(world.resolve())]
        self._processes = [self._start(server, LP_NUM_THREADS="0")]
        if window:
            self._processes.append(self._start(["-g"]))

    def __enter__(self) -> "Gazebo":
        return self

    def __exit__(self, *exception: object) -> None:
        self.unsubscribe()
        self._requester.close()
        for process in reversed(self._processes):
            process.send_signal(signal.SIGINT)
            try:
                process.wait(SHUTDOWN_TIME)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def check(self) -> None:
        if self._processes[0].poll() is not None:
            raise NodeFailure(
                f"Gazebo ended; see {self._log}. With no GPU, its lidar needs Mesa's EGL: "
                "apt install libegl1 libegl-mesa0 libgl1-mesa-dri"
            )

    def subscribe(self, topic: str, kind: str, callback: Callable[[Any], None]) -> None:
        """All callbacks run on one thread, which is Gazebo's."""
        self._node.subscribe(message_type(kind), topic, callback)

    def unsubscribe(self) -> None:
        for topic in self._node.subscribed_topics():
            self._node.unsubscribe(topic)

    def advertise(self, topic: str, kind: str) -> Any:
        return self._node.advertise(topic, message_type(kind))

    def play(self) -> None:
        self._request("control", "WorldControl", pause=False)

    def step(self, count: int) -> None:
        """Allow this many more steps of physics. It does not wait for them."""
        self._request("control", "WorldControl", pause=True, multi_step=count)

    def add_model(self, sdf: str) -> None:
        self._request("create", "EntityFactory", sdf=sdf)

    def wait_for_start(self) -> None:
        deadline = time.monotonic() + START_TIME
        while f"{self._services}/create" not in self._node.service_list():
            self.check()
            if time.monotonic() > deadline:
                raise NodeFailure(f"Gazebo did not start; see {self._log}")
            time.sleep(0.1)

    def _request(self, service: str, kind: str, **fields: Any) -> None:
        if not self._requester.request(f"{self._services}/{service}", kind, **fields):
            self.check()
            raise NodeFailure(f"Gazebo did not answer on {service}; see {self._log}")

    def _start(self, arguments: list[str], **variables: str) -> subprocess.Popen[bytes]:
        with self._log.open("ab") as log:
            return subprocess.Popen(
                ["gz", "sim", *arguments],
                env=variables | self._environment,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
