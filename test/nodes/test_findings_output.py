"""The visualizer's files, with the test playing the task node."""

import numpy as np
from nodes.rig import Rig

from mmwave_nav import Estimate, State, Transmitter, msg
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.visualizer import VisualizerNode

ANNA = Transmitter("anna", State.FOUND, Estimate(np.array([1.0, 2.0]), np.eye(2) / 100), 31.0)


def find_anna(rig, node, search_id):
    found = [messages.transmitter_message(ANNA)]
    rig.send(topics.PROGRESS, msg.Search(id=search_id, several=True, found=found, outcome="found"))
    rig.wait(lambda: search_id in node._findings._unsaved)


def test_the_warning_comes_first_and_lasts_until_every_search_is_saved(graphs, tmp_path):
    (blocker := tmp_path / "usb").touch()
    rig = Rig.on(graphs({"ros.findings_folder": str(blocker / "finds")}))
    node = rig.start(VisualizerNode)
    status = rig.wait_for_diagnosis("visualizer", f"cannot save the findings in {blocker}")
    assert status.level == status.WARN
    for search_id in "12":
        find_anna(rig, node, search_id)
    rig.reports.clear()
    rig.wait_for_diagnosis("visualizer", "cannot save the findings")
    blocker.unlink()
    rig.wait(lambda: "cannot save" not in rig.diagnosis("visualizer").message)
    tables = sorted(blocker.glob("finds/*/transmitters.csv"))
    assert [read_table(table, ["id"]).texts("id") for table in tables] == [["anna"]] * 2


def test_what_is_still_unsaved_at_the_end_goes_to_the_log(graphs, tmp_path):
    (blocker := tmp_path / "usb").touch()
    rig = Rig.on(graphs({"ros.findings_folder": str(blocker)}))
    node = rig.start(VisualizerNode)
    find_anna(rig, node, "1")
    rig.graph._runners[-1].ask_to_stop()
    assert rig.times_logged("these findings could not be saved") == 1
    assert "anna, found" in next(line.msg for line in rig.log if "not be saved" in line.msg)
