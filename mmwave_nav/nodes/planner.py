"""Chooses a goal and plans a path to it with each belief, while a search is on."""

from typing import Any

import numpy as np
from nav_msgs.msg import Path
from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.navigator import warm_up
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.scans import scan_seen_from
from mmwave_nav.nodes.conversion.standard_messages import path_message, to_seconds
from mmwave_nav.nodes.conversion.tracks import to_tracks
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.planner import Planner
from mmwave_nav.radio.request import Request
from mmwave_nav.scan import Scan

SCAN_AGE = 1.0
"""Seconds between a scan and a sweep, past which the one says nothing about the other's time."""


class PlannerNode(StageNode):
    role = "planner"
    follows_clock = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.planner = Planner(self.parameters, Request())
        self._search = msg.Search()
        self._decision = Decision()
        self._walls: Walls | None = None
        self._decisions = self.advertise(topics.DECISION)
        self._paths = self.advertise(topics.PATH)
        self._circles = self.advertise(topics.CIRCLES)
        self._map = MapInput(self)
        self._scans = self.inbox(topics.POSED_SCAN)
        self._faults = self.inbox(topics.FAULT)
        self._scan: msg.PosedScan | None = None
        self._has_fault = False
        self.subscribe(topics.LAYOUT, self._on_layout)
        self.subscribe(topics.SEARCH, self._on_search)
        self.subscribe(topics.BELIEFS, self._on_beliefs)

    def prepare(self) -> None:
        warm_up(self.parameters)

    def retune(self) -> None:
        self.planner.parameters = self.parameters

    def close(self) -> None:
        self._on_search(msg.Search())

    def _on_layout(self, message: msg.Layout) -> None:
        self._walls = messages.to_walls(message)

    def _on_search(self, search: msg.Search) -> None:
        if search.id != self._search.id:
            self._paths.publish(Path(header=self.map_header()))
            self._adopt(Decision(), self.map_header())
            request, earlier = messages.to_request(search), messages.to_so_far(search)
            self.planner = Planner(self.parameters, request, earlier=earlier)
            self._search = msg.Search(id=search.id)
        self.planner.elapsed = search.elapsed  # The task node's clock runs between sweeps too.

    def _on_beliefs(self, message: msg.Beliefs) -> None:
        sweep = message.sweep
        grid = self._map.grid
        is_current = message.search_id and message.search_id == self._search.id
        if not is_current or grid is None or self._walls is None:
            return
        if not self._decision.finished:  # An ending is repeated until the task has heard it.
            self.planner.position_sigma = sweep.position_sigma
            self._heed_faults()
            decision = self.planner.plan(
                messages.robot_pose(sweep),
                to_tracks(message),
                grid,
                self._walls,
                self._scan_at(sweep),
                to_seconds(sweep.header.stamp),
            )
            self._adopt(decision, sweep.header)
        decision = self._decision
        self._decisions.publish(messages.decision_message(decision, sweep.header, self._search))
        if self._paths.get_subscription_count():
            self._paths.publish(path_message(decision.path, sweep.header))

    def _adopt(self, decision: Decision, header: Header) -> None:
        """The circles change only with a new path, so they are sent apart from each decision."""
        if not np.array_equal(decision.circles, self._decision.circles):
            self._circles.publish(messages.circles_message(decision.circles, header))
        self._decision = decision

    def _heed_faults(self) -> None:
        """Those for which the follower has stood, at the last sweep or since."""
        faults = [self._has_fault, *(message.data for message in self._faults.take())]
        self._has_fault = faults[-1]
        self.planner.was_stopped = any(faults)
        self.planner.is_stopped = all(faults)

    def _scan_at(self, sweep: msg.PosedSweep) -> Scan | None:
        self._scan = scan = next(reversed(self._scans.take()), self._scan)
        if scan and abs(to_seconds(scan.header.stamp) - to_seconds(sweep.header.stamp)) < SCAN_AGE:
            return scan_seen_from(messages.robot_pose(sweep), scan)
        return None
