"""The ids of the transmitters that a receiver hears."""

import unicodedata
from collections.abc import Iterable

from mmwave_nav import limits


def same_transmitter(first: str, second: str) -> bool:
    """Whether two ids are equal but for letter case, the colons of a MAC address, and the zeros
    before an id of digits, which are lost wherever it is taken for a number."""
    return id_key(first) == id_key(second)


class Roster:
    """The ids that are being heard, up to `limits.TRANSMITTER_IDS`, in the order first heard."""

    def __init__(self, ids: Iterable[str] = ()) -> None:
        """The `ids` that are named here never lose their places."""
        self._spellings: dict[str, str] = {}
        self._heard_at: dict[str, float] = {}
        for each in ids:
            self.enrol(each)

    def __contains__(self, transmitter_id: str) -> bool:
        return id_key(transmitter_id) in self._spellings

    @property
    def first(self) -> str:
        return next(iter(self._spellings.values()), "")

    def enrol(self, transmitter_id: str, now: float | None = None) -> str | None:
        """The id as it was first spelt; None if it is new and there is no room."""
        key = id_key(transmitter_id)
        if key not in self._spellings and len(self._spellings) >= limits.TRANSMITTER_IDS:
            return None
        if now is not None and (key in self._heard_at or key not in self._spellings):
            self._heard_at[key] = now
        return self._spellings.setdefault(key, _printable(transmitter_id))

    def remove(self, transmitter_id: str) -> None:
        self._remove(id_key(transmitter_id))

    def expire(self, now: float, seconds: float) -> None:
        """Remove those that were last enrolled with a time that long ago."""
        for key in [key for key, then in self._heard_at.items() if abs(now - then) > seconds]:
            self._remove(key)

    def _remove(self, key: str) -> None:
        del self._spellings[key]
        self._heard_at.pop(key, None)


def _printable(transmitter_id: str) -> str:
    """Anyone can send an id. Escaped, it can neither steer a terminal nor break a message."""
    letters = transmitter_id.strip()
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in letters)


def id_key(transmitter_id: str) -> str:
    """The same for every spelling of one id."""
    key = _printable(unicodedata.normalize("NFC", transmitter_id)).replace(":", "").casefold()
    return key.lstrip("0") or "0" if key.isdecimal() else key
