"""What whichever `mmwave_nav` is imported reads from each file of the latest release."""

import json

from release import surface

from mmwave_nav import Navigator, Parameters
from mmwave_nav.benchmarks.search.journal import Journal
from mmwave_nav.estimation.belief_grid.model import GridModel
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.parameters.file import read_parameter_file
from mmwave_nav.radio.lines import read_capture
from mmwave_nav.radio.receiver import Receiver
from mmwave_nav.recordings.bag_reader import read_bag
from mmwave_nav.sim.scenario import read_scenarios
from mmwave_nav.sim.survey import Survey

PATHS = ("aoa", "snr_db", "aod", "range_m")


def parameters(path):
    """Those that the file sets: a default may change."""
    values = Parameters.load(path).values()
    return {name: values[name] for name in read_parameter_file(path, Parameters.declarations())}


def bag(path):
    recording = read_bag(path, Parameters(), "/sweep")
    return {name: getattr(recording, name).tolist() for name in ("poses", "ids", *PATHS)}


def lines(path):
    readings = Receiver(Parameters(), every_id=True).replay(read_capture(path))
    return [
        {"id": each.transmitter_id} | {name: getattr(each.sweep, name).tolist() for name in PATHS}
        for each in readings
    ]


def belief_model(path):
    model = GridModel.load(path)
    weights = model.correction._asdict() if model.correction else {}
    return model.radio._asdict() | {name: float(each.sum()) for name, each in weights.items()}


def classifier(path):
    navigator = Navigator(Parameters().updated({"classifier.model": str(path)}))
    surface.drive(navigator)
    return navigator.observation.link_probabilities.tolist()


def table(path):
    columns = path.read_text("utf-8-sig").splitlines()[0].split(",")
    rows = read_table(path, columns)
    return {name: rows.texts(name) for name in columns}


def scenarios(path):
    (row,) = read_scenarios(path)
    texts = row.name, str(row.map), str(row.walls_map), row.walls, row.holder
    return [*texts, row.to_reach_m, *row.start, *row.transmitter]


def survey(path):
    loaded = Survey.load(path)
    names = ("positions", "states", "aoa", "aod", "snr_db")
    return {name: getattr(loaded, name).tolist() for name in names}


READERS = {
    "parameters.yaml": parameters,
    "calibration.yaml": parameters,
    "receiver.yaml": parameters,
    "sweeps": bag,
    "humble": bag,
    "lines.jsonl": lines,
    "belief.npz": belief_model,
    "belief_uncorrected.npz": belief_model,
    "classifier.npz": classifier,
    "journal.jsonl": lambda path: Journal(path).rows,
    "searches.csv": table,
    "tours.csv": table,
    "transmitters.csv": table,
    "scenarios.csv": scenarios,
    "survey.csv.gz": survey,
}


def read(path):
    """As plain values."""
    return json.loads(json.dumps(READERS[path.name](path)))
