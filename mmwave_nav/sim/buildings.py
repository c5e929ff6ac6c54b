"""The built-in buildings, and the scenario that the `sim` parameters name."""

from dataclasses import replace
from pathlib import Path

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Pose
from mmwave_nav.parameters.sim import SimParameters
from mmwave_nav.sim.scenario import Scenario, read_scenarios


def resource(name: str) -> Path:
    """An install has `resource/` inside the Python package; a checkout has it next door."""
    package = Path(__file__).parents[1]
    installed, checkout = (folder / "resource" / name for folder in (package, package.parent))
    return installed if installed.is_file() else checkout


def scenario_list() -> Path:
    return resource("buildings/scenarios.csv")


def built_in() -> dict[str, Scenario]:
    """Each building by name, with a transmitter and a start that is out of its sight."""
    return {scenario.name: scenario for scenario in read_scenarios(scenario_list())}


def find_map(name: str) -> Path:
    """The map file of a built-in building. Any other name is taken as a file's own."""
    building = built_in().get(name)
    return building.map if building else Path(name)


def chosen_scenario(sim: SimParameters) -> Scenario:
    """A built-in building has a start and a transmitter of its own; a map file needs both."""
    scenario = built_in().get(sim.map)
    if scenario is None:
        if not Path(sim.map).is_file():
            names = ", ".join(built_in())
            raise InputError(f"{sim.map}: no such map file or built-in building ({names})")
        if not (sim.start and sim.transmitter):
            raise InputError(f"{sim.map}: a map of your own needs a start and a transmitter")
        scenario = Scenario(Path(sim.map).stem, Path(sim.map), Pose(0.0, 0.0), None)
    if start := given_start(sim):
        scenario = replace(scenario, start=start)
    if places := given_transmitters(sim):
        first, *others = (
            _placed(scenario, *pair)
            for pair in zip(places, _surveys(sim, len(places)), strict=True)
        )
        return replace(first, others=tuple(others))
    if sim.transmitter:
        scenario = replace(scenario, transmitter=None)
    return replace(scenario, survey=Path(sim.survey) if sim.survey else None)


def given_start(sim: SimParameters) -> Pose | None:
    return Pose(*_numbers("sim.start", sim.start, (2, 3))) if sim.start else None


def given_transmitters(sim: SimParameters) -> list[list[float]]:
    if not sim.transmitter or sim.transmitter.strip().lower() == "none":
        return []
    return [_numbers("sim.transmitter", place, (2,)) for place in sim.transmitter.split(";")]


def _placed(scenario: Scenario, place: list[float], survey: str) -> Scenario:
    x, y = place
    return replace(scenario, transmitter=(x, y), survey=Path(survey) if survey else None)


def _surveys(sim: SimParameters, count: int) -> list[str]:
    if count > limits.TRANSMITTER_IDS:
        raise InputError(f"{count} transmitters are over the limit of {limits.TRANSMITTER_IDS}")
    if count == 1 or not sim.survey:
        return [sim.survey] * count
    surveys = [each.strip() for each in sim.survey.split(";")]
    if len(surveys) != count:
        raise InputError(f"{count} transmitters need as many surveys, not {len(surveys)}")
    return surveys


def _numbers(name: str, text: str, counts: tuple[int, ...]) -> list[float]:
    try:
        numbers = [float(word.rstrip(",")) for word in text.split()]
    except ValueError:
        numbers = []
    if len(numbers) not in counts:
        raise InputError(f"{name} must be coordinates such as '1.5 -2.0', not {text!r}")
    return numbers
