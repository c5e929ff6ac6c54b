"""The estimator's tracks, to and from our own message types."""

from collections.abc import Mapping

import mmwave_nav.msg as msg
from mmwave_nav.estimation.tracker import Track
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.standard_messages import pose_message
from mmwave_nav.radio.observation import Observation


def to_tracks(message: msg.Beliefs) -> dict[str, Track]:
    return {
        each.observation.sweep.transmitter_id: Track(
            messages.to_observation(each.observation), messages.to_belief(each), updates
        )
        for each, updates in zip(message.beliefs, message.updates, strict=True)
    }


def tracks_message(
    tracks: Mapping[str, Track],
    newest: msg.PosedSweep,
    search_id: str,
    received: Mapping[Observation, msg.Observation],
) -> msg.Beliefs:
    """The beliefs are in the order of `tracks`. An observation that has just been `received` goes
    on in the message that it came in, since building one is slow."""
    beliefs = []
    for name, track in tracks.items():
        observation = received.get(track.observation) or _observation(name, track, newest)
        observation.sweep.transmitter_id = name
        beliefs.append(messages.belief_message(track.belief, observation, search_id))
    updates = [track.updates for track in tracks.values()]
    return msg.Beliefs(search_id=search_id, sweep=newest, beliefs=beliefs, updates=updates)


def _observation(name: str, track: Track, newest: msg.PosedSweep) -> msg.Observation:
    sweep = msg.PosedSweep(
        header=newest.header,
        robot=newest.robot,
        position_sigma=newest.position_sigma,
        antenna=pose_message(track.observation.pose),
        transmitter_id=name,
        **messages.sweep_fields(track.observation.sweep),
    )
    return messages.observation_message(track.observation, sweep)
