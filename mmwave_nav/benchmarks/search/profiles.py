"""Performance profiles (Dolan and Moré), as in the paper's benchmark figure."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mmwave_nav.benchmarks.search.summary import grouped
from mmwave_nav.benchmarks.search.trial import Row
from mmwave_nav.geometry import Array
from mmwave_nav.sim.simulator import STEP_M

LARGEST_RATIO = 8.0
START_STATES = {
    "los": "in line of sight",
    "first_order": "in first order",
    "higher_order": "in higher order",
    "outage": "in outage",
}


def performance_ratios(rows: Sequence[Row]) -> dict[str, Array]:
    """Each search's length over that of the best strategy on it; infinite if never reached."""

    def length(row: Row) -> float:
        return max(row["length_m"], STEP_M) if row["reached"] else math.inf

    best: dict[tuple[str, int], float] = {}
    for row in rows:
        search = row["name"], row["seed"]
        best[search] = min(best.get(search, 1e300), length(row))
    return {
        strategy: np.array([length(row) / best[row["name"], row["seed"]] for row in own])
        for strategy, own in grouped(rows, "strategy").items()
    }


def draw_profile(path: Path, rows: Sequence[Row], title: str) -> None:
    """The share of searches that each strategy solves within τ times the best length."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.6, 3.0), layout="constrained")
    axes = figure.subplots()
    taus = np.geomspace(1.0, LARGEST_RATIO, 400)
    for strategy, ratios in performance_ratios(rows).items():
        solved = (ratios[:, None] <= taus).mean(axis=0)
        axes.step(taus, solved, where="post", label=strategy.replace("$", r"\$"))
    axes.set(xscale="log", xlim=(1, LARGEST_RATIO), ylim=(0, 1.02))
    axes.set(xlabel="performance ratio τ", ylabel="share solved")
    axes.set_xticks([1, 1.5, 2, 3, 5, 8], ["1", "1.5", "2", "3", "5", "8"])
    axes.set_title(title, fontsize=10)
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", fontsize=8, frameon=False)
    figure.savefig(path, dpi=160)
