"""`mmwave-nav reproduce`, as a researcher runs it."""

import json
from pathlib import Path

import pytest

from mmwave_nav.benchmarks.paper import derivative_cost
from mmwave_nav.cli.main import main
from mmwave_nav.files.csv_file import read_table


@pytest.fixture
def reproduce(tmp_path, capsys):
    def run(experiment, seeds=1):
        words = ["--only", experiment, "--seeds", str(seeds), "--out", str(tmp_path), "--json"]
        assert main(["reproduce", *words]) == 0
        report = json.loads(capsys.readouterr().out)
        figure, claims = map(Path, report["files"])
        assert figure.read_bytes().startswith(b"\x89PNG")
        table = read_table(claims, ["paper", "ours"])
        return report | {
            "claims": list(zip(table.texts("paper"), table.texts("ours"), strict=True))
        }

    return run


def test_the_filters_close_in_as_the_paper_says_and_know_their_error(reproduce):
    report = reproduce("filters", seeds=20)
    # The paper has under 1 m, and 3 m. These bounds are twice the manual's own figures.
    assert report["los_error_m"] < 0.2
    assert report["nlos_error_m"] < 0.7
    assert report["claims"][0][1] == f"{report['los_error_m']:.2f} m"
    assert min(report["los_coverage"], report["nlos_coverage"]) >= 0.9


def test_the_mixture_tells_three_walls_apart_where_k_means_cannot(reproduce):
    scores = reproduce("walls", seeds=3)["clustering"]
    index = {name: score["adjusted_rand_index"] for name, score in scores.items()}
    assert min(index["Bayesian mixture"], index["region growth"]) > 0.9 > index["k-means"]


def test_the_covariance_cost_lowers_xi(reproduce):
    report = reproduce("obstacles")
    assert (report["xi_ratio_los"], report["xi_ratio_nlos"]) == pytest.approx(
        (0.93, 0.88), abs=0.02
    )


def test_the_derivatives_agree_and_a_wrong_one_would_show(reproduce, monkeypatch):
    monkeypatch.setattr(derivative_cost, "REPEATS", 1)
    monkeypatch.setattr(derivative_cost, "SIZES", (2, 12, 16))
    assert reproduce("derivatives")["derivatives"]["largest_disagreement"] < 1e-8
    exact = derivative_cost.covariance_derivatives

    def off_by_a_percent(*problem):
        by_state, by_covariance = exact(*problem)
        return by_state, 1.01 * by_covariance

    monkeypatch.setattr(derivative_cost, "covariance_derivatives", off_by_a_percent)
    assert reproduce("derivatives")["derivatives"]["largest_disagreement"] > 1e-3


def test_no_seeds_is_bad_input(capsys):
    assert main(["reproduce", "--seeds", "0"]) == 2
    assert "--seeds must be from 1" in capsys.readouterr().err
