"""The target table: what the planner knows of each transmitter, and which one it is after."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.tracker import Track
from mmwave_nav.planning.decision import Decision, State, Transmitter
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.radio.sweep import Sweep


class TargetTable:
    """It has a row for each id. A search for one transmitter has a track, but no rows."""

    def __init__(self, request: Request, found: Iterable[Transmitter] = ()) -> None:
        """`found` resumes a search."""
        self.request = request
        self.tracks: dict[str, Track] = {}
        """Each one's newest. Its sweep is empty unless it came with the last update."""
        self.found = {each.id: each for each in found}
        """In the order of the finds."""
        self.target: str | None = None
        """None until the strategy has chosen one."""
        self.deferrals: Counter[str] = Counter()
        self._rows = {name: Transmitter(name, State.UNHEARD) for name in request.ids}

    @property
    def missing(self) -> float:
        """How many more finds would end the search."""
        return self.request.wanted - len(self.found)

    def update(self, tracks: Mapping[str, Track], time: float) -> None:
        self.tracks = {name: _without_sweep(track) for name, track in self.tracks.items()}
        for name, track in tracks.items():
            if name not in self.tracks or track.updates != self.tracks[name].updates:
                self.tracks[name] = track
                self._update_row(name, track, time)

    def having(self, state: State) -> list[str]:
        """In the order of the table. The target counts as heard."""
        rows = self._rows.items()
        return [name for name, row in rows if row.state is state and name not in self.found]

    def expects_more(self) -> bool:
        """Whether one who has not been heard could still count."""
        if self.request.ids and not self.having(State.UNHEARD):
            return False
        return self.missing > len(self.having(State.HEARD))

    def mark(self, name: str, state: State) -> None:
        self._rows[name] = replace(self._rows[name], state=state)

    def mark_found(self, name: str, time: float) -> None:
        estimate = self.tracks[name].belief.transmitter
        self.found[name] = Transmitter(name, State.FOUND, estimate, time)

    def defer_target(self) -> None:
        """All the others get a turn before this one has another."""
        if self.target is not None:
            self.deferrals[self.target] += 1
        self.target = None

    def report(self, decision: Decision) -> Decision:
        """With the table, and with the estimate of the transmitter that is being sought."""
        target = None if decision.finished else self.target
        rows = {name: row for name, row in self._rows.items() if name not in self.found}
        estimate = self._estimate_of_anyone()
        if target in rows:
            rows[target] = replace(rows[target], state=State.TARGET)
            estimate = rows[target].estimate
        table = (*self.found.values(), *rows.values())
        return replace(decision, transmitter=estimate, transmitters=table)

    def _estimate_of_anyone(self) -> Estimate | None:
        return self.tracks[ANYONE].belief.transmitter if self.tracks else None

    def _update_row(self, name: str, track: Track, time: float) -> None:
        """Silence wears a belief down, so the estimate stays as it was when the tag last sent."""
        estimate = track.belief.transmitter
        if name == ANYONE or estimate is None:
            return
        row = self._rows.get(name)
        if row is None or row.state is State.UNHEARD:
            self._rows[name] = Transmitter(name, State.HEARD, estimate, time)
        elif len(track.observation.sweep):
            self._rows[name] = replace(row, estimate=estimate, time=time)


def _without_sweep(track: Track) -> Track:
    if not len(track.observation.sweep):
        return track
    return replace(track, observation=replace(track.observation, sweep=Sweep()))
