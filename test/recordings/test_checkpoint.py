"""The file in which a search is kept."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mmwave_nav import Estimate, InputError, State, Transmitter
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.radio.request import Request
from mmwave_nav.recordings.checkpoint import Checkpoint, Moment, read_checkpoint, write_checkpoint

VERSION_1 = {
    "format_version": 1,
    "id": "0123456789abcdef0123456789abcdef",
    "state": "running",
    "activity": "paused",
    "began": 1.8e9,
    "home": [0.5, 0.5],
    "mission": {"likely": [], "keep_out": [[[0, 0], [1, 0], [1, 1]]], "boundary": None},
    "several": True,
    "ids": ["007", "Zoë"],
    "count": 0,
    "time_limit": 600.0,
    "elapsed": 42.5,
    "restarts": 1,
    "saved": {"boot": "b", "uptime": 9.0, "clock": 100.0},
    "transmitters": [
        {
            "id": "007",
            "state": "found",
            "position": [1.0, 2.0],
            "covariance": [[0.04, 0.01], [0.01, 0.09]],
            "time": 31.0,
            "time_of_day": 1.8e9 + 90,
        },
        {"id": "Zoë", "state": "unheard"},
    ],
    "trail": [[0.0, 0.5], [0.2, 0.5]],
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.json"


def test_version_1_opens_whole(path):
    path.write_text(json.dumps(VERSION_1))
    checkpoint = read_checkpoint(path)
    assert checkpoint.request == Request.several(["007", "Zoë"], 0)
    assert checkpoint.so_far.transmitters[0].estimate.covariance[1] == pytest.approx([0.01, 0.09])
    write_checkpoint(path, checkpoint)
    assert json.loads(path.read_text()) == VERSION_1


def test_a_search_for_one_that_has_only_begun_comes_back(path):
    write_checkpoint(path, Checkpoint("ab" * 16, Request(), math.inf))
    checkpoint = read_checkpoint(path)
    assert (checkpoint.request, checkpoint.time_limit) == (Request(), 0.0)
    assert checkpoint.is_unfinished and checkpoint.so_far.trail.shape == (0, 2)


@pytest.mark.parametrize("name", VERSION_1)
@pytest.mark.parametrize("value", [None, math.nan, "Running", [[]], {"a": []}])
def test_any_damage_is_refused_by_name(path, name, value):
    path.write_text(json.dumps(VERSION_1 | {name: value}))
    with pytest.raises(InputError, match=path.name):
        read_checkpoint(path)


def test_a_write_that_fails_leaves_the_last_file(path, monkeypatch):
    first = Checkpoint("ab" * 16, Request(), 0.0)
    write_checkpoint(path, first)
    lost = Transmitter("a", State.HEARD, Estimate(np.ones(2), np.eye(2)), 1.0)

    def fill_the_disk(file, text, **_):
        file.write_bytes(text[:20].encode())
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    with pytest.raises(OSError):
        write_checkpoint(path, replace(first, so_far=SoFar(5.0, (lost,))))
    assert read_checkpoint(path).so_far.elapsed == 0 and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("now", "seconds"),
    [
        (Moment("a", 12.0, 103.0), 3.0),
        (Moment("a", 500.0, 100.0), 490.0),
        (Moment("b", 12.0, 103.0), math.inf),
        (Moment("a", 12.0, 3.0), math.inf),
    ],
)
def test_a_pause_is_the_longest_that_any_clock_shows(now, seconds):
    assert now.seconds_since(Moment("a", 10.0, 100.0)) == seconds
