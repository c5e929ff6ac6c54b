import numpy as np

from mmwave_nav import Estimate, Grid, State, Transmitter
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.visualization.findings import Findings, write_findings


def test_an_id_stays_plain_text_in_the_table_and_on_the_map(tmp_path):
    """Matplotlib would refuse the second as a formula."""
    names = ["=1+1", r"$\nonsense{$", "x" * 500]
    estimate = Estimate(np.array([1.0, 2.0]), np.eye(2) / 100)
    transmitters = [Transmitter(name, State.FOUND, estimate, 3.0) for name in names]
    transmitters.append(Transmitter("silent", State.UNHEARD))
    grid = Grid(np.zeros((60, 60), np.int8), 0.05)
    files = write_findings(
        tmp_path, Findings("found", "", 0.0, SoFar(0.0, tuple(transmitters)), grid)
    )
    lines = files["table"].read_text().splitlines()
    assert lines[1] == "'=1+1,found,1.0,2.0,0.25,3.0,1"
    assert lines[-1] == "silent,unheard,,,,,1"
    assert read_table(files["table"], ["id"]).texts("id") == [*names, "silent"]
    assert files["map"].read_bytes().startswith(b"\x89PNG")
