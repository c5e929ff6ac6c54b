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
        assert set(read_table(claims, ["paper", "ours"]).texts("paper")) - {"", "-"}
        return report

    return run


def test_the_filters_close_in_as_the_paper_says_and_know_their_error(reproduce):
    report = reproduce("filters", seeds=20)
    assert report["los_error_m"] < 1
    assert report["nlos_error_m"] <= 3
    assert min(report["los_coverage"], report["nlos_coverage"]) >= 0.9


def test_the_mixture_tells_three_walls_apart_where_k_means_cannot(reproduce):
    scores = reproduce("walls", seeds=3)["clustering"]
    index = {name: score["adjusted_rand_index"] for name, score in scores.items()}
    assert min(index["Bayesian mixture"], index["region growth"]) > 0.9 > index["k-means"]


def test_the_covariance_cost_lowers_xi(reproduce):
    report = reproduce("obstacles")
    assert max(report["xi_ratio_los"], report["xi_ratio_nlos"]) < 0.95


def test_both_kinds_of_derivative_agree(reproduce, monkeypatch):
    monkeypatch.setattr(derivative_cost, "REPEATS", 1)
    assert reproduce("derivatives")["derivatives"]["largest_disagreement"] < 1e-6


def test_no_seeds_is_bad_input(capsys):
    assert main(["reproduce", "--seeds", "0"]) == 2
    assert "--seeds must be from 1" in capsys.readouterr().err
