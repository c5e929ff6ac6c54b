"""A search as it is kept on disk, so that it can go on after a restart."""

import json
import math
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.files.output import atomic_write
from mmwave_nav.files.text import FilePath, check_version, read_text
from mmwave_nav.geometry import Array
from mmwave_nav.mission import Mission
from mmwave_nav.planning.decision import Activity, Outcome, State, Transmitter
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.radio.request import Request

FORMAT_VERSION = 1
RUNNING, INTERRUPTED = "running", "interrupted"
"""The states of a search that has not ended. It was interrupted if its nodes were told to end."""
STATES = (RUNNING, INTERRUPTED, "cancelled", "timed_out", *(each.value for each in Outcome))
BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


@dataclass(frozen=True)
class Moment:
    """By each clock that there is. No single one shows every pause: a robot may boot with the date
    of its last shutdown, and a simulator's time has nothing to do with the machine's."""

    boot: str = ""
    uptime: float = 0.0
    clock: float = 0.0

    CLOCK_SLACK_S = 1.0

    @classmethod
    def now(cls, clock: float) -> "Moment":
        boot = BOOT_ID.read_text(encoding="ascii").strip() if BOOT_ID.exists() else ""
        uptime = time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))
        return cls(boot, uptime, clock)

    def seconds_since(self, then: "Moment") -> float:
        """The most by any clock. It is infinite if one of them has begun anew."""
        gaps = self.uptime - then.uptime, self.clock - then.clock
        has_begun_anew = self.boot != then.boot or min(gaps) < -self.CLOCK_SLACK_S
        return math.inf if has_begun_anew else max(gaps)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    id: str
    """The goal's UUID in hexadecimal."""
    request: Request
    time_limit: float
    so_far: SoFar = field(default_factory=SoFar)
    state: str = RUNNING
    """Or the outcome."""
    restarts: int = 0
    """Since the robot last moved."""
    saved: Moment = Moment()
    began: float = 0.0
    """In seconds since 1970."""
    activity: Activity = Activity.SEARCHING
    home: Array | None = None
    mission: Mission = field(default_factory=Mission)
    """Its mask is not kept, since that comes again from its file or its topic."""

    @property
    def is_unfinished(self) -> bool:
        return self.state in (RUNNING, INTERRUPTED)


def write_checkpoint(path: FilePath, checkpoint: Checkpoint) -> None:
    request, so_far = checkpoint.request, checkpoint.so_far
    document = {
        "format_version": FORMAT_VERSION,
        "id": checkpoint.id,
        "state": checkpoint.state,
        "activity": checkpoint.activity.value,
        "several": request.by_id,
        "ids": request.ids,
        "count": request.count,
        "time_limit": checkpoint.time_limit if math.isfinite(checkpoint.time_limit) else 0.0,
        "elapsed": so_far.elapsed,
        "restarts": checkpoint.restarts,
        "saved": asdict(checkpoint.saved),
        "began": checkpoint.began,
        "home": [] if checkpoint.home is None else checkpoint.home.tolist(),
        "mission": checkpoint.mission.polygons(),
        "transmitters": [_row(each, so_far) for each in so_far.transmitters],
        "trail": so_far.trail.round(3).tolist(),
    }
    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="utf-8")


def read_checkpoint(path: FilePath) -> Checkpoint:
    text = read_text(path)
    try:
        document = json.loads(text)
        check_version(document["format_version"], FORMAT_VERSION, path)
        return _checkpoint(document)
    except (LookupError, TypeError, ValueError, RecursionError, OverflowError) as error:
        if isinstance(error, InputError) and str(path) in str(error):
            raise
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: is not a saved search, or is damaged: {cause}") from None


def _checkpoint(document: dict[str, Any]) -> Checkpoint:
    if len(bytes.fromhex(document["id"])) != 16:
        raise ValueError("its id is no UUID")
    if document["state"] not in STATES:
        raise ValueError(f"its state is not one of {', '.join(STATES)}")
    for name, kind in (("several", bool), ("ids", list)):
        if not isinstance(document[name], kind):
            raise ValueError(f"its {name} is of the wrong type")
    request = Request.several(document["ids"], document["count"]) if document["several"] else None
    time_limit, elapsed = _numbers([document["time_limit"], document["elapsed"]], 2).tolist()
    if min(time_limit, elapsed) < 0:
        raise ValueError("a time is negative")
    transmitters = tuple(map(_transmitter, document["transmitters"]))
    trail = _numbers(document["trail"], len(document["trail"]), 2)
    heard = (row for row in document["transmitters"] if "position" in row)
    times_of_day = {str(row["id"]): float(_numbers(row["time_of_day"])) for row in heard}
    saved = document["saved"]
    return Checkpoint(
        document["id"],
        request or Request(),
        time_limit,
        SoFar(elapsed, transmitters, trail, times_of_day),
        document["state"],
        int(document["restarts"]),
        Moment(str(saved["boot"]), *_numbers([saved["uptime"], saved["clock"]], 2).tolist()),
        float(_numbers(document["began"])),
        Activity(document["activity"]),
        None if document["home"] == [] else _numbers(document["home"], 2),
        Mission(**document["mission"]),
    )


def _row(transmitter: Transmitter, so_far: SoFar) -> dict[str, Any]:
    row: dict[str, Any] = {"id": transmitter.id, "state": transmitter.state.value}
    if estimate := transmitter.estimate:
        row["position"] = estimate.position.tolist()
        row["covariance"] = estimate.covariance.tolist()
        row["time"] = transmitter.time
        row["time_of_day"] = so_far.times_of_day.get(transmitter.id, 0.0)
    return row


def _transmitter(row: dict[str, Any]) -> Transmitter:
    if "position" not in row:
        return Transmitter(str(row["id"]), State(row["state"]))
    estimate = Estimate(_numbers(row["position"], 2), _numbers(row["covariance"], 2, 2))
    return Transmitter(str(row["id"]), State(row["state"]), estimate, float(_numbers(row["time"])))


def _numbers(values: Any, *shape: int) -> Array:
    numbers = np.array(values, dtype=float).reshape(shape)
    if not np.isfinite(numbers).all():
        raise ValueError("a number is not finite")
    return numbers
