"""The benchmark's homes, from a clone of the repository of M. Yin et al. (arXiv:2110.14789).

It holds a table of free space for each building, and a survey for each transmitter. The surveys
are only in its history, so every file is read from there, in the last version that it had.
"""

import io
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from tqdm import tqdm

from mmwave_nav.errors import InputError
from mmwave_nav.files.map_writer import write_map
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import FREE, OCCUPIED
from mmwave_nav.sim.scenario import read_scenarios
from mmwave_nav.sim.survey import Survey

MAP_PATH = "indoor_env/top-down maps/{building}.glb_topdownmap.out"
SURVEY_PATH = "mmwave_channel_modeling/data/{building}/{building}_Tx_{number}_beam_search.csv"
MAP_SHAPE = 480, 480
MAP_RESOLUTION, MAP_ORIGIN = 0.05, Pose(-0.025, -23.975)
"""The surveys' frame has its origin at the centre of the table's first cell, at the top left."""


class History:
    """Every file that a git repository has ever held."""

    def __init__(self, clone: Path) -> None:
        self.clone = clone
        log = self._git("log", "--all", "--raw", "--no-abbrev", "--no-renames", "--format=", "-z")
        changes = re.findall(rb":\d+ \d+ \w+ (\w+) [AMT]\0([^\0]*)\0", log)
        self._blobs = {path.decode(errors="replace"): blob for blob, path in reversed(changes)}

    def require(self, paths: list[str]) -> None:
        if missing := [path for path in paths if path not in self._blobs]:
            raise InputError(
                f"{self.clone}: its history lacks {len(missing)} of {len(paths)} files, such as "
                f"{missing[0]}; is it a whole clone of mmwRobotNav, made without --depth?"
            )

    def read(self, path: str) -> bytes:
        return self._git("cat-file", "blob", self._blobs[path].decode())

    def _git(self, *words: str) -> bytes:
        if not shutil.which("git"):
            raise InputError("reading the clone needs git")
        done = subprocess.run(["git", "-C", self.clone, *words], capture_output=True, check=False)
        if done.returncode:
            raise InputError(f"{self.clone}: {done.stderr.decode(errors='replace').strip()}")
        return done.stdout


def make_homes(history: History, scenario_list: Path, folder: Path) -> int:
    """Write the list, with the maps and surveys that it names. Returns how many surveys."""
    folder.mkdir(parents=True)
    scenarios = read_scenarios(shutil.copyfile(scenario_list, folder / "scenarios.csv"))
    maps = {each.map: MAP_PATH.format(building=each.map.parent.name) for each in scenarios}
    surveys = {
        path: SURVEY_PATH.format(building=path.parent.name, number=re.sub(r"\D", "", path.name))
        for path in (each.survey for each in scenarios)
        if path
    }
    history.require([*maps.values(), *surveys.values()])
    for path, source in maps.items():
        write_map(path, _grid(history.read(source), source))
    for path, source in tqdm(surveys.items(), folder.name, unit=" surveys"):
        with tempfile.TemporaryDirectory() as scratch:
            original = Path(scratch, Path(source).name)
            original.write_bytes(history.read(source))
            Survey.load(original).save(path)
    return len(surveys)


def _grid(table: bytes, source: str) -> Grid:
    try:
        is_free = np.loadtxt(io.BytesIO(table), delimiter=",", ndmin=2) > 0
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    if is_free.shape != MAP_SHAPE:
        raise InputError(f"{source}: is a table of {is_free.shape}, not {MAP_SHAPE}")
    return Grid(np.where(is_free[::-1], FREE, OCCUPIED), MAP_RESOLUTION, MAP_ORIGIN)
