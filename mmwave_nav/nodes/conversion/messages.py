"""What the stages hand on, to and from our own message types."""

from array import array
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import Belief, Estimate, Hypothesis, Posterior, Propagation
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.nodes.conversion.standard_messages import (
    info_message,
    to_origin,
    to_pose,
    to_resolution,
)
from mmwave_nav.planning.decision import Decision, Outcome, State, Transmitter
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.request import Request
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.recordings.checkpoint import Checkpoint


def to_request(search: msg.Search) -> Request:
    return Request.several(search.ids, search.count) if search.several else Request()


def to_so_far(search: msg.Search) -> SoFar:
    transmitters = tuple(map(to_transmitter, (*search.found, *search.others)))
    ids = (each.id for each in transmitters)
    times_of_day = {name: it for name, it in zip(ids, search.times_of_day, strict=False) if it}
    return SoFar(search.elapsed, transmitters, _shaped(search.trail, 2), times_of_day)


def search_message(checkpoint: Checkpoint, started: Time, revision: str) -> msg.Search:
    request, so_far = checkpoint.request, checkpoint.so_far
    unheard = (Transmitter(name, State.UNHEARD) for name in request.ids)
    table = sorted(so_far.transmitters or unheard, key=lambda each: not each.is_answered)
    return msg.Search(
        id=checkpoint.id,
        activity=checkpoint.activity.value,
        started=started,
        time_limit=checkpoint.time_limit,
        several=request.by_id,
        ids=request.ids,
        count=request.count,
        found=[transmitter_message(each) for each in table if each.is_answered],
        others=[transmitter_message(each) for each in table if not each.is_answered],
        elapsed=so_far.elapsed,
        trail=_flat(so_far.trail),
        began=checkpoint.began,
        times_of_day=[so_far.times_of_day.get(each.id, 0.0) for each in table],
        home=_flat(checkpoint.home),
        mission=revision,
    )


def to_sweep(message: msg.Sweep | msg.PosedSweep) -> Sweep:
    return Sweep(message.aoa, message.snr_db or None, message.aod or None, message.range_m or None)


def read_sweep(serialized: bytes) -> msg.Sweep:
    """Takes a `Sweep` without `range_m` too, as bags and built drivers of version 0.1 send it.

    That field is the last, so zeros after the message read as an empty one, or are not read.
    """
    try:
        return deserialize_message(serialized + bytes(8), msg.Sweep)
    except (RuntimeError, MemoryError, UnicodeError):
        raise InputError("it is no mmwave_nav/msg/Sweep; build its driver again") from None


def sweep_fields(sweep: Sweep) -> dict[str, Any]:
    """The fields that `Sweep` and `PosedSweep` messages share."""
    return {name: _flat(getattr(sweep, name)) for name in ("aoa", "snr_db", "aod", "range_m")}


def antenna_pose(message: msg.PosedSweep) -> Pose:
    return to_pose(message.antenna.position, message.antenna.orientation)


def robot_pose(message: msg.PosedSweep) -> Pose:
    return to_pose(message.robot.position, message.robot.orientation)


def to_observation(message: msg.Observation) -> Observation:
    probabilities = np.array(message.link_probabilities)
    return Observation(antenna_pose(message.sweep), to_sweep(message.sweep), probabilities)


def observation_message(observation: Observation, sweep: msg.PosedSweep) -> msg.Observation:
    return msg.Observation(
        sweep=sweep,
        link_state=int(observation.link_state),
        link_probabilities=np.asarray(observation.link_probabilities, dtype=float),
    )


def to_walls(message: msg.Layout) -> Walls:
    return Walls(np.array(message.wall_ids, np.int64), _shaped(message.walls, 2, 2))


def walls_message(walls: Walls, header: Header) -> msg.Layout:
    ids = array("q", walls.ids.tolist())
    return msg.Layout(header=header, wall_ids=ids, walls=_flat(walls.segments))


def to_circles(message: msg.Layout) -> Array:
    return _shaped(message.circles, 3)


def circles_message(circles: Array, header: Header) -> msg.Layout:
    return msg.Layout(header=header, circles=_flat(circles))


