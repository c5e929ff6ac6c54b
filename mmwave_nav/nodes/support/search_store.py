"""Keeps the search on disk, and knows whether one that was left there may go on unasked."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from mmwave_nav.errors import InputError
from mmwave_nav.files.output import unused_path
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.folders import state_folder
from mmwave_nav.nodes.support.saver import Saver
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Activity
from mmwave_nav.recordings.checkpoint import (
    RUNNING,
    Checkpoint,
    Moment,
    read_checkpoint,
    write_checkpoint,
)

MOST_RESTARTS = 5
"""With no move in between. Then it is most likely the search itself that ends the process."""


class SearchStore:
    def __init__(self, node: StageNode) -> None:
        self._node = node
        self.path = _path(node)
        self._longest_pause = node.parameters.ros.resume_within
        self._damage = ""
        self.left = self._read()
        """The search that an earlier process did not finish, until it is resumed or replaced."""
        self._is_offered = False
        self._saver = Saver(node, self.path.parent, "the search")
        node.health.caution(lambda: self._damage)
        node.health.caution(self._offer)

    def may_go_on(self, clock: float | None) -> bool:
        """Whether the search that was left was cut off a moment ago. If not, it is offered to the
        operator. `clock` is the ROS time, if that is known yet."""
        if self.left is None:
            return False
        saved = self.left.saved
        pause = Moment.now(saved.clock if clock is None else clock).seconds_since(saved)
        self._is_offered |= (
            self.left.state != RUNNING
            or self.left.restarts >= MOST_RESTARTS
            or pause >= self._longest_pause
        )
        return not self._is_offered

    def begin(self, new: Checkpoint) -> Checkpoint:
        """Gives the search that was left, if this is its goal. Otherwise that one is set aside."""
        left, self.left, self._damage = self.left, None, ""
        if left and left.id == new.id:
            if self._is_offered:
                return replace(left, state=RUNNING, restarts=0, activity=Activity.SEARCHING)
            return replace(left, restarts=left.restarts + 1)
        if left:
            aside = self.path.with_suffix(".replaced.json")
            self._saver.save("replaced", partial(write_checkpoint, aside, left))
            self._node.get_logger().warning(f"the unfinished search is set aside in {aside}")
        return new

    def save(self, checkpoint: Checkpoint) -> None:
        checkpoint = replace(checkpoint, saved=Moment.now(self._node.now()))
        self._saver.save("search", partial(write_checkpoint, self.path, checkpoint))

    def close(self) -> None:
        self._saver.close()

    def _read(self) -> Checkpoint | None:
        if not os.path.isfile(self.path):  # noqa: PTH113 (unlike Path's, it never raises)
            return None
        try:
            checkpoint = read_checkpoint(self.path)
        except InputError as error:
            self._damage = f"a search cannot be resumed: {error}{self._set_aside()}"
            return None
        return checkpoint if checkpoint.is_unfinished else None

    def _set_aside(self) -> str:
        try:
            aside = self.path.rename(unused_path(self.path.with_suffix(".unread.json")))
        except OSError:  # Then the saver cannot replace it either, and says why.
            return ""
        return f". The file is now {aside}"

    def _offer(self) -> str:
        if not ((left := self.left) and self._is_offered):
            return ""
        finds = sum(each.is_answered for each in left.so_far.transmitters)
        service = self._node.resolve_service_name(topics.RESUME)
        return (
            f"there is a search to resume, {left.so_far.elapsed:.0f} s in and with {finds} found: "
            f"call {service} to go on with it, or send a new goal"
        )


def _path(node: StageNode) -> Path:
    """Each robot has its own file, although several may share a machine."""
    words = ["search", str(node.context.get_domain_id()), *node.get_namespace().split("/")]
    return state_folder(node) / f"{'-'.join(filter(None, words))}.json"
