"""A search that its task node leaves on disk, with the test playing the planner."""

import json
from dataclasses import replace

import numpy as np
import pytest
from nodes.rig import Rig, header
from planning.floor import box

from mmwave_nav import Decision, Estimate, Mission, Outcome, State, Transmitter
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.missions import to_mission
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.search_store import MOST_RESTARTS
from mmwave_nav.nodes.task import TaskNode
from mmwave_nav.planning.decision import Activity
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.radio.request import Request
from mmwave_nav.recordings.checkpoint import Checkpoint, Moment, read_checkpoint, write_checkpoint
from tools.nodes.client import ClientNode

ANNA = Transmitter("anna", State.FOUND, Estimate(np.array([1.0, 2.0]), np.eye(2) / 100), 31.0)
LEFT = Checkpoint(
    "ab" * 16, Request.several(["anna", "ben"], 0), 600.0, SoFar(42.0, (ANNA,), np.eye(2))
)
CLOCK = 100.0


class Successor(Rig):
    def __init__(self, graph, folder, **options):
        super().__init__(graph, **options)
        self.file = folder / f"search-{graph.domain}-trial.json"
        self.searches = self.listen(topics.SEARCH)

    def leave(self, moment=None, **fields):
        saved = replace(Moment.now(CLOCK), **moment or {})
        write_checkpoint(self.file, replace(LEFT, saved=saved, **fields))

    def begin(self, **values):
        folder = {"ros.state_folder": str(self.file.parent)}
        self.node = self.start(TaskNode, {"use_sim_time": True, **folder, **values})
        self.set_clock(self.node, CLOCK + 1)

    def assert_goes_on(self):
        self.wait(lambda: self.searches and self.searches[-1].id)
        search = self.searches[-1]
        assert (search.id, search.ids, search.time_limit) == (LEFT.id, ["anna", "ben"], 600.0)
        assert search.elapsed == pytest.approx(42.0)
        assert [(each.id, each.time) for each in search.found] == [("anna", 31.0)]
        assert list(search.trail) == [1.0, 0.0, 0.0, 1.0]

    def on_disk(self):
        return read_checkpoint(self.file) if self.file.is_file() else None


@pytest.fixture
def rig(graphs, tmp_path):
    return Successor.on(graphs(), folder=tmp_path / "state")


@pytest.mark.parametrize("values", [{}, {"ros.autostart": True}])
def test_a_search_that_was_cut_off_a_moment_ago_goes_on_by_itself(rig, values):
    rig.leave()
    rig.begin(**values)
    rig.assert_goes_on()
    assert {search.id for search in rig.searches} == {LEFT.id}
    assert "a search is on" in rig.call(topics.RESUME).message


@pytest.mark.parametrize(
    "left",
    [
        {"moment": {"uptime": Moment.now(0).uptime - 3600}},
        {"moment": {"boot": "an earlier one"}},
        {"moment": {"clock": CLOCK - 3600}},
        {"moment": {"clock": CLOCK + 3600}},
        {"state": "interrupted"},
        {"restarts": MOST_RESTARTS},
    ],
    ids=["long pause", "reboot", "later clock", "earlier clock", "ctrl-c", "crash loop"],
)
def test_any_other_is_offered_and_goes_on_only_when_it_is_resumed(rig, left):
    rig.leave(**left)
    rig.begin()
    status = rig.wait_for_diagnosis("task", "there is a search to resume, 42 s in and with 1 found")
    assert status.level == status.WARN and "/trial/mmwave/resume" in status.message
    assert rig.times_logged("there is a search to resume") == 1
    assert not any(search.id for search in rig.searches)
    rig.wait(lambda: rig.call(topics.RESUME).success)
    rig.assert_goes_on()
    rig.wait(lambda: rig.diagnosis("task").message == "ok")


def test_a_paused_search_comes_back_paused_and_with_its_zones_and_the_files(rig, tmp_path):
    drawn, listed = box(0, 0, 1, 1).tolist(), box(2, 2, 3, 3).tolist()
    (path := tmp_path / "mission.yaml").write_text(f"keep_out: [{listed}]")
    missions = rig.listen(topics.MISSION)
    rig.leave(activity=Activity.PAUSED, mission=Mission(keep_out=[drawn]), home=np.ones(2))
    rig.begin(**{"ros.mission": str(path)})
    rig.assert_goes_on()
    search = rig.searches[-1]
    assert (search.activity, list(search.home)) == ("paused", [1.0, 1.0])
    rig.wait(lambda: missions and missions[-1].revision == search.mission)
    assert to_mission(missions[-1]).polygons()["keep_out"] == [drawn, listed]


def test_a_new_goal_sets_the_offered_search_aside(rig):
    rig.leave(state="interrupted")
    rig.begin()
    rig.start(ClientNode).search()
    rig.wait(lambda: rig.on_disk().id != LEFT.id)
    assert read_checkpoint(rig.file.with_suffix(".replaced.json")).so_far.transmitters[0].found


@pytest.mark.parametrize("ending", ["found", "cancelled"])
def test_a_search_that_has_ended_is_kept_but_never_taken_up_again(rig, ending):
    rig.begin()
    client = rig.start(ClientNode)
    client.search()
    rig.wait(lambda: client.goal_handle and rig.on_disk() and rig.searches[-1].id)
    if ending == "found":
        decision = Decision(transmitter=ANNA.estimate, outcome=Outcome.FOUND)
        rig.send(topics.DECISION, messages.decision_message(decision, header(), rig.searches[-1]))
    else:
        client.goal_handle.cancel_goal_async()
    rig.wait(lambda: rig.on_disk().state == ending)
    assert not rig.on_disk().is_unfinished


def test_a_find_is_on_disk_at_once(rig):
    rig.leave()
    rig.begin()
    rig.assert_goes_on()
    decision = Decision(transmitters=(ANNA, replace(ANNA, id="ben", time=43.0)))
    rig.send(topics.DECISION, messages.decision_message(decision, header(), rig.searches[-1]))
    rig.wait(lambda: [each.time for each in rig.on_disk().so_far.transmitters] == [31.0, 43.0])


@pytest.mark.parametrize("text", ['{"format_version": 1, "id": "a', '{"format_version": 2}'])
def test_a_file_that_cannot_be_read_is_named_and_kept(rig, text):
    rig.file.parent.mkdir()
    rig.file.write_text(text)
    rig.begin()
    rig.wait_for_diagnosis("task", f"a search cannot be resumed: {rig.file}")
    assert rig.file.with_suffix(".unread.json").read_text() == text
    assert not rig.call(topics.RESUME).success


def test_a_folder_that_cannot_be_written_is_a_warning_until_the_search_is_saved(rig):
    rig.file.parent.touch()
    rig.begin()
    rig.wait_for_diagnosis("task", "cannot save the search")
    rig.start(ClientNode).search()
    rig.wait(lambda: rig.searches[-1].id)
    rig.file.parent.unlink()
    rig.wait(lambda: rig.diagnosis("task").message == "ok")
    assert json.loads(rig.file.read_text())["id"] == rig.searches[-1].id
