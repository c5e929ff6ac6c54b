"""A ROS graph of our own on this machine, which no robot hears."""

import json
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rclpy.context import Context
from rclpy.signals import SignalHandlerOptions

from mmwave_nav.errors import InputError
from mmwave_nav.files.output import unused_path
from mmwave_nav.nodes.support.process import BAD_INPUT, FAILED, Runner
from mmwave_nav.nodes.support.stage_node import StageNode

DOMAINS = range(1, 80)
SHUTDOWN_TIME = 15.0
"""Seconds. `ros2 launch` takes up to 10 to kill what it has started."""
INTERRUPTED = 130
Process = subprocess.Popen[bytes]
Hosted = TypeVar("Hosted", bound=StageNode)


class NodeFailure(RuntimeError):
    """A node ended by itself, or something that was waited for did not happen."""


class Graph:
    """Its nodes share `values` as parameters, a namespace and a domain. Close it after use."""

    def __init__(
        self,
        values: Mapping[str, Any],
        folder: Path,
        namespace: str = "/trial",
        domain: int | None = None,
    ) -> None:
        """Parameter files and logs go in `folder`."""
        os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.namespace = folder, namespace
        # It must not meet a search that another graph has left, or leave one for the user.
        self._state = tempfile.TemporaryDirectory(prefix="mmwave_nav-")
        self.values = {"ros.state_folder": self._state.name, **values}
        self._claim = socket.socket(socket.AF_UNIX)
        self.domain = domain or _claim_domain(self._claim)
        self.environment = {**os.environ, "ROS_DOMAIN_ID": str(self.domain)}
        self.context = Context()
        rclpy.init(
            args=["trial", "--ros-args", "--disable-stdout-logs", "--disable-external-lib-logs"],
            context=self.context,
            domain_id=self.domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self._logs: dict[Process, Path] = {}
        self._ended: set[Process] = set()
        self._runners: list[Runner] = []

    def __enter__(self) -> "Graph":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def spawn(
        self, *roles: str, values: Mapping[str, Any] | None = None, prefix: Sequence[str] = ()
    ) -> Process:
        """Run these nodes in one new process. `prefix` goes before its command."""
        command = [sys.executable, "-m", "mmwave_nav.nodes", *roles, *self._arguments(values)]
        return self.run(roles[0], *prefix, *command, "--disable-external-lib-logs")

    def run(self, name: str, *command: str) -> Process:
        """Any program that should live as long as the graph. Its log is called `name`."""
        log = unused_path(self.folder / f"{name}.log")
        with log.open("wb") as output:
            process = subprocess.Popen(
                command, env=self.environment, stdout=output, stderr=subprocess.STDOUT
            )
        self._logs[process] = log
        return process

    def host(self, kind: Callable[..., Hosted], values: Mapping[str, Any] | None = None) -> Hosted:
        """Run a node on a thread of this process."""
        node = kind(context=self.context, cli_args=self._arguments(values))
        self._runners.append(Runner(node))
        return node

    def log(self, process: Process) -> str:
        return self._logs[process].read_text(encoding="utf-8", errors="replace")

    def end(self, process: Process, number: int = signal.SIGINT) -> None:
        """Signal a process. Its end is then no failure."""
        process.send_signal(number)
        self._ended.add(process)

    def wait_until(self, condition: Callable[[], Any], timeout: float, what: str) -> None:
        deadline = time.monotonic() + timeout
        while not condition():
            for process in self._logs:
                if process.poll() is not None and process not in self._ended:
                    raise NodeFailure(f"a node ended early:\n{self.log(process)}")
            for runner in self._runners:
                if runner.error:
                    raise NodeFailure(
                        f"{runner.node.role} failed: {runner.error}"
                    ) from runner.error
            if time.monotonic() > deadline:
                raise NodeFailure(f"waited {timeout:g} s for {what}; see the logs in {self.folder}")
            time.sleep(0.02)

    def close(self) -> None:
        """The hosted nodes are destroyed last, in a silent graph: amid traffic, that can hang."""
        for process in self._logs:
            self.end(process)
        for runner in self._runners:
            runner.ask_to_stop()
        for runner in self._runners:
            runner.wait_until_closed()
        for process in self._logs:
            try:
                process.wait(SHUTDOWN_TIME)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        for runner in self._runners:
            runner.destroy()
        self.context.shutdown()
        self._claim.close()
        self._state.cleanup()

    def parameter_file(self, values: Mapping[str, Any] | None = None) -> Path:
        file = unused_path(self.folder / "parameters.yaml")
        tree = {"/**": {"ros__parameters": {**self.values, **(values or {})}}}
        # ROS takes unquoted text such as "y" or "1e3" for another type.
        file.write_text(json.dumps(tree, indent=2, ensure_ascii=False), encoding="utf-8")
        return file

    def _arguments(self, values: Mapping[str, Any] | None) -> list[str]:
        file = self.parameter_file(values)
        remaps = [f"__ns:={self.namespace}", "/clock:=clock", "/tf:=tf", "/tf_static:=tf_static"]
        options = [word for remap in remaps for word in ("--remap", remap)]
        return ["--ros-args", "--params-file", str(file), *options]


def exit_status(program: Callable[[], int]) -> int:
    """Run a program that uses a `Graph`, so that however it ends, its nodes end too."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return program()
    except (InputError, NodeFailure) as error:
        print(f"mmwave_nav: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        return INTERRUPTED


def _claim_domain(claim: socket.socket) -> int:
    """One that no other `Graph` has, and that is not the user's. It is ours while the socket is."""
    for domain in random.sample(DOMAINS, len(DOMAINS)):
        if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
            try:
                claim.bind(f"\0mmwave_nav/domain/{domain}")
            except OSError:
                continue
            return domain
    raise NodeFailure("no ROS domain is free")
