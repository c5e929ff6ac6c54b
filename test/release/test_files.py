"""What each release wrote still opens whole."""

import json
import shutil

import numpy as np
import pytest
from release import contents, surface
from release.surface import FIRST, LATEST

from mmwave_nav import Navigator, Parameters
from mmwave_nav.benchmarks.search.journal import Journal
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.recordings.bag_reader import read_bag

CONTENT = json.loads((FIRST / "content.json").read_text())
ROW = json.loads((FIRST / "journal.jsonl").read_text())["row"]
LATEST_CONTENT = json.loads((LATEST / "content.json").read_text())


def assert_holds(read, expected, where):
    """A later release may read more names, but none fewer."""
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_holds(read[name], value, f"{where}.{name}")
    elif isinstance(expected, list):
        for index, pair in enumerate(zip(read, expected, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    elif isinstance(expected, float):
        assert read == pytest.approx(expected, rel=1e-5, abs=1e-9, nan_ok=True), where
    else:
        assert read == expected, where


@pytest.mark.parametrize("name", LATEST_CONTENT)
def test_a_file_of_the_latest_release_holds_what_that_release_read_from_it(name):
    assert_holds(contents.read(LATEST / name), LATEST_CONTENT[name], name)


@pytest.mark.parametrize(
    "model", [FIRST / "belief.npz", LATEST / "belief.npz", LATEST / "belief_uncorrected.npz"]
)
def test_a_belief_model_of_either_version_still_finds_a_transmitter(model):
    navigator = Navigator(Parameters().updated({"belief.model": str(model)}))
    assert surface.drive(navigator).transmitter.position == pytest.approx([5, 4], abs=0.5)


def test_the_first_parameter_file_gives_the_same_values():
    values = Parameters.load(FIRST / "parameters.yaml").values()
    assert {name: values[name] for name in CONTENT["parameters"]} == CONTENT["parameters"]


@pytest.mark.parametrize("bag", ["sweeps", "humble"])
@pytest.mark.parametrize("topic", ["/sweep", "/mmwave/posed_sweep", "/mmwave/observation"])
def test_the_first_bags_give_the_same_sweeps(bag, topic):
    recording = read_bag(FIRST / bag, Parameters(), topic)
    for name, expected in CONTENT["bag"].items():
        np.testing.assert_allclose(getattr(recording, name), expected, atol=1e-9)


def test_the_first_journal_keeps_its_row_when_more_are_added(tmp_path):
    path = shutil.copy(FIRST / "journal.jsonl", tmp_path / "journal.jsonl")
    Journal(path).add("new", {})
    np.testing.assert_equal(list(Journal(path).rows.values()), [ROW, {}])


def test_the_first_results_table_holds_the_journals_row():
    table = read_table(FIRST / "searches.csv", ["name"])
    numbers = [name for name, value in ROW.items() if type(value) in (int, float)]
    assert "spl" in numbers
    for name in numbers:
        np.testing.assert_equal(table.numbers(name, allow_missing=True), [ROW[name]])


def test_the_first_classifier_gives_the_same_probabilities():
    assert contents.read(FIRST / "classifier.npz") == pytest.approx(CONTENT["link_probabilities"])
