"""`mmwave-nav bench`, as a user runs it."""

import json
import re
import sys
from pathlib import Path

import pytest

from mmwave_nav.benchmarks.search.trial import Trial
from mmwave_nav.cli.main import main
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.sim.buildings import find_map

QUICK = ["--strategy", "oracle", "--sigma", "0.35", "--replays", "0", "--jobs", "1"]
OWN_STRATEGY = """
from mmwave_nav import Outcome
from mmwave_nav.planning.strategy import Ending, Strategy

class Hasty(Strategy):
    def choose(self, situation):
        return Ending(Outcome.FOUND)
"""


@pytest.fixture
def scenarios(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    apartment = find_map("apartment")
    Path("list.csv").write_text(
        "name,map,survey,tx_x,tx_y,start_x,start_y\n"
        f"near,{apartment},,1.025,2.525,1.025,1.025\n"
        f"=<b>door</b>,{apartment},,3.2,5.2,2.0,3.8\n"
    )
    return "list.csv"


def bench(capsys, *words):
    assert main(["bench", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def quick(capsys, *words):
    return bench(capsys, *words, *QUICK)


def lengths(report):
    return read_table(report["searches"], ["length_m"]).numbers("length_m").tolist()


def test_a_report_compares_a_users_strategy_and_links_the_worst_searches(
    scenarios, capsys, monkeypatch
):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("my_rules.py").write_text(OWN_STRATEGY)
    report = bench(capsys, scenarios, "--strategy", "oracle", "my_rules:Hasty", "--jobs", "1")
    assert list(report["by_sigma"]) == ["0.35", "0"]
    oracle, hasty = report["strategies"].values()
    assert (oracle["found"], oracle["collisions"], hasty["false_stop"]) == (1, 0, 1)
    assert oracle["spl"] > 0.8
    assert hasty["spl"] == 0
    rows = read_table(report["searches"], ["name", "shortest_m"])
    assert len(rows) == 8
    assert rows.numbers("shortest_m")[0] == pytest.approx(1.5)
    assert "\n=" not in Path(report["searches"]).read_text()
    page = Path(report["report"]).read_text()
    assert "&lt;b&gt;door" in page
    assert "<b>" not in page
    targets = re.findall(r'(?:href|src)="([^"]+)"', page)
    assert {Path(target).suffix for target in targets} == {".csv", ".html", ".png"}
    assert all(Path(report["report"]).with_name(target).is_file() for target in targets)


def test_an_interrupted_run_resumes_and_other_settings_are_kept_apart(
    scenarios, capsys, monkeypatch
):
    ran, run = [], Trial.run

    def interrupt_the_second(trial):
        ran.append(trial.scenario.name)
        if len(ran) == 2:
            raise KeyboardInterrupt
        return run(trial)

    monkeypatch.setattr(Trial, "run", interrupt_the_second)
    assert main(["bench", scenarios, *QUICK]) == 130
    with Path("out/bench/journal.jsonl").open("a") as journal:
        journal.write('\n{"format_version": 1, "key": "torn')
    resumed = quick(capsys, scenarios)
    assert ran == ["near", "=<b>door</b>", "=<b>door</b>"]
    other = quick(capsys, scenarios, "--max-steps", "2")
    assert (len(ran), other["strategies"]["oracle"]["steps"]) == (5, 2)
    again = quick(capsys, scenarios)
    assert len(ran) == 5
    assert again["strategies"] == resumed["strategies"]
    assert again["report"] != resumed["report"]


def test_workers_and_a_dask_cluster_give_the_same_rows(scenarios, capsys, monkeypatch):
    distributed = pytest.importorskip("dask.distributed")
    words = [scenarios, "--strategy", "follow_aoa", "--sigma", "0.35", "--seeds", "2"]
    words += ["--replays", "0", "--max-steps", "12"]
    here = lengths(bench(capsys, *words, "--jobs", "1", "--out", "here"))
    assert here[::2] != here[1::2]
    assert lengths(bench(capsys, *words, "--jobs", "2", "--out", "workers")) == here
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **settings) as cluster:
        address = cluster.scheduler_address
        monkeypatch.delattr("joblib.Parallel")  # Ubuntu's cannot stream results from a cluster.
        assert lengths(bench(capsys, *words, "--scheduler", address, "--out", "dask")) == here
        assert cluster.scheduler.n_tasks >= 4


def test_drawn_scenarios_are_written_as_a_list_that_repeats_them(scenarios, capsys):
    drawn = quick(capsys, "apartment", "--draw", "4", "--limit", "2", "--max-steps", "3")
    listed = str(Path(drawn["report"]).with_name("scenarios.csv"))
    assert quick(capsys, listed, "--max-steps", "3")["strategies"] == drawn["strategies"]


def test_with_no_data_it_searches_generated_offices_and_lists_them(scenarios, capsys):
    words = ["--strategy", "oracle", "--replays", "0", "--jobs", "1", "--max-steps", "3"]
    first = bench(capsys, "--draw", "1", *words)
    assert (first["protocol"], first["sigma"]) == ("offices", 0.1)
    assert first["strategies"]["oracle"]["length_m"] == pytest.approx(0.75)
    listed = str(Path(first["report"]).with_name("scenarios.csv"))
    assert bench(capsys, listed, *words)["strategies"] == first["strategies"]
    assert Path("out/bench/journal.jsonl").read_text().count("key") == 1
    bench(capsys, listed, *words, "--trouble", "sector")
    assert Path("out/bench/journal.jsonl").read_text().count("key") == 2


def test_with_the_transmitter_taken_away_it_tells_how_much_floor_was_searched(scenarios, capsys):
    words = ["--protocol", "offices", "--absent", "--limit", "1", "--replays", "0", "--jobs", "1"]
    words += ["--strategy", "belief"]
    begun = bench(capsys, scenarios, *words, "--max-steps", "2")["strategies"]["belief"]
    ended = bench(capsys, scenarios, *words)["strategies"]["belief"]
    assert (begun["unended"], ended["unended"]) == (1, 0)
    assert begun["cleared"] < 0.3 < 0.95 < ended["cleared"]


def test_transmitters_of_one_map_are_searched_together_and_one_by_one(scenarios, capsys):
    tour, in_turn = bench(capsys, scenarios, "--together", "2", "--jobs", "1")["tours"]
    assert (tour["strategy"], in_turn["strategy"]) == ("tour", "one_by_one")
    assert all(each["transmitters"] == each["finds"] == 2 for each in (tour, in_turn))


def test_an_endurance_run_keeps_the_robot_moving(scenarios, capsys):
    blocks = bench(capsys, "apartment", "--endurance", "30", "--strategy", "follow_aoa")["blocks"]
    assert [block["steps"] for block in blocks] == list(range(3, 31, 3))
    assert blocks[-1]["driven_m"] > blocks[4]["driven_m"] > 0


def test_the_tracer_agrees_with_the_surveys(shared_data, capsys):
    listed = str(shared_data / "gibson/dev/scenarios.csv")
    agreement = bench(capsys, listed, "--tracer", "score", "--limit", "5")
    assert agreement["los_agreement"] >= 0.97
    assert agreement["state_agreement"] >= 0.7


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.csv", "absent.csv: No such file"),
        ("office", "add --draw"),
        ("list.csv --trouble slam", "--protocol offices"),
        ("list.csv --absent", "--protocol offices"),
        ("list.csv --draw 3", "take a map"),
        ("list.csv --strategy papr", "'papr'"),
        ("list.csv --sigma -1", "sim.aoa_sigma must be"),
        ("list.csv --set robot.radis=1", "did you mean robot.radius"),
        ("list.csv --set sim.bearing_only=maybe", "true or false"),
        ("list.csv --tracer score", "needs a survey"),
    ],
)
def test_bad_input_is_one_line(scenarios, capsys, words, cause):
    assert main(["bench", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
