"""The benchmark's measures over many searches, with the paper's Table III."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from mmwave_nav.benchmarks.search.trial import Row
from mmwave_nav.closed_loop.results import step_times
from mmwave_nav.geometry import Array
from mmwave_nav.radio.observation import LinkState

BASELINE = "follow_aoa"
"""Durations are relative to this strategy's."""
RESAMPLES = 2000
MEANS = ("reached", "found", "located", "false_stop", "length_m", "steps", "spl")
OFFICE_MEANS = ("unended", "wandered", "ran_over", "contact", "bumps", "cleared")

Measures = dict[str, Any]


def grouped(rows: Sequence[Row], column: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)


def summarize(rows: Sequence[Row]) -> dict[float, dict[str, Measures]]:
    """Measures by noise level and strategy. Every strategy must have run the same searches."""
    summary = {}
    for sigma, at_sigma in grouped(rows, "sigma").items():
        strategies = grouped(at_sigma, "strategy")
        baseline = strategies.get(BASELINE)
        summary[sigma] = {name: _measures(own, baseline) for name, own in strategies.items()}
    return summary


def _measures(rows: Sequence[Row], baseline: Sequence[Row] | None) -> Measures:
    def total(column: str) -> int:
        return sum(row[column] for row in rows)

    def share(part: str, whole: str) -> float:
        return total(part) / total(whole) if total(whole) else math.nan

    columns = (*MEANS, *OFFICE_MEANS) if "ran_over" in rows[0] else MEANS
    samples = {column: _by_scenario(rows, column) for column in columns}
    # Scenarios are resampled whole, with all their seeds, and alike for every strategy.
    count = len(samples["spl"])
    picks = np.random.default_rng(0).integers(count, size=(RESAMPLES, count))
    means = {column: values.mean() for column, values in samples.items()}
    resampled = {column: values[picks].mean(axis=1) for column, values in samples.items()}
    if baseline:
        lengths = _by_scenario(baseline, "length_m") + 1e-12
        means["duration"] = means["length_m"] / lengths.mean()
        resampled["duration"] = resampled["length_m"] / lengths[picks].mean(axis=1)
    confusion = np.sum([row["confusion"] for row in rows], axis=0)
    recall = {
        state.name.lower(): confusion[state, state] / confusion[state].sum()
        for state in LinkState
        if state is not LinkState.OUTAGE and confusion[state].any()
    }
    looseness = [row["looseness"] for row in rows if row["estimates"]]
    return {
        "searches": len(rows),
        **means,
        "collisions": total("collisions"),
        "intervals_95": {
            name: np.percentile(all_, [2.5, 97.5]) for name, all_ in resampled.items()
        },
        "ellipse_coverage": share("covered", "estimates"),
        "looseness": np.mean(looseness) if looseness else math.nan,
        "solves_converged": share("converged", "solves"),
        **step_times(np.concatenate([row["step_ms"] for row in rows])),
        "classifier_recall": recall,
        "classifier_mean_recall": np.mean(list(recall.values())) if recall else math.nan,
    }


def _by_scenario(rows: Sequence[Row], column: str) -> Array:
    seeds = grouped(rows, "name")
    return np.array([np.mean([row[column] for row in seeds[name]]) for name in sorted(seeds)])


_COLUMNS = {
    "reached": ("reached", "{:.1%}"),
    "found": ("found", "{:.1%}"),
    "located": ("located", "{:.1%}"),
    "false_stop": ("false stops", "{:.1%}"),
    "collisions": ("collisions", "{}"),
    "unended": ("out of steps", "{:.1%}"),
    "wandered": ("wandered", "{:.1%}"),
    "cleared": ("floor searched", "{:.1%}"),
    "ran_over": ("ran over", "{:.1%}"),
    "contact": ("contact", "{:.1%}"),
    "bumps": ("bumps", "{:.1f}"),
    "length_m": ("length (m)", "{:.2f}"),
    "spl": ("SPL", "{:.3f}"),
    "steps": ("steps", "{:.1f}"),
    "duration": ("duration", "{:.0%}"),
    "ellipse_coverage": ("in 95% ellipse", "{:.1%}"),
    "looseness": ("ellipse over error", "{:.2f}"),
    "solves_converged": ("solves converged", "{:.1%}"),
    "classifier_mean_recall": ("link recall", "{:.3f}"),
    "step_ms_median": ("step median (ms)", "{:.1f}"),
    "step_ms_p99": ("step p99 (ms)", "{:.1f}"),
}
_HOME_TABLES = {
    "Searches": ("found", "located", "false_stop", "collisions", "length_m", "spl", "steps"),
    f"The paper's Table III (duration is length relative to {BASELINE})": ("reached", "duration"),
    "Stages": tuple(_COLUMNS)[-6:],
}
_OFFICE_TABLES = {
    "Searches": ("found", "located", "false_stop", "spl", "length_m", "steps"),
    "Conduct": OFFICE_MEANS,
    "Stages": _HOME_TABLES["Stages"],
}
_WITH_INTERVAL = ("reached", "duration", "length_m", "spl")


def tables(strategies: dict[str, Measures]) -> dict[str, list[list[str]]]:
    """Those of the protocol that was run, by heading."""
    is_office = any("ran_over" in own for own in strategies.values())
    chosen = _OFFICE_TABLES if is_office else _HOME_TABLES
    return {heading: _table(strategies, columns) for heading, columns in chosen.items()}


def _table(strategies: dict[str, Measures], columns: Sequence[str]) -> list[list[str]]:
    """A header and a row for each strategy, as text. Brackets hold 95% bootstrap intervals."""

    def cell(measures: Measures, column: str) -> str:
        value, shown = measures.get(column, math.nan), _COLUMNS[column][1].format
        if math.isnan(value):
            return "-"
        if column not in _WITH_INTERVAL:
            return shown(value)
        low, high = measures["intervals_95"][column]
        return f"{shown(value)} [{shown(low)}, {shown(high)}]"

    return [
        ["strategy", *(_COLUMNS[column][0] for column in columns)],
        *([name, *(cell(own, column) for column in columns)] for name, own in strategies.items()),
    ]
