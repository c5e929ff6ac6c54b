"""Run the search benchmark: each strategy on each scenario, at each noise level.

With no scenarios, it searches generated offices. It writes a row for each search, and a report with
tables, performance profiles and replays of the worst searches. Run the same command again to resume
after an interruption.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from mmwave_nav.benchmarks.search import offices
from mmwave_nav.benchmarks.search.endurance import run_endurance
from mmwave_nav.benchmarks.search.generated import generate_offices
from mmwave_nav.benchmarks.search.groups import TOURS, TourTrial, groups, summarize_tours
from mmwave_nav.benchmarks.search.journal import Journal
from mmwave_nav.benchmarks.search.report import ReportWriter
from mmwave_nav.benchmarks.search.runner import hire, run_trials
from mmwave_nav.benchmarks.search.summary import summarize, tables
from mmwave_nav.benchmarks.search.trial import SETTINGS, SIGMAS, Trial
from mmwave_nav.cli import options
from mmwave_nav.cli.report import Report, aligned
from mmwave_nav.closed_loop.rehearsal import ORACLE, STRATEGIES
from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import write_table
from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.strategy import load_strategy
from mmwave_nav.sim.buildings import built_in, find_map
from mmwave_nav.sim.random_scenarios import draw_scenarios
from mmwave_nav.sim.scenario import Scenario, read_scenarios, write_scenarios

EXAMPLE = """mmwave-nav bench --trouble slam,people
  mmwave-nav bench --together 3
  mmwave-nav bench out/homes/dev/scenarios.csv --strategy belief paper --sigma 0.35
  mmwave-nav bench office --draw 20 --set robot.radius=0.2 --strategy belief my_module:MyStrategy"""
ENDURANCE_PLACES = 50
GENERATED_SEARCHES, GENERATED_STRATEGIES = 6, (STRATEGIES[0], ORACLE)
"""Few enough for a first result within a minute or so."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, options.at_least(1)
    source = "a scenario list; with --draw or --endurance, a map (default: generated offices)"
    add("scenarios", nargs="?", metavar="SCENARIOS", help=source)
    protocol = "the rules (default: offices if generated, or if the list has a walls_map)"
    add("--protocol", choices=("homes", "offices"), help=protocol)
    troubles = "; ".join(f"{name}: {meaning}" for name, meaning in offices.TROUBLES.items())
    add("--trouble", type=_troubles, default=(), metavar="A,B", help=f"in offices. {troubles}")
    hint = "in offices, name a likely area of 12 m square that holds the transmitter, or is far off"
    add("--hint", choices=offices.HINTS, default="", help=hint)
    radio = "in offices, a radio that measures only this, of one path. Ranges are always traced"
    add("--radio", choices=offices.RADIOS, default="", help=radio)
    add("--absent", action="store_true", help="in offices, take the transmitter away")
    names = f"any of {', '.join(STRATEGIES)} (default: all, given a list), or module:Class"
    add("--strategy", nargs="+", action="extend", metavar="NAME", help=names)
    noise = "noise on each AoA, in radians (default: 0.35 and 0 in homes, 0.1 in offices)"
    add("--sigma", nargs="+", action="extend", type=float, metavar="RAD", help=noise)
    add("--seeds", type=count, default=1, metavar="N", help="how many seeds to run (default: 1)")
    add("--limit", type=count, metavar="N", help="take N scenarios, spread evenly over the list")
    add("--draw", type=count, metavar="N", help="draw N scenarios, for the ray tracer")
    tours = "; ".join(f"{name}: {meaning}" for name, meaning in TOURS.items())
    together = f"search for N transmitters of each map at once. The strategies are then {tours}"
    add("--together", type=count, metavar="N", help=together)
    steps = "instead, time one search that is kept going for this many steps"
    add("--endurance", type=options.at_least(10), metavar="STEPS", help=steps)
    tracer = "instead, compare the ray tracer with the scenarios' surveys, or fit it to them"
    add("--tracer", choices=("score", "fit"), help=tracer)
    worst = "worst searches to replay for each table row and profile (default: 1)"
    add("--replays", type=options.at_least(0), default=1, metavar="N", help=worst)
    add("--jobs", type=count, default=-1, metavar="N", help="searches at once (default: all cores)")
    add(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which sees the same files"
    )
    options.add_settings(parser, "the benchmark's settings")


