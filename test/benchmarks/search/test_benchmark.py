"""The benchmark's arithmetic."""

import math
from pathlib import Path

import numpy as np
import pytest

from mmwave_nav import Parameters
from mmwave_nav.benchmarks.search.profiles import performance_ratios
from mmwave_nav.benchmarks.search.summary import summarize
from mmwave_nav.benchmarks.search.trial import SETTINGS


def row(name, strategy, length_m, reached=True, seed=0):
    counts = dict.fromkeys(["collisions", "covered", "estimates", "converged", "solves"], 0)
    return counts | {
        **{"name": name, "strategy": strategy, "sigma": 0.35, "seed": seed},
        **{"reached": reached, "found": reached, "located": False, "false_stop": False},
        **{"length_m": length_m, "steps": 1, "spl": 1.0, "step_ms": [1.0]},
        "confusion": [[9, 0, 0, 0], [0, 3, 1, 0], [0, 1, 1, 0], [0, 0, 0, 0]],
    }


def test_the_default_settings_are_those_of_the_benchmark_file():
    file = Path(__file__).parents[3] / "config" / "benchmark.yaml"
    assert Parameters().updated(SETTINGS) == Parameters.load(file)


def test_durations_are_paired_and_intervals_resample_whole_scenarios():
    lengths = np.random.default_rng(0).normal(20, 4, 100)
    rows = [
        row(str(index), strategy, share * length, seed=seed)
        for index, length in enumerate(lengths)
        for strategy, share in (("paper", 0.76), ("follow_aoa", 1.0))
        for seed in range(3)
    ]
    paper, baseline = summarize(rows)[0.35].values()
    assert paper["intervals_95"]["duration"] == pytest.approx([0.76, 0.76])
    low, high = baseline["intervals_95"]["length_m"]
    assert high - low == pytest.approx(2 * 1.96 * lengths.std() / 10, rel=0.1)
    assert paper["classifier_mean_recall"] == pytest.approx((0.75 + 0.5) / 2)
    assert math.isnan(paper["ellipse_coverage"])


def test_a_performance_ratio_is_relative_to_the_best_that_reached():
    rows = [row("a", "x", 4.0), row("a", "y", 6.0), row("b", "x", 1.0, False), row("b", "y", 9.0)]
    rows += [row("c", "x", 5.0, False), row("c", "y", 5.0, False)]
    ratios = performance_ratios(rows)
    assert ratios["x"].tolist() == [1.0, math.inf, math.inf]
    assert ratios["y"].tolist() == [1.5, 1.0, math.inf]
