"""Chooses a goal and plans a path to it with each belief, while a search is on."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.estimation.tracker import Track
from mmwave_nav.geometry import Pose
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mission import Mission
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.missions import searched_floor_message, to_mission
from mmwave_nav.nodes.conversion.scans import to_posed_scan
from mmwave_nav.nodes.conversion.standard_messages import path_message, to_pose, to_seconds
from mmwave_nav.nodes.conversion.tracks import to_tracks
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Activity, Decision
from mmwave_nav.planning.planner import Planner
from mmwave_nav.planning.warm_up import warm_up_planner
from mmwave_nav.radio.request import Request
from mmwave_nav.scan import SCAN_AGE, PosedScan

HOMING_PERIOD = 0.15
"""With no sweep for this long, the way home is planned by the scans: the receiver may be dead."""
STOCKTAKING_PERIOD, STOCKTAKING_SHARE = 3.0, 0.01
"""The least seconds between two searched floors, and the most of its time that they may take."""


class PlannerNode(StageNode):
    role = "planner"
    follows_clock = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.planner = Planner(self.parameters, Request())
        self._planned_id = ""
        """The search that `planner` is for. It stays after that, for the way home."""
        self._search = msg.Search()
        self._decision = Decision()
        self._walls: Walls | None = None
        self._mission, self._revision = Mission(), ""
        self._planned_at = self._stocktaking_due = -math.inf
        self._finds = 0
        self._decisions = self.advertise(topics.DECISION)
        self._paths = self.advertise(topics.PATH)
        self._circles = self.advertise(topics.CIRCLES)
        self._floors = self.advertise(topics.SEARCHED)
        self._map = MapInput(self)
        self._scans = self.inbox(topics.POSED_SCAN)
        self._faults = self.inbox(topics.FAULT)
        self._scan: msg.PosedScan | None = None
        self._has_fault = False
        self._homing_timer = self.every(HOMING_PERIOD, self._go_home_by_scans)
        self._homing_timer.cancel()
        self.subscribe(topics.LAYOUT, self._on_layout)
        self.subscribe(topics.MISSION, self._on_mission)
        self.subscribe(topics.SEARCH, self._on_search)
        self.subscribe(topics.PROGRESS, self._on_progress)
        self.subscribe(topics.BELIEFS, self._on_beliefs)

    def prepare(self) -> None:
        warm_up_planner(self.parameters)

    def retune(self) -> None:
        self.planner.parameters = self.parameters

    def close(self) -> None:
        self._on_search(msg.Search())

    def _on_layout(self, message: msg.Layout) -> None:
        self._walls = messages.to_walls(message)

    def _on_mission(self, message: msg.Mission) -> None:
        self._mission, self._revision = to_mission(message), message.revision

    def _on_search(self, search: msg.Search) -> None:
        if search.id not in ("", self._planned_id):
            request, earlier = messages.to_request(search), messages.to_so_far(search)
            self.planner = Planner(self.parameters, request, earlier=earlier)
            self._planned_id = search.id
        if (search.id, search.activity) != (self._search.id, self._search.activity):
            self._paths.publish(Path(header=self.map_header()))
            self._adopt(Decision(), self.map_header())
            self._faults_since()
            self.planner.interrupt()
            is_returning = search.activity == Activity.RETURNING
            self.planner.home = np.array(search.home) if is_returning else None
            self._homing_timer.cancel()
            if is_returning:
                self._homing_timer.reset()
        self._search = msg.Search(id=search.id, activity=search.activity, mission=search.mission)
        self.planner.elapsed = search.elapsed  # The task node's clock runs between sweeps too.

    def _on_progress(self, search: msg.Search) -> None:
        began = time.monotonic()
        is_milestone = search.outcome or len(search.found) != self._finds
        if search.id == self._planned_id and (began > self._stocktaking_due or is_milestone):
            searched = self.planner.searched_floor(messages.to_so_far(search))
            self._floors.publish(searched_floor_message(searched, search, self.map_header()))
            pause = max(STOCKTAKING_PERIOD, (time.monotonic() - began) / STOCKTAKING_SHARE)
            self._stocktaking_due, self._finds = began + pause, len(search.found)

    def _on_beliefs(self, message: msg.Beliefs) -> None:
        if message.search_id == self._search.id:
            sweep, self._planned_at = message.sweep, time.monotonic()
            self.planner.position_sigma = sweep.position_sigma
            self._plan(messages.robot_pose(sweep), to_tracks(message), sweep.header)

    def _go_home_by_scans(self) -> None:
        if time.monotonic() > self._planned_at + HOMING_PERIOD and (scans := self._scans.take()):
            self._scan = scan = scans[-1]
            pose = to_pose(scan.robot.position, scan.robot.orientation)
            self._plan(pose, self.planner.targets.tracks, scan.header)

    def _plan(self, pose: Pose, tracks: Mapping[str, Track], header: Header) -> None:
        search, grid = self._search, self._map.grid
        is_on = search.id and search.activity != Activity.PAUSED
        if not is_on or grid is None or self._walls is None or search.mission != self._revision:
            return
        if not self._decision.finished:  # An ending is repeated until the task has heard it.
            faults, stamp = self._faults_since(), to_seconds(header.stamp)
            self.planner.was_stopped, self.planner.is_stopped = any(faults), all(faults)
            self.planner.mission = self._mission
            scan = self._scan_at(stamp)
            self._adopt(self.planner.plan(pose, tracks, grid, self._walls, scan, stamp), header)
        self._decisions.publish(messages.decision_message(self._decision, header, search))
        if self._paths.get_subscription_count():
            self._paths.publish(path_message(self._decision.path, header))

    def _adopt(self, decision: Decision, header: Header) -> None:
        """The circles change only with a new path, so they are sent apart from each decision."""
        if not np.array_equal(decision.circles, self._decision.circles):
            self._circles.publish(messages.circles_message(decision.circles, header))
        self._decision = decision

    def _faults_since(self) -> list[bool]:
        """Whether the follower stood for a fault: at the last call, and at each change since."""
        faults = [self._has_fault, *(message.data for message in self._faults.take())]
        self._has_fault = faults[-1]
        return faults

    def _scan_at(self, stamp: float) -> PosedScan | None:
        self._scan = scan = next(reversed(self._scans.take()), self._scan)
        if scan and abs(to_seconds(scan.header.stamp) - stamp) < SCAN_AGE:
            return to_posed_scan(scan)
        return None
