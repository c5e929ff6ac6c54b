"""Our executor does its own waiting, and must miss none of what rclpy's would run."""

import threading

from nodes.rig import Rig
from std_msgs.msg import String

from mmwave_nav.nodes.support import executor, topics
from mmwave_nav.nodes.support.stage_node import StageNode


class BareNode(StageNode):
    role = "bare"


def test_tasks_and_new_subscriptions_from_other_threads_need_no_round(graphs, monkeypatch):
    monkeypatch.setattr(executor, "ROUND_PERIOD", 1000.0)
    rig = Rig.on(graphs())
    node, heard, last = rig.start(BareNode), [], threading.Event()

    def chain(left):
        node.executor.create_task(chain, left - 1) if left else last.set()

    chain(50)
    rig.wait(last.is_set)
    node.subscribe(topics.HOLD, heard.append)
    rig.wait(lambda: heard, lambda: rig.send(topics.HOLD, String(data="heard")))


def test_a_timer_that_another_callback_of_the_same_turn_cancels_does_not_run(graphs):
    rig = Rig.on(graphs())
    node, timers, ticks = rig.start(BareNode), [], []

    def tick():
        ticks.append("tick")
        for each in timers:
            each.cancel()

    node.executor.create_task(lambda: timers.extend(node.every(0.0, tick) for _ in range(2)))
    rig.wait(lambda: ticks)
    rig.wait(node.executor.create_task(lambda: None).done)
    assert ticks == ["tick"]
