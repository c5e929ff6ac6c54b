"""Whom a search is for, and what it can say of each."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from mmwave_nav.estimation.tracker import Track
from mmwave_nav.planning.decision import Outcome, State, Transmitter
from mmwave_nav.planning.several.wanted import checked_ids
from mmwave_nav.planning.strategy import Ending, Situation


class Roll:
    def __init__(
        self, ids: Sequence[str] = (), count: int = 0, found: Iterable[Transmitter] = ()
    ) -> None:
        """With neither `ids` nor a `count`, it is for everyone. `found` resumes a search."""
        self.ids = checked_ids(ids, count)
        self._wanted = count or len(self.ids) or math.inf
        self._rows = {name: Transmitter(name, State.UNHEARD) for name in self.ids}
        self.found = {each.id: each for each in found}
        """In the order of the finds."""

    @property
    def missing(self) -> float:
        """How many more finds would end the search; infinite if it is for everyone."""
        return self._wanted - len(self.found)

    def having(self, state: State) -> list[str]:
        """In the order of the table. The target counts as heard."""
        rows = self._rows.items()
        return [name for name, row in rows if row.state is state and name not in self.found]

    def expects_more(self) -> bool:
        """Whether one who has not been heard could still count."""
        if self.ids and not self.having(State.UNHEARD):
            return False
        return self.missing > len(self.having(State.HEARD))

    def note(self, name: str, track: Track, time: float) -> None:
        """Silence wears a belief down, so the estimate stays as it was when the tag last sent."""
        row = self._rows.get(name)
        is_new = row is None or row.state is State.UNHEARD
        if track.belief.transmitter and (is_new or len(track.observation.sweep)):
            state = State.HEARD if row is None or is_new else row.state
            self._rows[name] = Transmitter(name, state, track.belief.transmitter, time)

    def mark(self, name: str, state: State) -> None:
        self._rows[name] = replace(self._rows[name], state=state)

    def find(self, name: str, situation: Situation) -> None:
        estimate = situation.belief.transmitter
        self.found[name] = Transmitter(name, State.FOUND, estimate, situation.time)

    def table(self, target: str = "") -> tuple[Transmitter, ...]:
        """The finds in their order, and then the others."""
        others = (
            replace(row, state=State.TARGET) if name == target else row
            for name, row in self._rows.items()
            if name not in self.found
        )
        return (*self.found.values(), *others)

    def verdict(self) -> Ending:
        """Once enough have been found, or there is nowhere left to look."""
        found, lost = len(self.found), len(self.having(State.UNREACHABLE))
        if self.missing <= 0:
            return Ending(Outcome.FOUND, f"found {found}, as asked")
        if lost:
            return Ending(Outcome.UNREACHABLE, f"found {found}; {lost} heard, but not reached")
        outcome = Outcome.FOUND if found and self.missing == math.inf else Outcome.NO_TRANSMITTER
        return Ending(outcome, f"found {found}; searched all within reach, and heard no other")
