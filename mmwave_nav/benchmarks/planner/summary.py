"""The planner benchmark's figures, from its runs."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mmwave_nav.benchmarks.planner.capture import Solve
from mmwave_nav.benchmarks.planner.clutter import HORIZONS, OBSTACLES, planning_ms
from mmwave_nav.benchmarks.planner.race import OURS, PEERS, Run
from mmwave_nav.parameters import Parameters

Figures = dict[str, Any]
OBSTACLES_PER_STEP, STEPS_AMONG_OBSTACLES = 5, 55


def of_races(races: Sequence[dict[str, Run]]) -> Figures:
    """Medians over problems. A ratio counts only the peers that converged, on a safe path."""
    figures: Figures = {"problems": len(races)}
    for name in (OURS, *PEERS):
        runs = [race[name] for race in races]
        figures[name] = {
            "ms": _median(run.ms for run in runs),
            "iterations": _median(run.iterations for run in runs),
            "converged": sum(run.converged for run in runs),
            "touching": sum(run.touches for run in runs),
        }
    for name in PEERS:
        pairs = [(race[name], race[OURS]) for race in races if race[name].converged]
        figures[f"speedup_vs_{name}"] = _median(peer.ms / ours.ms for peer, ours in pairs)
        figures[f"speedup_vs_{name}_with_free_evaluations"] = _median(
            peer.ms * (1 - peer.evaluation_share) / ours.ms for peer, ours in pairs
        )
    ratios = []
    for race in races:
        if costs := [race[n].cost for n in PEERS if race[n].converged and not race[n].touches]:
            ratios.append(race[OURS].cost / min(costs))
    return figures | {
        "cost_ratio": _median(ratios),
        "worst_cost_ratio": max(ratios, default=np.nan),
    }


def of_solves(solves: Sequence[Solve]) -> Figures:
    warm = [solve for solve in solves if solve.warm]
    return {
        "solves": len(solves),
        "converged": sum(solve.converged for solve in solves),
        "touching": sum(solve.touches and not solve.starts_in_contact for solve in solves),
        "starts_in_contact": sum(solve.starts_in_contact for solve in solves),
        "contacts_deepened": sum(solve.touches and solve.starts_in_contact for solve in solves),
        "replaced_by_route": sum(not solve.used for solve in solves),
        "warm_started": len(warm),
        "warm_iterations": _median(solve.iterations for solve in warm),
        "cold_iterations": _median(solve.cold_iterations for solve in warm),
    }


def measure_scaling(parameters: Parameters) -> Figures:
    by_horizon = [planning_ms(steps, OBSTACLES_PER_STEP * steps, parameters) for steps in HORIZONS]
    by_count = [planning_ms(STEPS_AMONG_OBSTACLES, count, parameters) for count in OBSTACLES]
    return {
        "ms_by_horizon": dict(zip(HORIZONS, by_horizon, strict=True)),
        "horizon_exponent": np.polyfit(np.log(HORIZONS), np.log(by_horizon), 1)[0],
        "ms_by_obstacles": dict(zip(OBSTACLES, by_count, strict=True)),
        "obstacle_ratio": by_count[-1] / by_count[0],
    }


def describe(groups: dict[str, Figures], searches: Figures, scaling: Figures) -> str:
    lines = [
        f"{'':32}{'median ms (converged)':^48}{'speed-up over':^16}{'cost /':>8}",
        f"{'problems':32}{'IPDDP':>16}{'Fatrop':>16}{'IPOPT':>16}{'Fatrop':>8}{'IPOPT':>8}{'best':>8}",
    ]
    for name, group in groups.items():
        times = (f"{group[n]['ms']:.2f} ({group[n]['converged']})" for n in (OURS, *PEERS))
        lines.append(
            f"{group['problems']:3} {name:28}{''.join(f'{time:>16}' for time in times)}"
            f"{group['speedup_vs_fatrop']:8.1f}{group['speedup_vs_ipopt']:8.1f}"
            f"{group['cost_ratio']:8.4f}"
        )
    by_horizon, by_obstacles = (
        ", ".join(f"{size}: {ms:.1f}" for size, ms in scaling[key].items())
        for key in ("ms_by_horizon", "ms_by_obstacles")
    )
    return "\n".join(
        [
            *lines,
            "Fatrop's functions are compiled for the problems from searches, and else interpreted.",
            "If they cost it nothing, the speed-up on those from searches would be "
            f"{groups['from searches']['speedup_vs_fatrop_with_free_evaluations']:.1f}.",
            "",
            "In {searches} searches: {converged} of {solves} solves converged; {touching} paths "
            "run into an obstacle; {replaced_by_route} gave way to the route.".format(**searches),
            "{starts_in_contact} start in contact with one, and {contacts_deepened} of those go "
            "deeper before they leave.".format(**searches),
            "Warm starts: {warm_started}, with a median of {warm_iterations:g} iterations against "
            "{cold_iterations:g} from cold.".format(**searches),
            f"ms by steps: {by_horizon} (exponent {scaling['horizon_exponent']:.2f})",
            f"ms by obstacles: {by_obstacles} ({scaling['obstacle_ratio']:.2f} times)",
        ]
    )


def _median(values: Iterable[float]) -> float:
    return float(np.median(list(values) or np.nan))
