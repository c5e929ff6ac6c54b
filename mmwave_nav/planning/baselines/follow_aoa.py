"""The strategy of Yin et al., which the paper sets out to beat: follow the raw bearing."""

from mmwave_nav.geometry import direction
from mmwave_nav.planning.baselines.baseline import Baseline
from mmwave_nav.planning.strategy import Goal, Situation
from mmwave_nav.radio.observation import LinkState


class FollowAoa(Baseline):
    """A short step along the strongest path, in line of sight or after one interaction."""

    def follow(self, situation: Situation) -> Goal | None:
        observation = situation.observation
        is_direct = observation.link_state in (LinkState.LOS, LinkState.FIRST_ORDER)
        if not (is_direct and observation.sweep.has_angles):
            return None
        step = situation.parameters.paper.aoa_step * direction(observation.bearings[0])
        return Goal(situation.pose.position + step, "following the strongest bearing")
