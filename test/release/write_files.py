"""Wrote the folder 9b80272/. It runs on that release only, from the root of its checkout:

scripts/with-ros python PATH/TO/test/release/write_files.py
"""

import json
import shutil
import sqlite3
import tempfile
from pathlib import Path

import numpy as np
import surface
from mmwave_nav.evaluation.recordings import bag_types
from mmwave_nav.evaluation.recordings.bag_reader import read_bag
from mmwave_nav.evaluation.recordings.bag_writer import write_bag
from surface import STORED

from mmwave_nav import Grid, Navigator, Parameters, Pose, Sweep
from mmwave_nav.estimation.belief_grid.model import SHIPPED, BeliefModel
from mmwave_nav.radio.classifier import FEATURES, Network

TOPICS = {"sweeps": "/sweep", "posed": "/mmwave/posed_sweep", "observed": "/mmwave/observation"}


def write_bags():
    for name, storage in (("sweeps", "mcap"), ("humble", "sqlite3")):
        with write_bag(STORED / name, Parameters(), storage) as bag:
            bag.add_map(1.0, Grid(np.zeros((6, 8), np.int8), 1.0))
            for stamp, x in enumerate(np.linspace(1, 7, 24), start=1):
                pose = Pose(x, 2.0, 0.25 * stamp - 3)
                aoa = [np.arctan2(2, 5 - x) - pose.yaw, 1.0]
                sweep = Sweep(aoa, [50.0, 20 + x], [0.1, 0.2]) if stamp != 3 else Sweep([], [], [])
                bag.add(stamp, pose, sweep)
                fields = bag.header(stamp, "map"), bag.pose(pose), 0.05, bag.pose(pose)
                fields += sweep.aoa, sweep.snr_db, sweep.aod
                bag.publish(TOPICS["posed"], stamp, bag_types.POSED_SWEEP, *fields)
                observed = bag.message(bag_types.POSED_SWEEP, *fields), 1, np.eye(4)[1]
                bag.publish(TOPICS["observed"], stamp, bag_types.OBSERVATION, *observed)
    with sqlite3.connect(STORED / "humble" / "humble.db3") as database:  # As Humble's schema is.
        database.executescript(
            "DROP TABLE message_definitions; ALTER TABLE topics DROP type_description_hash;"
            "UPDATE schema SET schema_version = 3, ros_distro = 'humble'; VACUUM"
        )
    recording = read_bag(STORED / "humble", Parameters(), "/sweep")
    return {name: getattr(recording, name).tolist() for name in ("poses", "aoa", "snr_db")}


def write_models():
    rng = np.random.default_rng(0)
    weights = [rng.normal(0, 0.05, shape) for shape in ((FEATURES, 8), (8, 3))]
    Network(weights, [np.ones(8), np.zeros(3)]).save(STORED / "classifier.npz")
    BeliefModel.load(SHIPPED).save(STORED / "belief.npz")
    navigator = Navigator(Parameters().updated({"classifier.model": f"{STORED}/classifier.npz"}))
    surface.drive(navigator)
    return navigator.observation.link_probabilities.tolist()


content = {"bag": write_bags(), "link_probabilities": write_models()}
text = (surface.ROOT / "config" / "mmwave_nav.yaml").read_text()
(STORED / "parameters.yaml").write_text(text.replace("aoa_sign: 1.0", "aoa_sign: -1.0"))
content["parameters"] = Parameters.load(STORED / "parameters.yaml").values()
(STORED / "content.json").write_text(json.dumps(content) + "\n")

parts = ("python", "attributes", "parameters", "flags", "files")
lines = {part: sorted(getattr(surface, part)()) for part in parts}
lines["topics"] = sorted(set(surface.topics("mmwave_nav.nodes.topics")))
out = Path(tempfile.mkdtemp())
for line in surface.COMMAND_LINES:
    lines[line.split()[0]] = sorted(surface.json_keys(line, out))
(STORED / "surface.json").write_text(json.dumps(lines, indent=0) + "\n")
for name in ("journal.jsonl", "report/searches.csv"):
    shutil.copy(out / name, STORED)