def run(arguments: argparse.Namespace) -> Report:
    is_office = arguments.protocol == "offices"
    scenarios = _scenarios(arguments, _parameters(arguments, is_office))
    is_office |= not arguments.protocol and all(scenario.walls_map for scenario in scenarios)
    _check_flags(arguments, is_office)
    parameters = _parameters(arguments, is_office)
    if arguments.tracer:
        return _tracer(scenarios, arguments.tracer == "fit")
    if arguments.together:
        return _tours(scenarios, parameters, arguments, is_office)
    variants = _variants(arguments, parameters, is_office)
    if arguments.endurance:
        return _endurance(scenarios, variants[0], arguments)
    # Scenario by scenario, so that a part of the benchmark already compares the strategies.
    in_office = partial(offices.OfficeTrial, troubles=arguments.trouble, hint=arguments.hint)
    kind = in_office if is_office else Trial
    trials = [kind(one, variant, arguments.max_steps) for one in scenarios for variant in variants]
    with hire(arguments.jobs, arguments.scheduler) as workers:
        rows = run_trials(trials, Journal(arguments.out / "journal.jsonl"), workers)
        summary = summarize(rows)
        source = arguments.scenarios or "generated offices"
        title = f"{len(scenarios)} scenarios of {source}; seeds: {arguments.seeds}"
        title += f"; troubles: {', '.join(arguments.trouble)}" if arguments.trouble else ""
        title += f"; hint: {arguments.hint}" if arguments.hint else ""
        title += f"; radio: {arguments.radio}" if arguments.radio else ""
        title += "; no transmitter" if arguments.absent else ""
        folder = unused_path(arguments.out / "report")
        with atomic_write(folder) as staging:
            staging.mkdir()
            write_scenarios(staging / "scenarios.csv", scenarios)
            ReportWriter(staging, trials, rows, arguments.replays).write(
                "; ".join([title, *arguments.set]), summary, workers
            )
    lines = [title]
    for sigma, strategies in summary.items():
        for heading, cells in tables(strategies).items():
            lines += ["", f"{heading}, σ = {sigma:g}", *aligned(cells)]
    files = {"report": folder / "index.html", "searches": folder / "searches.csv"}
    first = next(iter(summary))
    by_sigma = {f"{sigma:g}": strategies for sigma, strategies in summary.items()}
    rules = {"protocol": "offices" if is_office else "homes", "troubles": arguments.trouble}
    return Report(
        "\n".join([*lines, "", f"Report: {files['report']}", f"Rows: {files['searches']}"]),
        {"sigma": first, "strategies": summary[first], "by_sigma": by_sigma, **rules, **files},
    )


def _check_flags(arguments: argparse.Namespace, is_office: bool) -> None:
    is_plain = not (arguments.together or arguments.endurance or arguments.tracer)
    for flag in filter(vars(arguments).get, ("trouble", "hint", "radio", "absent")):
        if not is_office:
            raise InputError(f"--{flag} belongs to the office protocol: add --protocol offices")
        if flag in ("hint", "absent") and not is_plain:
            raise InputError(f"--{flag} is for plain searches for one transmitter")


def _troubles(text: str) -> tuple[str, ...]:
    names = {name.strip() for name in text.split(",")} - {""}
    if names - offices.TROUBLES.keys():
        raise argparse.ArgumentTypeError(f"takes any of {','.join(offices.TROUBLES)}, not {text!r}")
    return tuple(name for name in offices.TROUBLES if name in names)


def _parameters(arguments: argparse.Namespace, is_office: bool) -> Parameters:
    if not is_office:
        return options.chosen_parameters(arguments, SETTINGS)
    chosen = options.chosen_parameters(arguments, offices.SETTINGS)
    radio = offices.RADIOS.get(arguments.radio, {})
    return chosen.updated(offices.WORLD | radio | options.overrides(arguments))


