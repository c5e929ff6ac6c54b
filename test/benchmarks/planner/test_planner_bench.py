import json
import sys

import numpy as np
import pytest

from mmwave_nav.benchmarks.paper import three_obstacles
from mmwave_nav.benchmarks.planner import checks, clutter, summary
from mmwave_nav.benchmarks.planner.race import OURS, PEERS, Run, race
from mmwave_nav.cli import bench_planner
from mmwave_nav.cli.main import main
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import OCCUPIED
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.ipddp.result import Status
from mmwave_nav.sim.buildings import built_in


def test_the_check_sees_between_the_points_of_a_path():
    path, post = np.array([[0.0, 0.0], [3.0, 4.0]]), np.array([[1.5 + 0.24, 2.0 - 0.18, 0.1]])
    assert checks.swept_clearance(path, post) == pytest.approx(0.2)
    assert checks.touches(path, post, radius=0.21)
    assert not checks.touches(path, post, radius=0.19)


def test_the_check_measures_to_the_edge_of_a_cell():
    cells = np.zeros((20, 20), np.int8)
    cells[10, 10] = OCCUPIED
    path = np.array([[0.0, 0.4], [1.0, 0.4]])
    outlines = checks.occupied_outlines(Grid(cells, 0.05), path, within=0.2)
    assert checks.swept_clearance(path, outlines) == pytest.approx(0.1)


def test_all_three_solvers_find_the_same_optimum():
    pytest.importorskip("casadi")
    runs = race(clutter.Clutter.draw(15, 60, 1, Parameters()).plan(), compiled=False)
    assert all(run.converged and not run.touches for run in runs.values())
    for name in PEERS:
        assert runs[OURS].cost == pytest.approx(runs[name].cost, rel=1e-3)


def test_the_compiled_peer_does_call_the_compiler(monkeypatch):
    peers = pytest.importorskip("mmwave_nav.benchmarks.planner.peers", exc_type=ImportError)
    monkeypatch.setattr(peers, "C_FLAGS", ["--no-such-flag"])
    with pytest.raises(RuntimeError, match="Compilation failed"):
        race(clutter.Clutter.draw(5, 10, 1, Parameters()).plan())


def test_a_peer_that_failed_flatters_no_figure():
    ours, good, failed = (
        Run(1, 9, True, 11, False),
        Run(5, 9, True, 10, False),
        Run(99, 9, False, 1, True),
    )
    races = [{OURS: ours, "fatrop": fatrop, "ipopt": good} for fatrop in (good, failed, failed)]
    figures = summary.of_races(races)
    assert (figures["speedup_vs_fatrop"], figures["cost_ratio"]) == (5.0, pytest.approx(1.1))
    assert figures["fatrop"]["converged"] == 1


def test_the_command_reports_on_a_search(tmp_path, capsys, monkeypatch):
    pytest.importorskip("casadi")
    monkeypatch.setattr(bench_planner, "PAPER_SIZES", [(10, 30)])
    monkeypatch.setattr(bench_planner, "STRATEGIES", ["belief"])
    monkeypatch.setattr("mmwave_nav.benchmarks.planner.peers.C_FLAGS", ["-O0"])
    monkeypatch.setattr(clutter, "SEEDS", 1)
    scenarios, home = tmp_path / "scenarios.csv", built_in()["apartment"]
    row = "one", home.map, home.start.x + 0.2, home.start.y + 1.4, home.start.x, home.start.y
    scenarios.write_text("name,map,tx_x,tx_y,start_x,start_y\n" + ",".join(map(str, row)))
    words = ["bench-planner", str(scenarios), "--problems", "2", "--out", str(tmp_path), "--json"]
    assert main(words) == 0
    report = json.loads(capsys.readouterr().out)
    rows = read_table(tmp_path / "solves.csv", ["solver", "ms"])
    assert rows.texts("solver")[:3] == [OURS, *PEERS]
    assert report["speedup_vs_fatrop"] == pytest.approx(
        rows.numbers("ms")[1] / rows.numbers("ms")[0]
    )
    assert report["cost_ratio"] == pytest.approx(1, abs=0.01)
    assert report["groups"]["10 steps, 30 obstacles"]["cost_ratio"] == pytest.approx(1, abs=0.01)
    assert report["groups"]["default strategy"]["problems"] == 1
    assert report["in_searches"]["touching"] == 0
    assert report["in_searches"]["converged"] == report["in_searches"]["solves"] > 0


def test_without_casadi_the_command_says_how_to_get_it(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    assert main(["bench-planner", "--out", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "pip install casadi" in line


@pytest.mark.parametrize("source", three_obstacles.SOURCES.values())
def test_past_three_obstacles_the_covariance_cost_lowers_xi(source):
    curious, direct = (three_obstacles.plan(source, weight) for weight in three_obstacles.WEIGHTS)
    for result in (curious, direct):
        assert result.status is Status.CONVERGED
        assert checks.swept_clearance(result.states[:, :2], three_obstacles.OBSTACLES) > 1.0
        assert np.abs(result.controls[:, :2]).max() <= 1.0
    assert three_obstacles.xi(curious) < 0.95 * three_obstacles.xi(direct) < 20.0
