"""Whom a search is for. This is all that tells a search for one from a search for several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.transmitters import Roster

ANYONE = ""
"""Stands for every transmitter that is not followed under an id of its own. In a search for one,
that is the transmitter itself. In a search for several, it is all who have not been heard."""


@dataclass(frozen=True)
class Request:
    """The default asks for one transmitter, whatever id its sweeps carry."""

    by_id: bool = False
    ids: tuple[str, ...] = ()
    """If there are any, all others are passed over."""
    count: int = 0

    @classmethod
    def several(cls, ids: Sequence[str] = (), count: int = 0) -> "Request":
        """For these `ids`, or for `count` of them; with neither, for everyone."""
        names = _spellings(ids)
        most = len(names) or limits.TRANSMITTER_IDS
        if count not in range(most + 1):
            raise InputError(f"count must be a whole number from 0 to {most}, not {count!r}")
        return cls(by_id=True, ids=names, count=count)

    @property
    def wanted(self) -> float:
        """How many finds end the search; infinite if it is for everyone."""
        return (self.count or len(self.ids) or math.inf) if self.by_id else 1

    def key(self, transmitter_id: str) -> str:
        """The name under which the stages file a sweep with this id."""
        return transmitter_id if self.by_id else ANYONE

    def check_strategy(self, parameters: Parameters) -> None:
        if self.by_id and (name := parameters.search.strategy) != "belief":
            raise InputError(f"a search for several needs search.strategy belief, not {name}")


def _spellings(ids: Sequence[str]) -> tuple[str, ...]:
    """The ids as they will be spelt, each once."""
    if isinstance(ids, str) or not all(isinstance(each, str) and each.strip() for each in ids):
        raise InputError("ids must be a list of texts, none of them empty")
    roster = Roster()
    spellings = [roster.enrol(each) for each in ids]
    if None in spellings:
        raise InputError(f"more ids are named than the limit of {limits.TRANSMITTER_IDS}")
    return tuple(dict.fromkeys(filter(None, spellings)))
