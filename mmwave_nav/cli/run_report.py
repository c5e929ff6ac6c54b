"""What `run` says of a search."""

import math

from mmwave_nav.cli.report import Report, aligned
from mmwave_nav.closed_loop.results import Result, SearchResult, TourResult
from mmwave_nav.visualization import findings


def report_one(result: SearchResult) -> Report:
    if result.found:
        verdict = "Found the transmitter"
    elif result.located:
        verdict = f"Located the transmitter {result.decision.reason},"
    elif result.false_stop:
        verdict = "Not found: stopped at the wrong place"
    elif result.decision.finished:
        verdict = f"Not found ({result.decision.reason})"
    else:
        verdict = "Not found: ran out of steps (see --max-steps)"
    lines = [f"{verdict} {_effort(result)}"]
    if estimate := result.decision.transmitter:
        x, y = estimate.position
        truth = "" if math.isnan(result.error_m) else f", {result.error_m:.2f} m from the truth"
        lines.append(f"Estimate: ({x:.2f}, {y:.2f}) ± {estimate.sigma:.2f} m{truth}")
    fields = {"reason": result.decision.reason, "transmitter": estimate and vars(estimate)}
    return Report("\n".join(lines), result.measures() | fields, 0 if result.found else 1)


def report_several(result: TourResult, wanted: int) -> Report:
    """A transmitter counts as found only if the robot truly stood at it."""
    decision = result.decision
    found = decision.arrived and not result.false_stops and len(result.finds) >= wanted
    rows = findings.rows(decision.transmitters)
    fields = {
        **result.measures(),
        "found": found,
        "false_stop": bool(result.false_stops),
        "reason": decision.reason,
        "transmitters": [row | {"found": result.finds.get(row["id"], False)} for row in rows],
    }
    lines = [f"{_headline(result)}, {_effort(result)}"]
    lines += aligned(findings.cells(decision.transmitters))
    for name in result.false_stops:
        lines.append(f"Transmitter {name} is not where the robot stopped for it.")
    return Report("\n".join(lines), fields, 0 if found else 1)


def _headline(result: Result) -> str:
    decision = result.decision
    words = decision.reason if decision.finished else "ran out of steps (see --max-steps)"
    return words[:1].upper() + words[1:]


def _effort(result: Result) -> str:
    way = f"{result.steps} steps and {result.driven_m:.1f} m"
    return f"after {way}. Collisions: {result.collisions}."
