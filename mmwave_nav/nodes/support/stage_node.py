"""What all our nodes share: parameters from the declarations, topics, and health."""

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from std_msgs.msg import Header

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import check_version
from mmwave_nav.nodes.support.health import Health
from mmwave_nav.nodes.support.inbox import Inbox
from mmwave_nav.nodes.support.topics import Topic
from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.file import FORMAT_VERSION, ROS_OWN, is_foreign, read_sections
from mmwave_nav.parameters.headings import lost_on
from mmwave_nav.parameters.manual import allowed_values
from mmwave_nav.parameters.readers import READS


class StageNode(Node):
    """A node that `process.Runner` runs. `options` are those of `rclpy.node.Node`."""

    role: ClassVar[str]
    """The node's name and its executable's."""
    follows_clock: ClassVar[bool] = True
    """A node that takes all its times from stamps can skip most ticks of `/clock`."""

    def __init__(self, **options: Any) -> None:
        # An undeclared name then reaches our callback, which can say what is wrong with it.
        super().__init__(self.role, allow_undeclared_parameters=True, **options)
        self.declares = READS.get(self.role, ())
        """The parameters that it reads, by the start of their names. Only these can be set live."""
        self.has_failed = False
        """Whether it is ending because it or another node of its process has."""
        # One file serves all nodes, so each checks all of it: a misspelt name belongs to none.
        given = {name: each.value for name, each in self._parameter_overrides.items()}
        check_version(given.pop("format_version", FORMAT_VERSION), FORMAT_VERSION, "parameter file")
        given, declared = _ours(given), Parameters.declarations()
        if foreign := [name for name in given if is_foreign(name, declared)]:
            self.get_logger().warning(f"passing over other packages' {', '.join(foreign)}")
        self.parameters = Parameters.from_file_values(
            {name: value for name, value in given.items() if name not in foreign}
        )
        self._declare()
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self.health = Health(self, self.role)
        lost = "; ".join(self._lost_settings([*sys.argv, *(options.get("cli_args") or ())], given))
        self._doubts = self._own_doubts()
        self.health.caution(lambda: lost)
        self.health.caution(lambda: self._doubts)

    def prepare(self) -> None:
        """Do the slow part of starting. No callback runs before it returns."""

    def retune(self) -> None:
        """Hand a new `self.parameters` to the stage."""

    def close(self) -> None:
        """The node is ending. It spins for a moment more, so that its last words get out."""

    def advertise(self, topic: Topic) -> Publisher:
        return self.create_publisher(topic.type, topic.name, topic.qos)

    def subscribe(
        self, topic: Topic, callback: Callable[[Any], None], **options: Any
    ) -> Subscription:
        """An `InputError` from the callback drops that message, and the node goes on."""

        def guarded(message: Any) -> None:
            try:
                callback(message)
            except InputError as error:
                self.health.dropped(f"a message on {self.full_name(topic)}", str(error))

        return self.create_subscription(topic.type, topic.name, guarded, topic.qos, **options)

    def inbox(self, topic: Topic, **options: Any) -> Inbox:
        return Inbox(self.subscribe(topic, lambda message: None, **options))

    def every(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs by the wall, whatever `/clock` does."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def full_name(self, topic: Topic) -> str:
        """After namespace and remapping: the name that the user sees."""
        return str(self.resolve_topic_name(topic.name))

    def now(self) -> float:
        with (clock := self.get_clock().handle):  # A `Time` costs several times as much.
            return float(clock.get_now().nanoseconds * 1e-9)

    def map_header(self) -> Header:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self.parameters.ros.map_frame)

    def _declare(self) -> None:
        values = self.parameters.values()
        entries: list[Any] = []
        for name, declaration in Parameters.declarations().items():
            if name.startswith(self.declares):
                descriptor = ParameterDescriptor(
                    description=declaration.description,
                    additional_constraints=allowed_values(declaration),
                    read_only=not declaration.live,
                    dynamic_typing=True,  # Or rclpy would refuse 1 for a float.
                )
                entries.append((name, values[name], descriptor))
        self.declare_parameters("", entries, ignore_override=True)

    def _lost_settings(self, arguments: list[str], given: Collection[str]) -> Iterator[str]:
        """ROS does not tell what it has passed over, so the files are read once more."""
        name, in_force = self.get_fully_qualified_name(), self.parameters.values()
        for flag, path in pairwise(arguments):
            if flag == "--params-file" and Path(path).is_file():
                with suppress(InputError):  # ROS has read it, so it is another package's.
                    sections, _ = read_sections(path, Parameters.declarations())
                    for problem in lost_on(name, self.role, sections, given, in_force):
                        yield f"{path}: {problem}"

    def _own_doubts(self) -> str:
        doubts = self.parameters.doubts()
        return "; ".join(text for name, text in doubts.items() if name.startswith(self.declares))

    def _on_set_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            values = _ours({change.name: change.value for change in changes})
            updated = self.parameters.replaced(values)
            if foreign := [name for name in values if not name.startswith(self.declares)]:
                raise InputError(f"{foreign[0]} is not read by this node, but by another")
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.parameters = updated
        self._doubts = self._own_doubts()
        self.retune()
        return SetParametersResult(successful=True)


def _ours(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if not name.startswith(ROS_OWN)}
