"""The ids of the transmitters that a receiver hears."""

from mmwave_nav import limits


def same_transmitter(first: str, second: str) -> bool:
    """Whether two ids are equal but for letter case, the colons of a MAC address, and the zeros
    before an id of digits, which are lost wherever it is taken for a number."""
    return _key(first) == _key(second)


class Roster:
    """The ids heard so far, up to `limits.TRANSMITTER_IDS`."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    @property
    def first(self) -> str:
        return next(iter(self._spellings.values()), "")

    def enrol(self, transmitter_id: str) -> str | None:
        """The id as it was first spelt; None if it is new and there is no room."""
        if len(self._spellings) < limits.TRANSMITTER_IDS:
            self._spellings.setdefault(_key(transmitter_id), transmitter_id)
        return self._spellings.get(_key(transmitter_id))


def _key(transmitter_id: str) -> str:
    key = transmitter_id.strip().replace(":", "").casefold()
    return key.lstrip("0") or "0" if key.isdecimal() else key
