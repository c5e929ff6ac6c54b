"""Keeps what the estimator and the planner are given in each search, for `mmwave-nav replay`."""

from contextlib import suppress
from functools import partial
from typing import Any

import mmwave_nav.msg as msg
from mmwave_nav.errors import InputError
from mmwave_nav.files.output import check_writable, unused_path
from mmwave_nav.nodes.conversion.messages import to_request
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.durability import subscribe_however_sent
from mmwave_nav.nodes.support.folders import chosen_folder
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Activity
from mmwave_nav.recordings import search_bag
from mmwave_nav.recordings.search_bag import SearchBagWriter

RETRY_PERIOD = 2.0
STREAMS = {
    search_bag.SWEEPS: topics.POSED_SWEEP,
    search_bag.SCANS: topics.POSED_SCAN.with_qos(topics.QUEUED),
}
STATES = {search_bag.MAPS: topics.MAP, search_bag.MISSIONS: topics.MISSION}
"""Each bag begins with the newest of these."""


class RecorderNode(StageNode):
    """Messages are written as they come, unread."""

    role = "recorder"
    follows_clock = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._root = chosen_folder(self, self.parameters.ros.recordings_folder, "recordings")
        self._search = msg.Search()
        self._bag: SearchBagWriter | None = None
        self._states: dict[str, bytes] = {}
        self._problem = ""
        for name, topic in STREAMS.items():
            self.subscribe(topic, partial(self._write, name), raw=True)
        for name, topic in STATES.items():
            subscribe_however_sent(self, topic, partial(self._on_state, name), raw=True)
        self.subscribe(topics.PROGRESS, self._on_progress)
        self.health.caution(lambda: self._problem)
        self.every(RETRY_PERIOD, self._retry)
        self._open()

    def close(self) -> None:
        bag, self._bag = self._bag, None
        if bag:
            with suppress(OSError):  # What is whole in it can be read without its index.
                bag.close()
            self.get_logger().info(f"the recording is in {bag.path}")

    def _on_progress(self, search: msg.Search) -> None:
        last, self._search = self._search, search
        if search.outcome or search.id != last.id:
            self.close()
            self._open()

    def _retry(self) -> None:
        if self._problem:
            self._open()

    def _open(self) -> None:
        """Between searches it only tries the folder."""
        search = self._search
        try:
            check_writable(self._root)
            if search.id and not search.outcome:
                path = unused_path(self._root / "search")
                self._bag = SearchBagWriter(path, to_request(search), self.parameters)
                for name, data in self._states.items():
                    self._bag.write(name, data)
            self._problem = ""
        except (InputError, OSError) as error:
            self._fail(error)

    def _on_state(self, name: str, data: bytes) -> None:
        if data != self._states.get(name):
            self._states[name] = data
            self._write(name, data)

    def _write(self, name: str, data: bytes) -> None:
        if self._bag and (name in STATES or self._search.activity == Activity.SEARCHING):
            try:
                self._bag.write(name, data)
            except OSError as error:
                self._fail(error)

    def _fail(self, error: Exception) -> None:
        self._problem = f"cannot record in {self._root} ({error}); trying again"
        self.close()
