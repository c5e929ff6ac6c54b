"""Every parameter, declared once. A full name is `section.name`, as in ROS."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from operator import attrgetter
from os import PathLike
from typing import Any

from mmwave_nav.errors import InputError
from mmwave_nav.parameters.doubts import ARRIVAL_ROOM, doubts
from mmwave_nav.parameters.estimation import BankParameters, BeliefParameters, ClassifierParameters
from mmwave_nav.parameters.file import read_parameter_file
from mmwave_nav.parameters.follower import (
    NAV2_ALLOWANCE,
    NAV2_OUTPUTS,
    USUAL_LAG,
    FollowerParameters,
)
from mmwave_nav.parameters.mapping import CircleParameters, WallParameters
from mmwave_nav.parameters.page import PageParameters
from mmwave_nav.parameters.paper import PaperParameters
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.parameters.recovery import RecoveryParameters
from mmwave_nav.parameters.robot import RobotParameters
from mmwave_nav.parameters.ros import RosParameters
from mmwave_nav.parameters.search import SearchParameters
from mmwave_nav.parameters.section import Declaration, unknown_parameter
from mmwave_nav.parameters.sim import SimParameters
from mmwave_nav.parameters.trajectory import TrajectoryParameters

NOISES = ("aoa_sigma", "level_sigma_db", "range_sigma", "spot_correlation")
"""These are declared for the receiver and for the simulator."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Parameters:
    """All settings. A stage holds one as `.parameters`; replacing that retunes the stage."""

    robot: RobotParameters = field(default_factory=RobotParameters)
    receiver: ReceiverParameters = field(default_factory=ReceiverParameters)
    search: SearchParameters = field(default_factory=SearchParameters)
    follower: FollowerParameters = field(default_factory=FollowerParameters)
    ros: RosParameters = field(default_factory=RosParameters)
    page: PageParameters = field(default_factory=PageParameters)
    classifier: ClassifierParameters = field(default_factory=ClassifierParameters)
    walls: WallParameters = field(default_factory=WallParameters)
    circles: CircleParameters = field(default_factory=CircleParameters)
    bank: BankParameters = field(default_factory=BankParameters)
    belief: BeliefParameters = field(default_factory=BeliefParameters)
    paper: PaperParameters = field(default_factory=PaperParameters)
    trajectory: TrajectoryParameters = field(default_factory=TrajectoryParameters)
    recovery: RecoveryParameters = field(default_factory=RecoveryParameters)
    sim: SimParameters = field(default_factory=SimParameters)

    @property
    def arrival_radius(self) -> float:
        """The one in force."""
        return max(self.search.arrival_radius, self.robot.radius + ARRIVAL_ROOM)

    @property
    def movement_time_allowance(self) -> float:
        """The one in force."""
        is_behind_nav2 = self.follower.output in NAV2_OUTPUTS
        return self.recovery.movement_time_allowance + (NAV2_ALLOWANCE if is_behind_nav2 else 0.0)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Parameters":
        """Read a ROS parameter file. What it leaves out keeps its default."""
        values = read_parameter_file(path, cls.declarations())
        try:
            parameters = cls.from_file_values(values)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        for doubt in parameters.doubts().values():
            logger.warning("%s: %s.", path, doubt)
        return parameters

    @classmethod
    def from_file_values(cls, values: Mapping[str, Any]) -> "Parameters":
        """The simulator takes the receiver's noises, so that a robot's file rehearses its radio."""
        noises = {
            f"sim.{name}": values[f"receiver.{name}"]
            for name in NOISES
            if f"receiver.{name}" in values and f"sim.{name}" not in values
        }
        return cls().replaced({**values, **noises})

    @classmethod
    @cache
    def declarations(cls) -> Mapping[str, Declaration]:
        """Every declaration, by full name."""
        defaults = cls()
        return {
            f"{section.name}.{name}": declaration
            for section in fields(cls)
            for name, declaration in getattr(defaults, section.name).declarations().items()
        }

    def values(self) -> dict[str, Any]:
        """Every value, by full name."""
        return {name: attrgetter(name)(self) for name in self.declarations()}

    def updated(self, values: Mapping[str, Any]) -> "Parameters":
        """A copy with these values, given by full name. It warns of each new doubt."""
        updated = self.replaced(values)
        if new := updated.doubts():
            for doubt in sorted(set(new.values()) - set(self.doubts().values())):
                logger.warning("%s.", doubt)
        return updated

    def doubts(self) -> dict[str, str]:
        """What is allowed but is most likely not meant, by the name of the parameter."""
        found = doubts(self.values(), self.declarations())
        if problem := self.follower.braking_problem(USUAL_LAG):
            found["follower.stop_distance"] = problem
        return found

    def replaced(self, values: Mapping[str, Any]) -> "Parameters":
        """As `updated`, for a caller that reports the doubts itself."""
        declarations = self.declarations()
        changes: dict[str, dict[str, Any]] = {}
        for full_name, value in values.items():
            if full_name not in declarations:
                raise unknown_parameter(full_name, declarations)
            section, name = full_name.split(".")
            changes.setdefault(section, {})[name] = declarations[full_name].check(full_name, value)
        sections = {name: replace(getattr(self, name), **new) for name, new in changes.items()}
        return replace(self, **sections)
