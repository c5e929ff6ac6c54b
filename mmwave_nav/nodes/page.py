"""The live page: shows the search in a browser, and passes the operator's orders on."""

import asyncio
import time
from collections.abc import Callable, Mapping
from typing import Any

from std_srvs.srv import Trigger

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import excerpt
from mmwave_nav.mission import Mission
from mmwave_nav.nodes.conversion.missions import mission_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.durability import advertise_unlatched
from mmwave_nav.nodes.support.live_state import LiveState
from mmwave_nav.nodes.support.own_goals import OwnGoals
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.radio.request import Request
from mmwave_nav.visualization.report import report_page
from mmwave_nav.visualization.server import PageServer

SERVICES = {
    "pause": topics.PAUSE,
    "resume": topics.RESUME,
    "home": topics.RETURN_HOME,
    "cancel": topics.CANCEL,
}
ANSWER_TIME = 3.0
NO_ANSWER = "the task node does not answer"


class PageNode(StageNode):
    role = "page"
    follows_clock = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._state = LiveState(self)
        self._goals = OwnGoals(self)
        self._triggers = {key: self.create_client(Trigger, name) for key, name in SERVICES.items()}
        # Not latched, or a task node that restarts would get an old mission from us.
        self._missions = advertise_unlatched(self, topics.SET_MISSION)
        self._server = PageServer(self, self.parameters.page)
        self.url = self._server.url
        secret = "; it asks for page.token" if self.parameters.page.token else ""
        self.get_logger().info(f"the live page is at {self.url}{secret}")

    def close(self) -> None:
        self._server.close()

    def parts(self) -> Mapping[str, str]:
        return self._state.parts()

    def report(self) -> str:
        return report_page(self._state.input.findings())

    async def obey(self, order: Mapping[str, Any]) -> str:
        match order:
            case {"order": str(name)} if name in SERVICES:
                return await self._trigger(name)
            case {"order": "start", "everyone": bool(is_for_everyone)}:
                return await self._start(Request.several() if is_for_everyone else Request())
            case {"order": "add" | "delete" as verb, "kind": str(kind), "corners": list(corners)}:
                await self._put_in_force(_edited(self._state.input.mission, verb, kind, corners))
                return "the mission has changed"
        raise InputError(f"unknown order {excerpt(order.get('order'))}")

    async def _trigger(self, name: str) -> str:
        if not self._triggers[name].service_is_ready():
            raise InputError(NO_ANSWER)
        answer = self._triggers[name].call_async(Trigger.Request())
        await _until(answer.done, NO_ANSWER)
        if not answer.result().success:
            raise InputError(answer.result().message)
        return str(answer.result().message)

    async def _start(self, request: Request) -> str:
        last = self._state.input.progress
        if self._state.is_searching:
            raise InputError("a search is on; cancel it first")
        if not self._goals.send(request):
            raise InputError(NO_ANSWER)
        refused = "the task node has not taken the goal; its log says why"
        await _until(lambda: self._state.input.progress.id != last.id, refused)
        return "the search has started"

    async def _put_in_force(self, mission: Mission) -> None:
        before = self._state.input.mission
        self._missions.publish(mission_message(mission, self.map_header()))
        await _until(lambda: self._state.input.mission is not before, NO_ANSWER)


def _edited(mission: Mission, verb: str, kind: str, corners: list[Any]) -> Mission:
    """A zone is named by its corners, since another operator may have changed the list."""
    zones = mission.polygons()
    if kind not in zones:
        raise InputError(f"unknown kind of zone {excerpt(kind)}")
    listed = list(filter(None, [zones[kind]])) if kind == "boundary" else zones[kind]
    if (corners in listed) != (verb == "delete"):
        raise InputError("that zone is gone" if verb == "delete" else "that zone is there already")
    if kind == "boundary":
        zones[kind] = corners if verb == "add" else None
    else:
        zones[kind] = (
            [*listed, corners] if verb == "add" else [it for it in listed if it != corners]
        )
    return Mission(**zones)


async def _until(condition: Callable[[], Any], complaint: str) -> None:
    deadline = time.monotonic() + ANSWER_TIME
    while not condition():
        if time.monotonic() > deadline:
            raise InputError(complaint)
        await asyncio.sleep(0.02)
