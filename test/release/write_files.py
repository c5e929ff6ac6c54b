"""Writes the folder of the latest release. Run it from the root of that release's checkout:

PYTHONPATH=PATH/TO/test scripts/with-ros python -m release.write_files
"""

import json
import shutil
import sqlite3
import tempfile
from pathlib import Path

import numpy as np
from radio.router import Router
from release import contents, surface
from release.surface import LATEST

from mmwave_nav import Grid, Parameters, Pose, Sweep
from mmwave_nav.estimation.belief_grid.model import SHIPPED, GridModel
from mmwave_nav.radio.classifier import FEATURES, Network
from mmwave_nav.radio.lines import format_line
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.recordings.bag_writer import write_bag
from mmwave_nav.sim.link import Link
from mmwave_nav.sim.scenario import Scenario, write_scenarios
from mmwave_nav.sim.survey import Survey

TAGS = {"anna": (5.0, 4.0), "007": (2.0, 4.5)}
RESULTS = {
    "calibrate": ["calibration.yaml"],
    "calibrate-array": ["receiver.yaml"],
    "run-several": ["search/transmitters.csv"],
    "bench-offices": ["report/searches.csv"],
    "bench-together": ["tours.csv"],
}
"""What is kept of each command's output."""


def sweeps_at(pose):
    """A straight path with its length, and a weaker one without."""
    for name, place in TAGS.items():
        east, north = place - pose.position
        aoa = [np.arctan2(north, east) - pose.yaw, 1.0]
        yield name, Sweep(aoa, [50.0, 20 + pose.x], [0.1, 0.2], [np.hypot(east, north), np.nan])


def write_recordings():
    poses = [Pose(x, 2.0, x - 3) for x in np.linspace(1, 7, 12)]
    for name, storage in (("sweeps", "mcap"), ("humble", "sqlite3")):
        with write_bag(LATEST / name, Parameters(), storage) as bag:
            bag.add_map(1.0, Grid(np.zeros((6, 8), np.int8), 1.0))
            for stamp, pose in enumerate(poses, start=1):
                bag.add(stamp, pose, dict(sweeps_at(pose)) if stamp != 3 else {})
    with sqlite3.connect(LATEST / "humble" / "humble.db3") as database:  # As Humble's schema is.
        database.executescript(
            "DROP TABLE message_definitions; ALTER TABLE topics DROP type_description_hash;"
            "UPDATE schema SET schema_version = 3, ros_distro = 'humble'; VACUUM"
        )
    lines = [format_line(sweep, name) for name, sweep in sweeps_at(poses[0])]
    (LATEST / "lines.jsonl").write_text("\n".join(lines) + "\n")
    router = Router()
    capture = [*(router.angle_line(0.0) for _ in range(20)), router.range_line(2.0)]
    (LATEST / "capture.txt").write_bytes(b"\n".join(capture) + b"\n")


def write_models():
    rng = np.random.default_rng(0)
    weights = [rng.normal(0, 0.05, shape) for shape in ((FEATURES, 8), (8, 3))]
    Network(weights, [np.ones(8), np.zeros(3)]).save(LATEST / "classifier.npz")
    model = GridModel.load(SHIPPED)
    model.save(LATEST / "belief.npz")
    GridModel(model.radio).save(LATEST / "belief_uncorrected.npz")


def write_inputs():
    text = (surface.ROOT / "config" / "mmwave_nav.yaml").read_text()
    (LATEST / "parameters.yaml").write_text(text.replace("aoa_sign: 1.0", "aoa_sign: -1.0"))
    office = {"walls_map": Path("/maps/walls.yaml"), "walls": "concrete", "holder": "person"}
    desk = Scenario("desk", Path("/maps/map.yaml"), Pose(1.0, 2.0, 0.5), (5.0, 4.0), **office)
    write_scenarios(LATEST / "scenarios.csv", [desk])
    heard = Link(LinkState.LOS, *np.linspace(0.1, 1.5, 15).reshape(3, 5))
    Survey.of(np.eye(2), [Link(), heard]).save(LATEST / "survey.csv.gz")


def write_surface_and_results(out):
    lines = {part: sorted(set(getattr(surface, part)())) for part in (*surface.PARTS, "topics")}
    for name, line in surface.COMMAND_LINES.items():
        lines[name] = sorted(surface.json_keys(line, out / name))
        for result in RESULTS.get(name, ()):
            shutil.copy(out / name / result, LATEST)
    (LATEST / "surface.json").write_text(json.dumps(lines, indent=0) + "\n")
    journals = (path.read_text() for path in sorted(out.glob("*/journal.jsonl")))
    (LATEST / "journal.jsonl").write_text("".join(journals))


LATEST.mkdir()
write_recordings()
write_models()
write_inputs()
with tempfile.TemporaryDirectory() as scratch:
    write_surface_and_results(Path(scratch))
content = {name: contents.read(LATEST / name) for name in contents.READERS}
(LATEST / "content.json").write_text(json.dumps(content) + "\n")
