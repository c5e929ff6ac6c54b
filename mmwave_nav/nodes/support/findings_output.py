"""Keeps the report of each search on disk, and the table and map of one for several."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from mmwave_nav.files.output import unused_path
from mmwave_nav.nodes.support.findings_input import FindingsInput
from mmwave_nav.nodes.support.folders import chosen_folder
from mmwave_nav.nodes.support.saver import Saver
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.visualization.findings import Findings, cells, write_findings
from mmwave_nav.visualization.report import write_report


@dataclass
class _Entry:
    """One for each search."""

    search_id: str
    is_for_several: bool
    findings: Findings
    milestone: tuple[int, str] = (0, "")
    """The finds and the outcome that were last written."""
    floor_due: float | None = None
    """The seconds of that milestone, if the searched floor had not caught up with it then."""
    folder: Path | None = None


class FindingsOutput:
    """Writes them anew at each find and at the end, so that a robot that dies has lost none."""

    def __init__(self, node: StageNode) -> None:
        self._node = node
        self._root = chosen_folder(node, node.parameters.ros.findings_folder, "findings")
        self._saver = Saver(node, self._root, "the findings")
        self._entry: _Entry | None = None
        self._unsaved: dict[str, _Entry] = {}
        self._input = FindingsInput(node, self._on_news)

    def close(self) -> None:
        self._leave()
        self._saver.close()
        for search_id in self._saver.unsaved & self._unsaved.keys():
            table = "\n".join(map(", ".join, cells(self._unsaved[search_id].findings.transmitters)))
            self._node.get_logger().error(f"these findings could not be saved:\n{table}")

    def _on_news(self) -> None:
        progress, searched = self._input.progress, self._input.searched
        if not progress.id:
            return
        findings = self._input.findings()
        if self._entry is None or self._entry.search_id != progress.id:
            self._leave()
            self._entry = _Entry(progress.id, progress.several, findings)
            self._saver.check()
        entry = self._entry
        entry.findings = findings
        floor_s = searched.elapsed if searched.search_id == progress.id else -1.0
        if (milestone := (len(progress.found), progress.outcome)) != entry.milestone:
            entry.milestone = milestone
            entry.floor_due = progress.elapsed if floor_s < progress.elapsed else None
            self._save(entry)
        elif entry.floor_due is not None and floor_s >= entry.floor_due:
            entry.floor_due = None
            self._save(entry)

    def _leave(self) -> None:
        if (entry := self._entry) and not entry.findings.outcome:
            reason = "the search was stopped"
            entry.findings = replace(entry.findings, outcome="interrupted", reason=reason)
            self._save(entry)

    def _save(self, entry: _Entry) -> None:
        self._unsaved = {key: it for key, it in self._unsaved.items() if key in self._saver.unsaved}
        self._unsaved[entry.search_id] = entry
        self._saver.save(entry.search_id, partial(self._write, entry, entry.findings))

    def _write(self, entry: _Entry, findings: Findings) -> None:
        """On the saver's thread. A folder is the search's own only once it could be made."""
        if entry.folder is None:
            folder = unused_path(self._root / "search")
            folder.mkdir(parents=True)
            entry.folder = folder
        write_report(entry.folder / "report.html", findings)
        what = "the report is"
        if entry.is_for_several:
            write_findings(entry.folder, findings)
            what = "the report, table and map of the transmitters are"
        self._node.get_logger().info(f"{what} in {entry.folder}")
