"""A receiver as the ingestion node sees it: corrected sweeps, with stamps and ids."""

import logging
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.text import excerpt
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio import ports
from mmwave_nav.radio.array_decoder import ArrayDecoder
from mmwave_nav.radio.beams import BeamTable
from mmwave_nav.radio.corrections import corrected
from mmwave_nav.radio.lines import parse_line
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.radio.transmitters import Roster, same_transmitter

RECONNECT_PERIOD_S = 0.5
SILENCE_S = 2.0
"""So long with no usable sweep is a problem."""
STALL_S = 1.0
"""After so long between polls, nobody knows when the waiting lines were measured."""

GONE_S = 15.0
"""After so long with no sweep, an id makes room for another."""

_WARNINGS = 50

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Reading:
    stamp: float
    """When it was measured, in seconds."""
    sweep: Sweep
    """Angles are measured from the robot's +x."""
    transmitter_id: str = ""


class Receiver:
    """Only the device can report an outage: one that is dead or unplugged gives nothing.

    It hands on the sweeps of `receiver.transmitter_id`. If that is empty, it hands on those of the
    first id that it hears, until that has gone; or with `every_id`, those of each id up to
    `limits.TRANSMITTER_IDS`. A sweep with no id is always handed on.
    """

    def __init__(self, parameters: Parameters, every_id: bool = False) -> None:
        self.parameters = parameters
        self.every_id = every_id
        self.problem = ""
        """Why the port gives no sweeps, in words that lead to the fix; or empty."""
        self.dropped = 0
        self.last_dropped = ""
        """Why the last line was dropped."""
        self.instead = ""
        """What has come since the last usable sweep."""
        table = parameters.receiver.beam_table
        self._beams = BeamTable.load(table) if table else None
        self._decoder = ArrayDecoder(parameters.receiver)
        self._port: ports.Port | None = None
        self._port_name = ""
        self._tried_at = self._polled_at = self._heard_at = -math.inf
        self._roster = Roster()
        self._is_for_several = False
        self._rate_of = limits.rate_limits()
        self._warned: set[str] = set()

    def begin(self, several: Iterable[str] | None) -> None:
        """Forget who has been heard. For `several`, hand on these ids and all that there is room
        for, whatever was chosen."""
        self._is_for_several = several is not None
        self._roster = Roster(several or ())

    def poll(self, now: float) -> list[Reading]:
        """The sweeps that have come over the port. Call it often: they are stamped from `now`."""
        if self.parameters.receiver.source == "topic":
            self.close()
            return []
        lines = [line for line in self._read(now) if line.strip()]
        if lines and STALL_S < now - self._polled_at < math.inf:
            self._drop("the port was not read for over a second", len(lines))
            lines = []
        self._polled_at = now
        readings = [each for each in self.replay(lines, now) if self._is_within_rate(each, now)]
        if readings:
            self._heard_at, self.instead, self.problem = now, "", ""
        elif self._port and abs(now - self._heard_at) > SILENCE_S:
            cause = self.instead or "nothing comes. Is the receiver on and sending?"
            self.problem = f"no sweeps from {self._port_name}: {cause}"
            self._warn_once(self.problem)
        return readings

    def replay(self, lines: Iterable[bytes], now: float = 0.0) -> Iterator[Reading]:
        """The sweeps in these lines, as if they had come over the port at `now`."""
        for data in filter(bytes.strip, lines):
            try:
                if reading := self._take(data, now):
                    yield reading
            except InputError as error:
                self._drop(str(error))

    def accept(self, sweep: Sweep, stamp: float, transmitter_id: str = "") -> Reading | None:
        """Correct a sweep as the receiver reported it. None if its transmitter is not wanted."""
        receiver = self.parameters.receiver
        name = self._wanted(transmitter_id, stamp) if transmitter_id.strip() else ""
        if name is None:
            self._warn_once(self.instead)
            return None
        return Reading(stamp - receiver.latency, corrected(sweep, receiver), name)

    def close(self) -> None:
        if self._port:
            self._port.close()
        self._port, self.problem = None, ""

    def _read(self, now: float) -> list[bytes]:
        name = ports.port_name(self.parameters.receiver)
        if name != self._port_name:
            self.close()
            self._port_name, self._tried_at = name, -math.inf
        try:
            if self._port is None and abs(now - self._tried_at) >= RECONNECT_PERIOD_S:
                self._tried_at = self._heard_at = now
                self._port, self.problem = ports.open_port(self.parameters.receiver), ""
            return self._port.read_lines() if self._port else []
        except OSError as error:
            cause = "it was unplugged" if self._port else ports.explain(error)
            self.close()
            self.problem = f"cannot read {name}: {cause}. Trying again."
            self._warn_once(self.problem)
            return []

    def _take(self, data: bytes, now: float) -> Reading | None:
        if (report := parse_line(data, self._beams)) is None:
            self.instead = self.instead or (
                f"{excerpt(data)} is no line that we know. Are the format and speed right?"
            )
            return None
        line = self._decoder.decode(report, now, self.parameters.receiver)
        return self.accept(line.sweep, now - line.age, line.transmitter_id) if line else None

    def _wanted(self, heard: str, stamp: float) -> str | None:
        """The id in one spelling, however it comes; or None, with the reason in `instead`."""
        self._roster.enrol(heard, stamp)  # Its own pause does not cost it its place.
        self._roster.expire(stamp, GONE_S)
        name, chosen = self._roster.enrol(heard, stamp), self.parameters.receiver.transmitter_id
        if self._is_for_several or (self.every_id and not chosen):
            if name is None:
                self.instead = limits.TOO_MANY_IDS
            return name
        wanted = chosen or self._roster.first
        if same_transmitter(heard, wanted):
            return name or wanted
        self.instead = (
            f"transmitter {excerpt(heard)} is heard, but the search is for {excerpt(wanted)}; "
            "receiver.transmitter_id chooses (put digits in quotes)"
        )
        return None

    def _is_within_rate(self, reading: Reading, now: float) -> bool:
        if not (admitted := self._rate_of(reading.transmitter_id).admit(now)):
            self._drop(f"sweeps come faster than the limit of {limits.MESSAGE_RATE_HZ} a second")
        return admitted

    def _drop(self, cause: str, count: int = 1) -> None:
        self.dropped += count
        self.last_dropped = self.instead = cause
        self._warn_once(f"dropping input from {self._port_name or 'the capture'}: {cause}")

    def _warn_once(self, message: str) -> None:
        kind = re.sub(r"['\"].*|[-+.\d]+", "", message)  # The values that it quotes vary.
        if kind not in self._warned and len(self._warned) < _WARNINGS:
            self._warned.add(kind)
            logger.warning(message)
