"""What one search is given: a map, a radio, a transmitter and a start."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import read_table, write_table
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import OCCUPIED
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.floor_plans import HOLDERS, PERSON_RADIUS
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.sim.survey import Survey

WALLS, SYNONYMS = ("plasterboard", "concrete"), {"drywall": "plasterboard"}


@dataclass(frozen=True)
class Scenario:
    name: str
    map: Path
    start: Pose
    transmitter: tuple[float, float] | None
    survey: Path | None = None
    """None means the ray tracer."""
    shortest_m: float = math.nan
    """The length of the shortest route from the start to the transmitter, if known."""
    walls_map: Path | None = None
    """The map less its furniture, which a wave passes over. None means `map` itself."""
    walls: str = ""
    """Their material, if known."""
    holder: str = ""
    """What the transmitter is on: the floor, furniture or a person, who is not on the map."""
    to_reach_m: float = math.nan
    """The shortest route to within the office protocol's reach of the transmitter, if known."""
    others: tuple["Scenario", ...] = ()
    """More transmitters at once. Of each, only the position, the survey and the holder count."""

    def simulator(
        self,
        parameters: Parameters | None = None,
        kind: type[Simulator] = Simulator,
    ) -> Simulator:
        everyone = self, *self.others
        (_, survey), *others = (
            (each.transmitter, Survey.load(each.survey) if each.survey else None)
            for each in everyone
        )
        grid = Grid.load(self.map)
        walls = Grid.load(self.walls_map) if self.walls_map else None
        for each in everyone:
            if each.holder == "person" and each.transmitter:
                grid, walls = _with_person(grid, each.transmitter), walls or grid
        if self.walls:
            parameters = (parameters or Parameters()).updated({"sim.walls": self.walls})
        try:
            return kind(
                grid, self.start, self.transmitter, parameters, survey, walls=walls, others=others
            )
        except InputError as error:
            error.args = (f"{self.name}: {error}",)
            raise

    def without_transmitter(self) -> "Scenario":
        return Scenario(
            self.name, self.map, self.start, None, walls_map=self.walls_map, walls=self.walls
        )

    def surveyed(self) -> tuple[Survey, Array]:
        """The survey and its transmitter, for work that needs both."""
        if self.survey is None or self.transmitter is None:
            raise InputError(f"{self.name}: this needs a survey and its transmitter")
        return Survey.load(self.survey), np.array(self.transmitter)


def _with_person(grid: Grid, position: tuple[float, float]) -> Grid:
    row, column = grid.to_cells(position) - 0.5
    rows, columns = np.ogrid[: len(grid.cells), : grid.cells.shape[1]]
    is_body = np.hypot(rows - row, columns - column) * grid.resolution <= PERSON_RADIUS
    return replace(grid, cells=np.where(is_body, np.int8(OCCUPIED), grid.cells))


def read_scenarios(path: str | PathLike[str]) -> list[Scenario]:
    """Read a scenario list. Its maps and surveys are named relative to it.

    A row with an empty `survey` uses the ray tracer, and one with neither `tx_x` nor `tx_y` has
    no transmitter. Only the name, the map and the two positions are required.
    """
    table = read_table(path, ["name", "map", "tx_x", "tx_y", "start_x", "start_y"])
    if not len(table):
        raise InputError(f"{path}: the list has no scenarios")
    names = table.texts("name")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{path}: {count} scenarios are named {name!r}")

    for column in ("name", "map"):
        if "" in (texts := table.texts(column)):
            raise table.error(texts.index(""), column, "is empty")

    def optional(column: str) -> Array:
        is_given = column in table
        return (
            table.numbers(column, allow_missing=True) if is_given else np.full(len(table), np.nan)
        )

    def words(column: str) -> list[str]:
        return table.texts(column) if column in table else [""] * len(table)

    def choices(column: str, known: tuple[str, ...]) -> list[str]:
        chosen = [SYNONYMS.get(word.lower(), word.lower()) for word in words(column)]
        for row, word in enumerate(chosen):
            if word and word not in known:
                raise table.error(row, column, f"must be one of {', '.join(known)}")
        return chosen

    def file(text: str) -> Path:
        return Path(path).parent / text.replace("\\", "/")

    transmitters = np.column_stack([optional("tx_x"), optional("tx_y")])
    missing = np.isnan(transmitters)
    if len(halves := np.argwhere(missing & ~missing[:, ::-1])):
        raise table.error(halves[0, 0], ("tx_x", "tx_y")[halves[0, 1]], "is not a number")
    has_unit = "start_yaw_deg" in table or "start_yaw_rad" in table
    yaws = table.angles("start_yaw") if has_unit else np.nan_to_num(optional("start_yaw"))
    starts = np.column_stack([table.numbers("start_x"), table.numbers("start_y"), yaws])
    maps, shortest_m = table.texts("map"), optional("shortest_m")
    surveys, walls_maps, to_reach_m = words("survey"), words("walls_map"), optional("to_reach_m")
    walls, holders = choices("walls", WALLS), choices("holder", HOLDERS)
    return [
        Scenario(
            name,
            file(maps[row]),
            Pose(*starts[row].tolist()),
            None if missing[row, 0] else tuple(transmitters[row].tolist()),
            file(surveys[row]) if surveys[row] else None,
            float(shortest_m[row]),
            file(walls_maps[row]) if walls_maps[row] else None,
            walls[row],
            holders[row],
            float(to_reach_m[row]),
        )
        for row, name in enumerate(names)
    ]


def write_scenarios(path: Path, scenarios: list[Scenario]) -> None:
    def known(length: float) -> float | None:
        return None if math.isnan(length) else length

    rows = [
        {
            "name": scenario.name,
            "map": scenario.map.absolute(),
            "survey": scenario.survey and scenario.survey.absolute(),
            **dict(zip(("tx_x", "tx_y"), scenario.transmitter or (None, None), strict=True)),
            **dict(zip(("start_x", "start_y", "start_yaw"), scenario.start, strict=True)),
            "shortest_m": known(scenario.shortest_m),
            "walls_map": scenario.walls_map and scenario.walls_map.absolute(),
            "walls": scenario.walls,
            "holder": scenario.holder,
            "to_reach_m": known(scenario.to_reach_m),
        }
        for scenario in scenarios
    ]
    write_table(path, rows)
