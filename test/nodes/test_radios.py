"""Radios without angles, and radios that go wrong, from the driver's topic to the diagnostics."""

import math

import mmwave_nav.msg as msg
import numpy as np
import pytest
from nodes.rig import Rig, header, room

from mmwave_nav import Pose
from mmwave_nav.nodes.classifier import ClassifierNode
from mmwave_nav.nodes.conversion.standard_messages import grid_message, pose_message
from mmwave_nav.nodes.estimator import EstimatorNode
from mmwave_nav.nodes.support import topics

TRANSMITTER = np.array([3.5, 2.5])


@pytest.fixture
def rig(graphs):
    return Rig.on(graphs())


def circle(rig, fields_at):
    """The beliefs so far, and a function that moves on and sends one more sweep."""
    rig.start(ClassifierNode), rig.start(EstimatorNode)
    beliefs, count = rig.listen(topics.BELIEF), iter(range(10**6))
    rig.send(topics.MAP, grid_message(room(shape=(100, 140)), header()))

    def step():
        turn = 0.2 * next(count)
        pose = Pose(3.0 + 1.8 * math.cos(turn), 2.5 + 1.8 * math.sin(turn), turn)
        placed = {"robot": pose_message(pose), "antenna": pose_message(pose)}
        rig.send(topics.POSED_SWEEP, msg.PosedSweep(header=header(), **placed, **fields_at(pose)))

    return beliefs, step


def test_ranges_alone_give_an_estimate(rig):
    beliefs, step = circle(rig, lambda pose: {"range_m": [math.dist(pose[:2], TRANSMITTER)]})

    def is_located():
        estimates = beliefs[-1].transmitter if beliefs else []
        return any(math.dist(each.position, TRANSMITTER) < 0.3 for each in estimates)

    rig.wait(is_located, step)
    assert not beliefs[-1].observation.sweep.aoa


def test_a_receiver_that_repeats_itself_is_silent_and_the_diagnostics_say_so(rig):
    beliefs, step = circle(rig, lambda pose: {"aoa": [0.4], "snr_db": [51.0]})
    rig.wait_for_diagnosis("classifier", "repeats its last value", step)
    rig.wait(lambda: beliefs and not beliefs[-1].observation.sweep.snr_db, step)


def test_the_diagnostics_name_a_broken_quantity(rig):
    def fields_at(pose):
        east, north = TRANSMITTER - pose.position
        return {"aoa": [math.atan2(north, east) - pose.yaw], "range_m": [6500 + pose.x]}

    _, step = circle(rig, fields_at)
    rig.wait_for_diagnosis("estimator", "the ranges fit no place", step)
