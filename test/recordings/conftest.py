import json

import numpy as np
import pytest

from mmwave_nav.cli.main import main
from mmwave_nav.files.csv_file import write_table


@pytest.fixture
def command(tmp_path, capsys):
    """Runs `mmwave-nav`, and gives its JSON, or its one line of refusal."""

    def run(*words):
        status = main([*map(str, words), "--json", "--out", str(tmp_path / "out")])
        out, error = capsys.readouterr()
        if status == 0:
            return json.loads(out)
        assert (status, out, error.count("\n")) == (2, "", 1)
        return error

    return run


@pytest.fixture
def log_of(tmp_path):
    def write(**columns):
        rows = zip(*(each.tolist() for each in np.broadcast_arrays(*columns.values())), strict=True)
        write_table(tmp_path / "log.csv", [dict(zip(columns, row, strict=True)) for row in rows])
        return tmp_path / "log.csv"

    return write
