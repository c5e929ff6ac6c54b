"""Finished searches, kept on disk as they come, so that an interrupted benchmark resumes.

Each is filed under a digest of all that decides it: settings, input files and code. A row made
with anything else stays in the file, and is never mixed in.
"""

import hashlib
import importlib
import json
import os
from pathlib import Path

from mmwave_nav import limits
from mmwave_nav.benchmarks.search.trial import Row, Trial
from mmwave_nav.files.text import check_version, read_bytes
from mmwave_nav.grid import Grid

FORMAT_VERSION = 1
_RULES = "troubles", "hint", "tour", "is_office"
_PACKAGE = Path(__file__).parents[2]


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: dict[str, Row] = {}
        """By key."""
        self._digests: dict[Path, str] = {}
        sources = sorted([*_PACKAGE.rglob("*.py"), *_PACKAGE.glob("models/*.npz")])
        self._code = _digest("".join(map(self._file_digest, sources)).encode())
        for line in path.read_bytes().splitlines() if path.exists() else []:
            try:
                entry = json.loads(line)
                version, key, row = entry["format_version"], entry["key"], entry["row"]
            except (ValueError, LookupError, TypeError):
                continue  # Cut short by a crash. That search runs again.
            check_version(version, FORMAT_VERSION, path)
            self.rows[key] = row

    def key(self, trial: Trial) -> str:
        scenario, parameters = trial.scenario, trial.parameters
        files = [scenario.map, scenario.walls_map, scenario.survey, parameters.classifier.model]
        files += [other.survey for other in scenario.others]
        module, is_own, _ = parameters.search.strategy.partition(":")
        if is_own:
            files.append(importlib.import_module(module).__file__)
        facts = [
            self._code,
            [self._file_digest(Path(file)) for file in files if file],
            [scenario.name, scenario.start, scenario.transmitter, scenario.shortest_m],
            [scenario.walls, scenario.holder, scenario.to_reach_m],
            [type(trial).__name__, *(getattr(trial, name, ()) for name in _RULES)],
            [[other.transmitter, other.holder] for other in scenario.others],
            [parameters.values(), trial.max_steps],
        ]
        return _digest(json.dumps(facts).encode())

    def add(self, key: str, row: Row) -> None:
        self.rows[key] = row
        self.path.parent.mkdir(parents=True, exist_ok=True)
        entry = json.dumps({"format_version": FORMAT_VERSION, "key": key, "row": row})
        with self.path.open("ab") as file:
            file.write(f"\n{entry}".encode())  # The break comes first, to end a torn line.
            file.flush()
            os.fsync(file.fileno())

    def _file_digest(self, path: Path) -> str:
        """A map counts by its cells, since its YAML file only names the image."""
        if path not in self._digests:
            if path.suffix.lower() in (".yaml", ".yml"):
                grid = Grid.load(path)
                content = grid.cells.tobytes() + repr((grid.resolution, grid.origin)).encode()
            else:
                content = bytes(read_bytes(path, limits.TEXT_BYTES))
            self._digests[path] = _digest(content)
        return self._digests[path]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
