"""Starts and cancels searches as any client would, so that they are goals like any other."""

import numpy as np
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from unique_identifier_msgs.msg import UUID

from mmwave_nav.action import FindTransmitter, FindTransmitters
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.radio.request import Request

ACTIONS = {FindTransmitter: topics.FIND_TRANSMITTER, FindTransmitters: topics.FIND_TRANSMITTERS}


class OwnGoals:
    def __init__(self, node: StageNode) -> None:
        self._clients = {kind: ActionClient(node, kind, name) for kind, name in ACTIONS.items()}
        self._cancellers = [
            node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
            for name in ACTIONS.values()
        ]

    def send(self, request: Request, goal_id: str = "") -> bool:
        """False while the server is not seen. `goal_id` is a UUID in hexadecimal."""
        client = self._clients[FindTransmitters if request.by_id else FindTransmitter]
        if not client.server_is_ready():
            return False
        goal = FindTransmitter.Goal()
        if request.by_id:
            goal = FindTransmitters.Goal(ids=request.ids, count=request.count)
        uuid = UUID(uuid=np.frombuffer(bytes.fromhex(goal_id), np.uint8)) if goal_id else None
        client.send_goal_async(goal, goal_uuid=uuid)
        return True

    def cancel_all(self) -> None:
        for canceller in self._cancellers:
            canceller.call_async(CancelGoal.Request())