def _scenarios(arguments: argparse.Namespace, parameters: Parameters) -> list[Scenario]:
    source = arguments.scenarios
    is_map = source in built_in() or Path(source or "").suffix.lower() in (".yaml", ".yml")
    if source is None:
        if arguments.endurance or arguments.tracer:
            raise InputError("--endurance needs a map, and --tracer a scenario list")
        count, folder = arguments.draw or GENERATED_SEARCHES, arguments.out.absolute() / "offices"
        scenarios = generate_offices(count, parameters.sim.seed, folder)
    elif arguments.draw or arguments.endurance:
        if not is_map:
            raise InputError(f"{source}: --draw and --endurance take a map's YAML file")
        count, radius = arguments.draw or ENDURANCE_PLACES, parameters.robot.radius
        scenarios = draw_scenarios(find_map(source).absolute(), count, radius, parameters.sim.seed)
    elif is_map:
        raise InputError(f"{source}: is a map, not a scenario list; add --draw N to search it")
    else:
        scenarios = read_scenarios(Path(source).absolute())
    if arguments.radio == "range":  # A survey holds no lengths.
        scenarios = [replace(each, survey=None) for each in scenarios]
    if arguments.absent:
        scenarios = [each.without_transmitter() for each in scenarios]
    count = min(arguments.limit or len(scenarios), len(scenarios))
    return [scenarios[index * len(scenarios) // count] for index in range(count)]


def _variants(
    arguments: argparse.Namespace, parameters: Parameters, is_office: bool
) -> list[Parameters]:
    """The settings of each search that a scenario gets."""
    given = options.overrides(arguments)
    own = parameters.search.strategy
    is_chosen = "search.strategy" in given or own != STRATEGIES[0]
    usual = STRATEGIES if arguments.scenarios else GENERATED_STRATEGIES
    strategies = arguments.strategy or ([own] if is_chosen else usual)
    is_chosen = is_office or "sim.aoa_sigma" in given or parameters.sim.aoa_sigma != SIGMAS[0]
    sigmas = arguments.sigma or ([parameters.sim.aoa_sigma] if is_chosen else SIGMAS)
    for strategy in set(strategies) - {ORACLE}:
        options.allow_own_strategy(strategy)
        load_strategy(strategy)  # A wrong name should not wait for its turn to be refused.
    return [
        parameters.updated({"search.strategy": strategy, "sim.aoa_sigma": sigma, "sim.seed": seed})
        for sigma in dict.fromkeys(sigmas)
        for seed in range(parameters.sim.seed, parameters.sim.seed + arguments.seeds)
        for strategy in dict.fromkeys(strategies)
    ]


def _tours(
    scenarios: list[Scenario],
    parameters: Parameters,
    arguments: argparse.Namespace,
    is_office: bool,
) -> Report:
    names = dict.fromkeys(arguments.strategy or list(TOURS)[:2])
    if unknown := names.keys() - TOURS.keys():
        raise InputError(f"with --together, a strategy is {', '.join(TOURS)}; not {unknown.pop()}")
    rules = arguments.max_steps, arguments.trouble
    trials = [
        TourTrial(group, settings, *rules, name, is_office)
        for sigma in dict.fromkeys(arguments.sigma or [parameters.sim.aoa_sigma])
        for seed in range(parameters.sim.seed, parameters.sim.seed + arguments.seeds)
        for settings in [parameters.updated({"sim.aoa_sigma": sigma, "sim.seed": seed})]
        for group in groups(scenarios, arguments.together, seed)
        for name in names
    ]
    with hire(arguments.jobs, arguments.scheduler) as workers:
        rows = run_trials(trials, Journal(arguments.out / "journal.jsonl"), workers)
    path, summary = unused_path(arguments.out / "tours.csv"), summarize_tours(rows)
    write_table(path, rows)
    cells = [list(summary[0]), *([str(value) for value in line.values()] for line in summary)]
    return Report("\n".join([*aligned(cells), f"Rows: {path}"]), {"tours": summary, "rows": path})


def _endurance(
    places: list[Scenario], settings: Parameters, arguments: argparse.Namespace
) -> Report:
    path = unused_path(arguments.out / "endurance.csv")
    rows = run_endurance(places, settings, arguments.endurance)
    write_table(path, rows)
    cells = [[f"{round(value, 1):g}" for value in row.values()] for row in rows]
    lines = [*aligned([list(rows[0]), *cells]), f"Rows: {path}"]
    return Report("\n".join(lines), {"blocks": rows, "rows": path})


def _tracer(scenarios: list[Scenario], is_fit: bool) -> Report:
    from mmwave_nav.training import tracer  # scipy.stats is slow to import.

    fields = vars(tracer.fit(scenarios)) if is_fit else tracer.score(scenarios)
    cells = [[name, f"{round(value, 3):g}"] for name, value in fields.items()]
    return Report("\n".join(aligned(cells)), fields)
