"""The ids of the transmitters that a receiver hears."""

import unicodedata
from collections.abc import Iterable

from mmwave_nav import limits


def same_transmitter(first: str, second: str) -> bool:
    """Whether two ids are equal but for letter case, the colons of a MAC address, and the zeros
    before an id of digits, which are lost wherever it is taken for a number."""
    return id_key(first) == id_key(second)


class Roster:
    """The ids heard so far, up to `limits.TRANSMITTER_IDS`."""

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self._spellings: dict[str, str] = {}
        for each in ids:
            self.enrol(each)

    def __contains__(self, transmitter_id: str) -> bool:
        return id_key(transmitter_id) in self._spellings

    @property
    def first(self) -> str:
        return next(iter(self._spellings.values()), "")

    def enrol(self, transmitter_id: str) -> str | None:
        """The id as it was first spelt; None if it is new and there is no room."""
        if len(self._spellings) < limits.TRANSMITTER_IDS:
            self._spellings.setdefault(id_key(transmitter_id), _printable(transmitter_id))
        return self._spellings.get(id_key(transmitter_id))


def _printable(transmitter_id: str) -> str:
    """Anyone can send an id. Escaped, it can neither steer a terminal nor break a message."""
    letters = transmitter_id.strip()
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in letters)


def id_key(transmitter_id: str) -> str:
    """The same for every spelling of one id."""
    key = _printable(unicodedata.normalize("NFC", transmitter_id)).replace(":", "").casefold()
    return key.lstrip("0") or "0" if key.isdecimal() else key
