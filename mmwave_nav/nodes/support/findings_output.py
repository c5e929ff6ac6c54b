"""Keeps the table and the map of a search for several on disk."""

import math
from pathlib import Path

import numpy as np

import mmwave_nav.msg as msg
from mmwave_nav.files.output import unused_path
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Decision
from mmwave_nav.visualization.findings import write_findings

TRAIL_SPACING = 0.1


class FindingsOutput:
    """Writes them anew at each find and at the end, so that a robot that dies has lost none."""

    def __init__(self, node: StageNode) -> None:
        self._node, self._map = node, MapInput(node)
        self._begin(msg.Search())
        node.subscribe(topics.SEARCH, self._on_search)
        node.subscribe(topics.DECISION, self._on_decision)

    def _begin(self, search: msg.Search) -> None:
        self._search_id, self._decision = search.id, Decision()
        self._is_on = True
        self._trail: list[tuple[float, float]] = []
        self._folder: Path | None = None

    def _on_search(self, search: msg.Search) -> None:
        """The last decision may come later still, and then writes the true ending."""
        if self._is_on and search.id != self._search_id and not self._decision.finished:
            self._write("the search was stopped")
        self._is_on = search.id == self._search_id

    def _on_decision(self, message: msg.Decision) -> None:
        if message.search.id != self._search_id:
            self._begin(message.search)
        last, decision = self._decision, messages.to_decision(message)
        self._decision = decision
        for x, y in decision.path[:1].tolist():
            if not self._trail or math.dist((x, y), self._trail[-1]) > TRAIL_SPACING:
                self._trail.append((x, y))
        if decision.finished and not last.finished:
            self._write(decision.reason)
        elif _finds(decision) > _finds(last):
            self._write("the search goes on")

    def _write(self, title: str) -> None:
        transmitters, grid = self._decision.transmitters, self._map.grid
        if not transmitters or grid is None:
            return
        try:
            root = Path(self._node.parameters.ros.findings_folder).expanduser()
            folder = self._folder = self._folder or unused_path(root / "search")
            write_findings(folder, title, transmitters, grid, np.reshape(self._trail, (-1, 2)))
        except OSError as error:
            self._node.health.dropped("the table and map of the transmitters", str(error))
        else:
            self._node.get_logger().info(f"the table and map of the transmitters are in {folder}")


def _finds(decision: Decision) -> int:
    return sum(each.is_answered for each in decision.transmitters)
