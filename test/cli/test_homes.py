"""`mmwave-nav homes`, on a tiny repository that is laid out as the authors' is."""

import json
import subprocess

import numpy as np
import pytest

from mmwave_nav.benchmarks.search import homes
from mmwave_nav.cli import homes as command
from mmwave_nav.cli.main import main
from mmwave_nav.grid import Grid
from mmwave_nav.sim import survey
from mmwave_nav.sim.buildings import resource
from mmwave_nav.sim.scenario import read_scenarios

LIST = "name,map,survey,tx_x,tx_y,start_x,start_y\nHut-10,Hut/map.yaml,Hut/tx_10.csv.gz,2,-1,3,-1\n"


def git(folder, *words):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    subprocess.run(["git", "-C", folder, *identity, *words], check=True, capture_output=True)


def commit(folder, name, text):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text)
    git(folder, "add", "--all")
    git(folder, "commit", "--no-gpg-sign", "-m", "data")


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """Its survey was changed once, and then deleted."""
    folder = tmp_path / "clone"
    git(tmp_path, "init", "clone")
    name = homes.SURVEY_PATH.format(building="Hut", number=10)
    header = [
        "",
        "rxPosInd_1",
        *survey.POSITION,
        "linkState",
        *survey.AOA,
        *survey.AOD,
        *survey.SNR,
    ]
    for snr in (1.0, 33.333):
        row = [0, 7, 3.0, -1.0, 1, *[-170.0] * 5, *[10.0] * 5, *[snr] * 5]
        commit(folder, name, "\n".join(",".join(map(str, line)) for line in (header, row)))
    (folder / name).unlink()
    table = np.zeros(homes.MAP_SHAPE)
    table[10:31, 20:81] = 2.0
    text = "\n".join(",".join(map(str, row)) for row in table)
    commit(folder, homes.MAP_PATH.format(building="Hut"), text)
    (tmp_path / "list.csv").write_text(LIST)
    monkeypatch.setattr(command, "resource", lambda name: tmp_path / "list.csv")
    return folder


def test_maps_and_the_last_surveys_come_out_of_the_history(clone, tmp_path, capsys):
    words = ["homes", str(clone), "--out", str(tmp_path / "homes"), "--json"]
    assert main(words) == 0
    (scenario,) = read_scenarios(json.loads(capsys.readouterr().out)["train"])
    grid = Grid.load(scenario.map)
    floor = grid.to_points(np.argwhere(grid.free) + 0.5)
    assert [*floor.min(axis=0), *floor.max(axis=0)] == pytest.approx([1.0, -1.5, 4.0, -0.5])
    link = scenario.simulator().link()
    assert (np.degrees(link.aoa[0]), link.snr_db[0]) == pytest.approx((-170.0, 33.33))
    assert main(words) == 2
    assert "is there already" in capsys.readouterr().err


def test_a_shallow_clone_is_named_as_the_cause_and_leaves_nothing(clone, tmp_path, capsys):
    git(tmp_path, "clone", "--depth", "1", clone.as_uri(), "shallow")
    assert main(["homes", str(tmp_path / "shallow"), "--out", str(tmp_path / "homes")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "Hut_Tx_10_beam_search.csv" in line
    assert "--depth" in line
    assert not list((tmp_path / "homes").iterdir())


@pytest.mark.parametrize(
    ("ours", "folder"),
    [("homes_dev", "gibson/dev"), ("homes_train", "gibson/train"), ("offices", "offices")],
)
def test_the_shipped_lists_are_those_of_the_reported_figures(ours, folder, shared_data):
    shipped = resource(f"scenarios/{ours}.csv").read_text()
    assert shipped == (shared_data / folder / "scenarios.csv").read_text()
