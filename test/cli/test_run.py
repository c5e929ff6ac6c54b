"""`mmwave-nav run`, as a user runs it."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mmwave_nav import Grid, Mission, Parameters
from mmwave_nav.cli.main import main
from mmwave_nav.cli.places import with_places
from mmwave_nav.sim.buildings import chosen_scenario
from mmwave_nav.visualization.style import COLOURS

HOUSE = str(Path(__file__).parents[2] / "examples" / "house.yaml")


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_search_that_finds_exits_0_and_leaves_its_files(capsys):
    words = "run --start 10.0 6.0 --strategy oracle --animation --bag --json"
    assert main(words.split()) == 0
    output = capsys.readouterr()
    report = json.loads(output.out)
    assert (report["found"], report["collisions"]) == (True, 0)
    assert report["length_m"] == pytest.approx(0.75)
    assert all(Path(report[kind]).exists() for kind in ("picture", "replay", "animation", "bag"))


@pytest.mark.parametrize("flags", [[], ["--set", "sim.bearing_only=true"]])
def test_the_mikrotiks_own_file_rehearses_a_sector_with_no_level(flags, capsys):
    config = Path(__file__).parents[2] / "config" / "mikrotik.yaml"
    assert main(["run", "--config", str(config), *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["length_m"] < 25


def test_a_search_for_several_lists_each_and_leaves_a_table_and_a_map(capsys):
    words = "run --map office --start 1.5 1.5 --tx 3 2 --tx 1.2 3 --tx 15 10 --count 2 --bag --json"
    assert main(words.split()) == 0
    report = json.loads(capsys.readouterr().out)
    found = {each["id"]: (each["x"], each["y"]) for each in report["transmitters"] if each["found"]}
    assert report["found"] and sorted(found) == ["1", "2"]
    assert found["1"] == pytest.approx((3, 2), abs=0.4)
    assert all(Path(report[kind]).exists() for kind in ("table", "map", "picture", "replay", "bag"))


def test_one_that_does_not_exits_1_and_overwrites_nothing(capsys):
    Path("out/run/search").mkdir(parents=True)
    assert main(["run", "--max-steps", "2"]) == 1
    text = capsys.readouterr().out
    assert "ran out of steps" in text
    assert "search-2" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--map absent.yaml", "absent.yaml: no such map"),
        ("--map bad.txt --tx 1 1 --start 2 2", "bad.txt"),
        ("--map bad.txt", "bad.txt"),
        ("--map bad.txt --survey s.csv", "give the place of this survey's transmitter"),
        ("--survey bad.txt", "bad.txt: has no column"),
        ("--tx 1 1 --tx 2 2 --survey bad.txt", "2 transmitters need as many surveys, not 1"),
        ("--tx 1 1 --tx 2 2 --count 3", "count must be a whole number from 0 to 2"),
        ("--config bad.txt", "bad.txt"),
        ("--strategy nobody:Rule", "cannot be loaded"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_result(capsys, words, cause):
    Path("bad.txt").write_text("just: [some, words")
    assert main(["run", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(Path().glob("out/run/*"))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "given", [{}, {"sim.start": "0 0 1"}, {"sim.transmitter": "0 0"}, {"sim.transmitter": "none"}]
)
def test_missing_places_are_chosen_far_apart_on_the_allowed_floor(given, seed, capsys):
    mission = Mission(keep_out=[[[5, -9], [20, -9], [20, 9], [5, 9]]])
    asked = Parameters().updated({"sim.map": HOUSE, "sim.seed": seed, **given})
    parameters = with_places(asked, mission)
    assert given.items() <= parameters.values().items()
    scenario = chosen_scenario(parameters.sim)
    places = np.array([scenario.start[:2], scenario.transmitter or (-1.5, -1.5)])
    assert (Grid.load(HOUSE).values_at(places) == 0).all() and places[:, 0].max() < 4.75
    assert scenario.transmitter is None or np.linalg.norm(places[0] - places[1]) > 3
    assert capsys.readouterr().err.count("--") == 3 - len(given) and scenario.name == "house"


@pytest.mark.parametrize("words", ["--start 5 1", "--tx 5 1"])
def test_a_refused_place_is_marked_on_a_picture_of_the_map(capsys, words):
    assert main(["run", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "(5, 1) is inside a wall" in line and "out/run/map.png shows the map" in line
    assert [path.name for path in Path("out/run").iterdir()] == ["map.png"]
    pixels = np.array(Image.open("out/run/map.png").convert("RGB"))
    assert (pixels == list(bytes.fromhex(COLOURS["keep_out"][1:]))).all(axis=-1).any()


def test_a_mission_and_a_floor_plan_from_the_manual(capsys):
    manual = (Path(__file__).parents[2] / "docs" / "missions.md").read_text()
    Path("mission.yaml").write_text(manual.split("```yaml")[1].split("```")[0])
    words = "run --map office --mission mission.yaml --floor-plan --json"
    assert main(words.split()) == 0
    report = Path(json.loads(capsys.readouterr().out)["report"]).read_text()
    assert "<td>transmitter</td><td>found</td>" in report and "forbidden" in report
    assert int(re.search(r"only seen, (\d+) m²", report)[1]) > 20


def test_a_bad_mission_is_refused_before_the_search(capsys):
    Path("mission.yaml").write_text("keep_out: [[[0, 0], [1, 1]]]")
    assert main(["run", "--mission", "mission.yaml"]) == 2
    assert "mission.yaml: keep_out polygon 1 needs at least three" in capsys.readouterr().err
