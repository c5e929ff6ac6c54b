"""A node's heartbeat, and what it tells `/diagnostics` and the log about its problems."""

import threading
import time
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

import mmwave_nav.msg as msg
from mmwave_nav.nodes.support import topics

HEARTBEAT_PERIOD = 0.1
BEATS_PER_REPORT = 10
DROP_SHOWN_FOR = 5.0
"""Seconds for which a dropped input keeps the status at a warning."""
LOGGED_CAUSES = 100
START_GRACE = 1.5
"""Seconds that discovery may take before anything counts as a problem."""


class Expectation:
    """An input that should arrive: once, or with a `timeout`, again and again."""

    def __init__(self, advice: str, timeout: float | None) -> None:
        self._advice, self._timeout = advice, timeout
        self._due: float | None = 0.0

    def met(self) -> None:
        self._due = None if self._timeout is None else time.monotonic() + self._timeout

    def problem(self) -> str:
        due = self._due
        return self._advice if due is not None and time.monotonic() > due else ""


class Health:
    """It runs on a thread of its own, so a long computation does not look like death."""

    def __init__(self, node: Node, role: str) -> None:
        self.ready = False
        self._node, self._role = node, role
        self._checks: list[Callable[[], str]] = []
        self._cautions: list[Callable[[], str]] = []
        self._logged: set[str] = set()
        self._drops: dict[str, tuple[int, float, str]] = {}
        self._heartbeats, self._diagnostics = (
            node.create_publisher(topic.type, topic.name, topic.qos)
            for topic in (topics.HEARTBEAT, topics.DIAGNOSTICS)
        )
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def watch(self, check: Callable[[], str]) -> None:
        """`check` gives a problem in words that lead to the fix, or "". Another thread calls it."""
        self._checks.append(check)

    def caution(self, check: Callable[[], str]) -> None:
        """The same for what does not stop the robot. It is a warning, and is told at once."""
        self._cautions.append(check)

    def expect(self, advice: str, timeout: float | None = None) -> Expectation:
        expectation = Expectation(advice, timeout)
        self.watch(expectation.problem)
        return expectation

    def dropped(self, what: str, cause: str) -> None:
        """Count an input that was not used. Only the first with each cause is logged."""
        text = self.count(what, cause)
        kind = "".join(filter(str.isalpha, text))  # Causes differ in their numbers.
        if kind not in self._logged and len(self._logged) < LOGGED_CAUSES:
            self._logged.add(kind)
            self._node.get_logger().warning(f"{text} (further ones are counted in /diagnostics)")

    def count(self, what: str, cause: str, count: int = 1) -> str:
        """The same, for inputs whose loss has been logged elsewhere."""
        text = f"dropped {what}: {cause}"
        before = self._drops[what][0] if what in self._drops else 0
        self._drops[what] = (before + count, time.monotonic(), text)
        return text

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._thread.is_alive():
            self._thread.join()

    def _beat(self) -> None:
        beats, ready_at = 0, time.monotonic()
        problems, cautions = list[str](), list[str]()
        while not self._stopped.wait(HEARTBEAT_PERIOD):
            self._heartbeats.publish(msg.Heartbeat(role=self._role, ready=self.ready))
            beats += 1
            ready_at = ready_at if self.ready else time.monotonic()
            cautions = self._run_checks(self._cautions, cautions)
            if beats % BEATS_PER_REPORT == 0:
                settled = self.ready and time.monotonic() > ready_at + START_GRACE
                problems = self._run_checks(self._checks if settled else [], problems)
                self._report(problems, cautions)

    def _run_checks(self, checks: list[Callable[[], str]], known: list[str]) -> list[str]:
        """Logs those of their findings that are new."""
        found = [text for check in checks if (text := check())]
        for text in found:
            if text not in known:
                self._node.get_logger().warning(text)
        return found

    def _report(self, problems: list[str], cautions: list[str]) -> None:
        drops = dict(self._drops)
        notes = [text for _, at, text in drops.values() if time.monotonic() - at < DROP_SHOWN_FOR]
        notes += cautions
        if not self.ready:
            notes.append("starting; a first start compiles, which can take a minute")
        level = DiagnosticStatus.WARN if notes else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if problems else level,
            name=self._node.get_fully_qualified_name(),
            message="; ".join(problems + notes) or "ok",
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=f"dropped {what}", value=str(drops[what][0])) for what in drops],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(report)
