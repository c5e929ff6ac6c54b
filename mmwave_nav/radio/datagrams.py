"""Puts lines together from datagrams, wherever those were cut."""

from collections.abc import Hashable
from typing import NamedTuple

from mmwave_nav import limits
from mmwave_nav.radio.lines import is_whole

PATIENCE_S = 0.5
"""So long after a line's last piece, the rest is taken to be lost."""
LONGEST_WAIT_S = 2.0
"""So long after its first piece, a line that still grows is taken to have no end."""

_SENDERS = 64


class _Unfinished(NamedTuple):
    data: bytes
    began: float
    grew: float


def split_lines(data: bytes) -> list[bytes]:
    """At any kind of line end. The last is what follows the last line end, and may be empty."""
    return data.replace(b"\r", b"\n").split(b"\n")


class Reassembler:
    """A bridge cuts its stream anywhere, and a script may send whole reports with no line end.

    So what follows a datagram's last line end waits for more, unless it is a whole report. What
    waits in vain is given out as it is, to be refused with its cause.
    """

    def __init__(self) -> None:
        self._unfinished: dict[Hashable, _Unfinished] = {}

    def add(self, datagram: bytes, sender: Hashable, now: float) -> list[bytes]:
        """The lines that this datagram completes."""
        lines = split_lines(datagram)
        held, began, _ = self._unfinished.pop(sender, (b"", now, now))
        if held and is_whole(lines[0]) and not is_whole(held + lines[0]):
            lines.insert(0, held)  # Its rest was lost, and a new report has begun.
        else:
            lines[0] = held + lines[0]
        if lines[-1] and not is_whole(lines[-1]) and len(self._unfinished) < _SENDERS:
            rest = lines.pop()[: limits.LINE_LENGTH + 1]  # Enough for it to be refused.
            self._unfinished[sender] = _Unfinished(rest, now if lines else began, now)
        return lines

    def expired(self, now: float) -> list[bytes]:
        """The pieces that waited too long. Take them first, so that none joins a later line."""
        late = [
            sender
            for sender, piece in self._unfinished.items()
            if now - piece.grew > PATIENCE_S or now - piece.began > LONGEST_WAIT_S
        ]
        return [self._unfinished.pop(sender).data for sender in late]
