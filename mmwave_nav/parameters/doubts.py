"""Settings that are allowed, but are most likely not what was meant."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from mmwave_nav.parameters.follower import NAV2_OUTPUTS
from mmwave_nav.parameters.section import Declaration

ARRIVAL_ROOM = 0.3
"""Metres beyond the robot's edge that it needs, to judge a place from."""
ONLY_WITH = {
    ("receiver.source", ("serial",)): (
        "receiver.serial_port",
        "receiver.baud_rate",
        "receiver.rts_cts",
    ),
    ("receiver.source", ("udp",)): ("receiver.udp_address", "receiver.udp_port"),
    ("follower.output", NAV2_OUTPUTS): (
        "follower.goal_distance",
        "follower.goal_tolerance",
        "follower.goal_yaw_tolerance",
    ),
}
"""The parameters that are read only if another has one of these values."""

Values = Mapping[str, Any]


def doubts(values: Values, declarations: Mapping[str, Declaration]) -> dict[str, str]:
    """By the name of the parameter that each is about."""
    changed = {name: it for name, it in values.items() if it != declarations[name].default}
    found = dict(_idle(changed, values))
    for name, value in changed.items():
        if declarations[name].unit == "rad" and _looks_like_degrees(value):
            found[name] = (
                f"{name} is in radians, so {value:g} means {math.degrees(value):.0f} degrees; "
                f"for {value:g} degrees write {math.radians(value):.3f}"
            )
    return found


def _idle(changed: Values, values: Values) -> Iterator[tuple[str, str]]:
    for (switch, wanted), names in ONLY_WITH.items():
        for name in names:
            if name in changed and values[switch] not in wanted:
                cause = f"{switch} is {values[switch]}, not {' or '.join(wanted)}"
                yield name, f"{name} has no effect, since {cause}"
    least = values["robot.radius"] + ARRIVAL_ROOM
    if changed.get(name := "search.arrival_radius", math.inf) < least - 1e-9:
        yield name, f"{name} is too small for this robot.radius; {least:g} m applies in its place"


def _looks_like_degrees(angle: float) -> bool:
    """Nobody means a whole number of radians, nor an odd angle of more than half a turn."""
    is_quarter_turns = abs(math.remainder(angle, math.pi / 4)) < 0.01
    return abs(angle) >= 2 and (
        angle == round(angle) or (abs(angle) > 3.2 and not is_quarter_turns)
    )
