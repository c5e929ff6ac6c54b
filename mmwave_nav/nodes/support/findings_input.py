"""Gathers what the report of the present search, or of the last one, is made from."""

from collections.abc import Callable

import mmwave_nav.msg as msg
from mmwave_nav.mission import Mission
from mmwave_nav.nodes.conversion.messages import to_so_far
from mmwave_nav.nodes.conversion.missions import to_mission, to_searched_floor
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.searched_floor import SearchedFloor
from mmwave_nav.visualization.findings import Findings


class FindingsInput:
    def __init__(self, node: StageNode, on_news: Callable[[], None] = lambda: None) -> None:
        """`on_news` is called when the search or its floor has got on."""
        self.progress, self.searched = msg.Search(), msg.SearchedFloor()
        self.mission = Mission()
        self.map = MapInput(node)
        self._on_news = on_news
        node.subscribe(topics.PROGRESS, self._on_progress)
        node.subscribe(topics.SEARCHED, self._on_searched)
        node.subscribe(topics.MISSION, self._on_mission)

    def findings(self) -> Findings:
        """Another thread may call it."""
        progress, searched = self.progress, self.searched
        is_current = progress.id and searched.search_id == progress.id
        return Findings(
            progress.outcome,
            progress.reason,
            progress.began,
            to_so_far(progress),
            self.map.grid,
            to_searched_floor(searched) if is_current else SearchedFloor(),
            self.mission,
        )

    def _on_progress(self, message: msg.Search) -> None:
        self.progress = message
        self._on_news()

    def _on_searched(self, message: msg.SearchedFloor) -> None:
        self.searched = message
        self._on_news()

    def _on_mission(self, message: msg.Mission) -> None:
        self.mission = to_mission(message)
