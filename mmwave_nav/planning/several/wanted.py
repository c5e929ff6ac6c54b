"""What a search for several may be asked for. The task node loads this, and no Numba."""

from collections.abc import Sequence

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.transmitters import Roster


def require_default_strategy(parameters: Parameters) -> None:
    if (name := parameters.search.strategy) != "belief":
        raise InputError(f"a search for several needs search.strategy belief, not {name}")


def checked_ids(ids: Sequence[str], count: int) -> tuple[str, ...]:
    """The ids as they will be spelt, each once."""
    if isinstance(ids, str) or not all(isinstance(each, str) and each.strip() for each in ids):
        raise InputError("ids must be a list of texts, none of them empty")
    roster = Roster()
    spellings = [roster.enrol(each) for each in ids]
    if None in spellings:
        raise InputError(f"more ids are named than the limit of {limits.TRANSMITTER_IDS}")
    names = tuple(dict.fromkeys(filter(None, spellings)))
    most = len(names) or limits.TRANSMITTER_IDS
    if count not in range(most + 1):
        raise InputError(f"count must be a whole number from 0 to {most}, not {count!r}")
    return names
