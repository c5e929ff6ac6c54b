"""Drive a robot through an unknown building to a mmWave transmitter."""

from pkgutil import extend_path
from typing import TYPE_CHECKING

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mission import Mission
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, Outcome, State, Transmitter
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.scan import Scan

if TYPE_CHECKING:
    from mmwave_nav.navigator import MultiNavigator, Navigator

# In a checkout this folder would hide the messages that colcon generates elsewhere.
__path__ = extend_path(__path__, __name__)
__version__ = "0.2.0"
__all__ = [
    "Decision",
    "Estimate",
    "Grid",
    "InputError",
    "Mission",
    "MultiNavigator",
    "Navigator",
    "Outcome",
    "Parameters",
    "Pose",
    "Scan",
    "State",
    "Sweep",
    "Transmitter",
]


def __getattr__(name: str) -> type:
    """Import the navigator on demand: it loads Numba, which the follower's process can spare."""
    if name not in ("Navigator", "MultiNavigator"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mmwave_nav.navigator import MultiNavigator, Navigator

    return Navigator if name == "Navigator" else MultiNavigator
