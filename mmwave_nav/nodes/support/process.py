"""Runs one node or several in this process, and ends them safely."""

import gc
import importlib
import logging
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import rclpy
from rclpy.action import ActionClient, ActionServer
from rclpy.logging import get_logger
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from mmwave_nav.errors import InputError
from mmwave_nav.nodes.support.deadline import exit_within
from mmwave_nav.nodes.support.executor import LeanExecutor
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.readers import NAVIGATION, NODES

FAILED, BAD_INPUT = 1, 2
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
FINE_CLOCK_STEP = 0.004
"""A `/clock` that ticks in smaller steps, in seconds, would take a Python node's whole core."""
CLOCK_PAUSE = 0.01
SWITCH_INTERVAL = 0.001
"""Seconds for which a busy thread may keep the others waiting, each time that they need Python."""
LAST_WORDS = 0.1
"""Seconds for a node's last messages to leave before it is destroyed."""
CLOSING_TIME = 8
"""Seconds for the nodes to stop the robot and write their files. `ros2 launch` kills after 10."""
TEARDOWN_TIME = 3
"""Seconds for the middleware to take its leave after that. Now and then it never does."""


def create_node(role: str, **options: Any) -> StageNode:
    module = importlib.import_module(f"mmwave_nav.nodes.{role}")
    node: StageNode = getattr(module, f"{role.title().replace('_', '')}Node")(**options)
    return node


class Runner:
    """Spins one node on a thread of its own, so that no node ever waits for another's work."""

    def __init__(
        self,
        node: StageNode,
        on_failure: Callable[[], object] = lambda: None,
        on_ready: Callable[[], object] = lambda: None,
    ) -> None:
        self.node = node
        self.error: Exception | None = None
        self._on_failure, self._on_ready = on_failure, on_ready
        self._stopping = False
        self._executor = LeanExecutor(node)
        self._thread = threading.Thread(target=self._run, name=node.role, daemon=True)
        self._thread.start()

    def ask_to_stop(self) -> None:
        self._stopping = True
        self._executor.wake()

    def wait_until_closed(self) -> None:
        self._thread.join()

    def destroy(self) -> None:
        """Call it once the node has closed."""
        self._executor.shutdown()
        # rclpy leaves actions to the garbage collector, and they keep the node alive. When it goes
        # at last, it takes with it the /rosout of any later node of its name in this process.
        for action in list(self.node.waitables):
            if isinstance(action, ActionClient | ActionServer):
                action.destroy()
        self.node.destroy_node()

    def _run(self) -> None:
        node = self.node
        try:
            node.health.start()
            node.prepare()
            self._on_ready()
            self._executor.add_node(node)
            node.health.ready = True
            node.get_logger().info("ready")
            while not self._stopping:
                self._turn()
        except Exception as error:
            self.error = error
            node.has_failed = True
            cause = str(error) if isinstance(error, InputError) else traceback.format_exc()
            node.get_logger().fatal(cause)
            self._on_failure()
        finally:
            node.close()
            node.health.stop()
            self._say_last_words()

    def _turn(self) -> None:
        node = self.node
        before = node.now() if node.get_parameter("use_sim_time").value else None
        self._executor.turn()
        if before is not None and 0 < node.now() - before < FINE_CLOCK_STEP:
            time.sleep(CLOCK_PAUSE)  # The ticks in between are skipped.

    def _say_last_words(self) -> None:
        deadline = time.monotonic() + LAST_WORDS
        with suppress(Exception):  # What failed once may fail again.
            while (left := deadline - time.monotonic()) > 0:
                self._executor.turn(left)
        time.sleep(max(0.0, deadline - time.monotonic()))


class _ToRosLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        get_logger("mmwave_nav").warning(record.getMessage())


def main(argv: Sequence[str] | None = None) -> int:
    """The arguments are roles, or `navigation` for all of those, and then ROS's own."""
    words = list(sys.argv[1:] if argv is None else argv)
    # rclpy's own handlers shut it down first, and then no stop could be sent to the base.
    for number in ENDING_SIGNALS:
        signal.signal(number, lambda *_: None)
    # On whichever thread a signal lands, Python writes its number to this pipe.
    awaited_end, ending = os.pipe()
    os.set_blocking(ending, False)
    signal.set_wakeup_fd(ending)
    logging.getLogger("mmwave_nav").addHandler(_ToRosLog(logging.WARNING))
    gc.disable()  # Starting makes many objects, and hardly any garbage.
    try:
        nodes = _create_nodes(words)
    except (InputError, OSError) as error:
        print(f"mmwave_nav: {error}", file=sys.stderr)
        exit_within(TEARDOWN_TIME, BAD_INPUT)
        return BAD_INPUT
    sys.setswitchinterval(SWITCH_INTERVAL)
    end = partial(os.write, ending, bytes([signal.SIGTERM]))
    runners = [Runner(node, on_failure=end, on_ready=_settle) for node in nodes]
    while os.read(awaited_end, 1)[0] not in ENDING_SIGNALS:
        pass
    for number in ENDING_SIGNALS:  # Or a second one, from launch, kills Python as it exits.
        signal.signal(number, signal.SIG_IGN)
    return _end(runners)


def _settle() -> None:
    """Unless all that is loaded is frozen, each full collection stops all threads to check it."""
    gc.freeze()
    gc.enable()


def _end(runners: list[Runner]) -> int:
    """Gives the exit status. From here on the process ends in time, whatever hangs."""
    exit_within(CLOSING_TIME, FAILED)
    has_failed = any(runner.error for runner in runners)
    for runner in runners:
        runner.node.has_failed = has_failed
        runner.ask_to_stop()
    # A node that is still compiling cannot be interrupted, and has nothing to close.
    started = [runner for runner in runners if runner.node.health.ready or runner.error]
    for runner in started:
        runner.wait_until_closed()
    status = _exit_status([runner.error for runner in runners if runner.error])
    exit_within(TEARDOWN_TIME, status)
    for runner in started:
        runner.destroy()
    return status


def _exit_status(errors: list[Exception]) -> int:
    if not errors:
        return 0
    return BAD_INPUT if isinstance(errors[0], InputError) else FAILED


def _create_nodes(words: list[str]) -> list[StageNode]:
    try:
        rclpy.init(args=["mmwave_nav", *words], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(" ".join(str(error).split(", at ")[0].split())) from None
    names = remove_ros_args(["mmwave_nav", *words])[1:]
    roles = [role for name in names for role in (NAVIGATION if name == "navigation" else [name])]
    if not roles or not set(roles) <= set(NODES):
        raise InputError(f"name the nodes to run, from: navigation, {', '.join(NODES)}")
    return [create_node(role) for role in roles]
