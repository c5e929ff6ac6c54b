"""The largest inputs that are accepted. Past these comes a refusal, not a long wait."""

from collections.abc import Callable
from functools import lru_cache

MAP_CELLS = 64_000_000
IMAGE_BYTES = 300_000_000
"""Of a map's image file: `MAP_CELLS` pixels of an ASCII PGM fit."""
TEXT_BYTES = 128_000_000
"""Of a table or a log, after decompression."""
TABLE_LINES = 5_000_000
YAML_BYTES = 256_000
LINE_LENGTH = 65_536
"""Characters in a line of a table, and bytes in a line from a receiver."""
PATHS_PER_SWEEP = 64
BEAMS = 1024
ARRAY_ELEMENTS = 256
TRANSMITTER_IDS = 64
"""That one receiver tells apart."""
TABLE_ROWS = 1000
"""Of a search for several. Beyond these, the ids that went first are dropped."""
TOO_MANY_IDS = (
    f"more than the limit of {TRANSMITTER_IDS} transmitters are heard at once; "
    "the later ones are passed over"
)
BAG_MESSAGES = 5_000_000
"""On each topic that is read."""
BAG_CHUNK_BYTES = 1_000_000_000
"""Of one message or MCAP chunk, after decompression."""
POLYGON_CORNERS = 1000
MISSION_CORNERS = 5000
FARTHEST_CORNER_M = 1e7
"""From the origin of the map's frame."""
MESSAGE_RATE_HZ = 200
"""Sweeps a second of one transmitter."""


class RateLimit:
    """Admits `MESSAGE_RATE_HZ` messages a second, and a second's worth of them at once."""

    def __init__(self) -> None:
        self._allowance = float(MESSAGE_RATE_HZ)
        self._last = 0.0

    def admit(self, now: float) -> bool:
        earned = abs(now - self._last) * MESSAGE_RATE_HZ  # A looping bag sends the clock back.
        self._allowance, self._last = min(self._allowance + earned, MESSAGE_RATE_HZ), now
        if self._allowance < 1:
            return False
        self._allowance -= 1
        return True


def rate_limits() -> Callable[[str], RateLimit]:
    """One for each id, of which only the newest are kept."""
    return lru_cache(2 * TRANSMITTER_IDS)(lambda transmitter_id: RateLimit())
