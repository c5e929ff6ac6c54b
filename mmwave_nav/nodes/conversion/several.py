"""What the stages of a search for several hand on, to and from our own message types."""

from collections.abc import Mapping

import mmwave_nav.msg as msg
from mmwave_nav.estimation.tracker import Track
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.standard_messages import pose_message
from mmwave_nav.planning.several.roll import Roll


def to_roll(search: msg.Search) -> Roll:
    return Roll(search.ids, search.count, map(messages.to_transmitter, search.found))


def to_tracks(message: msg.Beliefs) -> dict[str, Track]:
    return {
        each.observation.sweep.transmitter_id: Track(
            messages.to_observation(each.observation), messages.to_belief(each), updates
        )
        for each, updates in zip(message.beliefs, message.updates, strict=True)
    }


def track_message(name: str, track: Track, newest: msg.PosedSweep) -> msg.Belief:
    observation = track.observation
    sweep = msg.PosedSweep(
        header=newest.header,
        robot=newest.robot,
        antenna=pose_message(observation.pose),
        transmitter_id=name,
        **messages.sweep_fields(observation.sweep),
    )
    return messages.belief_message(
        track.belief, messages.observation_message(observation, sweep), ""
    )


def tracks_message(
    tracks: Mapping[str, Track], newest: msg.PosedSweep, search_id: str
) -> msg.Beliefs:
    return msg.Beliefs(
        search_id=search_id,
        sweep=newest,
        beliefs=[track_message(name, track, newest) for name, track in tracks.items()],
        updates=[track.updates for track in tracks.values()],
    )