def to_belief(message: msg.Belief) -> Belief:
    hypotheses = tuple(
        Hypothesis(
            Propagation(each.propagation),
            to_estimate(each.estimate),
            each.weight,
            each.updates,
            each.mahalanobis,
            _shaped(each.mirrors, 2, 2),
        )
        for each in message.hypotheses
    )
    posterior, info = None, message.posterior_info
    if message.posterior:
        probability = np.frombuffer(message.posterior, np.float32).reshape(info.height, info.width)
        posterior = Posterior(probability, to_resolution(info), to_origin(info))
    return Belief(next(map(to_estimate, message.transmitter), None), hypotheses, posterior)


def belief_message(belief: Belief, observation: msg.Observation, search_id: str) -> msg.Belief:
    message = msg.Belief(
        search_id=search_id, observation=observation, transmitter=_optional(belief.transmitter)
    )
    message.hypotheses = [
        msg.Hypothesis(
            propagation=int(each.propagation),
            estimate=_estimate_message(each.estimate),
            weight=float(each.weight),
            updates=int(each.updates),
            mahalanobis=float(each.mahalanobis),
            mirrors=_flat(each.mirrors),
        )
        for each in belief.hypotheses
    ]
    if (posterior := belief.posterior) is not None:
        probability = np.asarray(posterior.probability, np.float32)
        message.posterior = array("f", probability.tobytes())
        message.posterior_info = info_message(
            probability.shape, posterior.resolution, posterior.origin
        )
    return message


def to_decision(message: msg.Decision) -> Decision:
    if not np.isfinite([*message.path, *message.heading]).all():
        raise InputError("the path is not finite")
    return Decision(
        path=_shaped(message.path, 2),
        transmitter=next(map(to_estimate, message.transmitter), None),
        outcome=Outcome(message.outcome),
        reason=message.reason,
        goal=np.array(message.goal) if message.goal else None,
        heading=next(iter(message.heading), None),
        solver_status=message.solver_status,
        optimized=message.optimized,
        predicted_covariances=_shaped(message.predicted_covariances, 2, 2),
        transmitters=tuple(map(to_transmitter, message.transmitters)),
    )


def decision_message(decision: Decision, header: Header, search: msg.Search) -> msg.Decision:
    return msg.Decision(
        header=header,
        search=search,
        outcome=decision.outcome.value,
        reason=decision.reason,
        path=_flat(decision.path),
        heading=_flat(decision.heading),
        goal=_flat(decision.goal),
        transmitter=_optional(decision.transmitter),
        solver_status=decision.solver_status,
        optimized=bool(decision.optimized),
        predicted_covariances=_flat(decision.predicted_covariances),
        transmitters=[transmitter_message(each) for each in decision.transmitters],
    )


def to_transmitter(message: msg.Transmitter) -> Transmitter:
    position = np.array([message.position.x, message.position.y])
    estimate = Estimate(position, np.array(message.covariance).reshape(2, 2))
    known = estimate if np.isfinite(position).all() else None
    return Transmitter(message.id, State(message.state), known, message.time)


def transmitter_message(transmitter: Transmitter) -> msg.Transmitter:
    name, state, time = transmitter.id, transmitter.state.value, float(transmitter.time)
    return msg.Transmitter(id=name, state=state, time=time, **estimate_fields(transmitter.estimate))


def to_estimate(message: msg.Estimate) -> Estimate:
    return Estimate(np.array(message.position), np.array(message.covariance).reshape(2, 2))


def estimate_fields(estimate: Estimate | None) -> dict[str, Any]:
    """The fields that the action's result and feedback share."""
    known = estimate or Estimate(np.full(2, np.nan), np.full((2, 2), np.nan))
    message = _estimate_message(known)
    x, y = message.position.tolist()
    return {"position": Point(x=x, y=y), "covariance": message.covariance}


def _estimate_message(estimate: Estimate) -> msg.Estimate:
    return msg.Estimate(
        position=np.array(estimate.position, dtype=float),
        covariance=np.array(estimate.covariance, dtype=float).ravel(),
    )


def _optional(estimate: Estimate | None) -> list[msg.Estimate]:
    return [] if estimate is None else [_estimate_message(estimate)]


def _flat(values: ArrayLike | None) -> "array[float]":
    """rclpy takes a typed array as it is, but checks a list item by item."""
    return array("d", b"" if values is None else np.asarray(values, dtype=float).tobytes())


def _shaped(values: "array[float]", *shape: int) -> Array:
    return np.array(values, dtype=float).reshape(-1, *shape)
