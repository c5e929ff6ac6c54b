"""Keeps the table and the map of a search for several on disk."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import mmwave_nav.msg as msg
from mmwave_nav.files.output import unused_path
from mmwave_nav.grid import Grid
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.saver import Saver
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.visualization.findings import cells, write_findings


@dataclass
class _Findings:
    search_id: str = ""
    is_for_several: bool = False
    so_far: SoFar = field(default_factory=SoFar)
    finds_written: int = 0
    is_on: bool = True
    has_ended: bool = False
    folder: Path | None = None


class FindingsOutput:
    """Writes them anew at each find and at the end, so that a robot that dies has lost none."""

    def __init__(self, node: StageNode) -> None:
        self._node, self._map = node, MapInput(node)
        self._root = Path(node.parameters.ros.findings_folder).expanduser()
        self._saver = Saver(node, self._root, "the findings")
        self._findings = _Findings()
        self._unsaved: dict[str, _Findings] = {}
        node.subscribe(topics.SEARCH, self._on_search)
        node.subscribe(topics.DECISION, self._on_decision)

    def close(self) -> None:
        self._on_search(msg.Search())
        self._saver.close()
        for search_id in self._saver.unsaved & self._unsaved.keys():
            table = "\n".join(map(", ".join, cells(self._unsaved[search_id].so_far.transmitters)))
            self._node.get_logger().error(f"these findings could not be saved:\n{table}")

    def _on_search(self, search: msg.Search) -> None:
        """The last decision may come later still, and then writes the true ending."""
        findings = self._findings
        if findings.is_on and search.id != findings.search_id and not findings.has_ended:
            self._save("the search was stopped")
        if search.id not in ("", findings.search_id):
            self._findings = _Findings(search.id, search.several, messages.to_so_far(search))
            self._saver.check()
        self._findings.is_on = bool(search.id)

    def _on_decision(self, message: msg.Decision) -> None:
        findings = self._findings
        if message.search.id != findings.search_id or findings.has_ended:
            return
        decision = messages.to_decision(message)
        findings.so_far = findings.so_far.after(decision)
        findings.has_ended = decision.finished
        finds = sum(each.is_answered for each in decision.transmitters)
        if decision.finished or finds > findings.finds_written:
            findings.finds_written = finds
            self._save(decision.reason if decision.finished else "the search goes on")

    def _save(self, title: str) -> None:
        findings = self._findings
        if findings.is_for_several and findings.so_far.transmitters:
            self._unsaved[findings.search_id] = findings
            write = partial(self._write, findings, title, findings.so_far, self._map.grid)
            self._saver.save(findings.search_id, write)

    def _write(self, findings: _Findings, title: str, so_far: SoFar, grid: Grid | None) -> None:
        """On the saver's thread. A folder is the search's own only once it could be made."""
        if findings.folder is None:
            folder = unused_path(self._root / "search")
            folder.mkdir(parents=True)
            findings.folder = folder
        write_findings(findings.folder, title, so_far.transmitters, grid, so_far.trail)
        logger = self._node.get_logger()
        logger.info(f"the table and map of the transmitters are in {findings.folder}")
