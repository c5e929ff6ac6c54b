"""`mmwave-nav replay`, on recorded searches that are written here without ROS."""

import json
import math

import numpy as np
import pytest
from planning.floor import PARAMETERS, room

from mmwave_nav import Pose
from mmwave_nav.cli.main import main
from mmwave_nav.radio.request import Request
from mmwave_nav.recordings import search_bag
from mmwave_nav.recordings.bag import open_bag
from mmwave_nav.recordings.bag_writer import BagWriter, write_bag
from mmwave_nav.recordings.search_bag import SearchBagWriter

TAGS = {"007": (6.0, 4.0), "ben": (2.0, 4.2)}


class Publisher(BagWriter):
    def publish(self, topic, stamp, kind, *fields):
        self._writer.write(topic, self._store.serialize_cdr(self.message(kind, *fields), kind))


def record(path, parameters=PARAMETERS):
    """A drive along y = 1.5 m, with both tags heard at each stamp."""
    writer = SearchBagWriter(path, Request.several(), parameters)
    bag, none = Publisher(writer, parameters), np.empty(0)
    bag.add_map(1.0, room())
    for step, x in enumerate(np.linspace(1.0, 7.0, 40)):
        header, here = bag.header(1.0 + step, "map"), bag.pose(Pose(x, 1.5))
        for name, (east, north) in TAGS.items():
            paths = np.array([math.atan2(north - 1.5, east - x)]), np.array([50.0]), none, none
            kind = search_bag.TYPES[search_bag.SWEEPS]
            bag.publish(search_bag.SWEEPS, 0.0, kind, header, here, 0.0, here, *paths, name)
    writer.close()
    return path


@pytest.fixture
def replay(tmp_path, capsys):
    def run(path, *words):
        status = main(["replay", str(path), "--json", "--out", str(tmp_path), *words])
        said = capsys.readouterr()
        return said.err if status else json.loads(said.out)

    return run


def places(report):
    return np.array([(each["x"], each["y"]) for each in report["transmitters"]])


def test_another_parameter_file_takes_the_place_of_the_recorded_corrections(replay, tmp_path):
    path = record(tmp_path / "search", PARAMETERS.updated({"receiver.mount_x": 0.5}))
    report, truth = replay(path), np.array([*TAGS.values()])
    assert [each["id"] for each in report["transmitters"]] == [*TAGS]
    recorded = places(report)
    assert recorded == pytest.approx(truth, abs=0.4)
    (other := tmp_path / "other.yaml").write_text("receiver: {aoa_sigma: 0.1, latency: 0.1}")
    report = replay(path, "--config", str(other))
    assert places(report) == pytest.approx(recorded - (0.5, 0.0), abs=0.2)
    assert report["warnings"] == ["receiver.latency cannot be changed afterwards"]


def test_it_holds_neither_the_token_nor_the_truth(tmp_path):
    secrets = PARAMETERS.updated({"page.token": "a-long-enough-secret", "sim.transmitter": "6 4"})
    with open_bag(record(tmp_path / "search", secrets)) as bag:
        assert search_bag.read_setup(bag) == (Request.several(), PARAMETERS)


def test_one_whose_recorder_was_killed_is_played_with_a_warning(replay, tmp_path):
    path = record(tmp_path / "search")
    (path / "metadata.yaml").unlink()
    (file := path / "search.mcap").write_bytes(file.read_bytes()[:-300])
    report = replay(path)
    assert len(report["transmitters"]) == 2 and "cut short" in report["warnings"][0]


def test_another_bag_and_a_newer_version_are_refused(replay, tmp_path, monkeypatch):
    with write_bag(tmp_path / "plain", PARAMETERS) as bag:
        bag.add_map(1.0, room())
    assert "is no recorded search: launch with record:=true" in replay(tmp_path / "plain")
    with monkeypatch.context() as later:
        later.setattr(search_bag, "FORMAT_VERSION", 2)
        path = record(tmp_path / "newer")
    assert "format_version 2" in replay(path)
