"""What release 9b80272 offered is still there, and what it wrote still opens."""

import json
import shutil

import numpy as np
import pytest
from release import surface
from release.surface import STORED

from mmwave_nav import Navigator, Parameters
from mmwave_nav.benchmarks.search.journal import Journal
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.recordings.bag_reader import read_bag

SURFACE = json.loads((STORED / "surface.json").read_text())
CONTENT = json.loads((STORED / "content.json").read_text())
ROW = json.loads((STORED / "journal.jsonl").read_text())["row"]


@pytest.mark.parametrize("part", ["python", "attributes", "parameters", "flags", "files"])
def test_nothing_public_is_gone(part):
    assert set(SURFACE[part]) - set(getattr(surface, part)()) == set()


def test_no_topic_is_gone():
    pytest.importorskip("mmwave_nav.msg", reason="the ROS package is not built")
    assert set(SURFACE["topics"]) - set(surface.topics("mmwave_nav.nodes.support.topics")) == set()


@pytest.mark.parametrize("line", surface.COMMAND_LINES, ids=lambda line: line.split()[0])
def test_no_json_key_is_gone(line, tmp_path):
    assert set(SURFACE[line.split()[0]]) - set(surface.json_keys(line, tmp_path)) == set()


def test_its_parameter_file_gives_the_same_values():
    values = Parameters.load(STORED / "parameters.yaml").values()
    assert {name: values[name] for name in CONTENT["parameters"]} == CONTENT["parameters"]


@pytest.mark.parametrize("bag", ["sweeps", "humble"])
@pytest.mark.parametrize("topic", ["/sweep", "/mmwave/posed_sweep", "/mmwave/observation"])
def test_its_bags_give_the_same_sweeps(bag, topic):
    recording = read_bag(STORED / bag, Parameters(), topic)
    for name, expected in CONTENT["bag"].items():
        np.testing.assert_allclose(getattr(recording, name), expected, atol=1e-9)


def test_its_journal_keeps_its_row_when_more_are_added(tmp_path):
    path = shutil.copy(STORED / "journal.jsonl", tmp_path / "journal.jsonl")
    Journal(path).add("new", {})
    np.testing.assert_equal(list(Journal(path).rows.values()), [ROW, {}])


def test_its_results_table_holds_the_journals_row():
    table = read_table(STORED / "searches.csv", ["name"])
    numbers = [name for name, value in ROW.items() if type(value) in (int, float)]
    assert "spl" in numbers
    for name in numbers:
        np.testing.assert_equal(table.numbers(name, allow_missing=True), [ROW[name]])


def test_its_classifier_gives_the_same_probabilities():
    navigator = Navigator(Parameters().updated({"classifier.model": f"{STORED}/classifier.npz"}))
    surface.drive(navigator)
    assert navigator.observation.link_probabilities == pytest.approx(CONTENT["link_probabilities"])


def test_its_belief_model_still_finds_a_transmitter():
    navigator = Navigator(Parameters().updated({"belief.model": f"{STORED}/belief.npz"}))
    assert surface.drive(navigator).transmitter.position == pytest.approx([5, 4], abs=0.5)
