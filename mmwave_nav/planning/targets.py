"""The target table: what the planner knows of each transmitter, and which one it is after."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from mmwave_nav import limits
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.tracker import Track
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.anchor import Anchor
from mmwave_nav.planning.decision import Decision, State, Transmitter
from mmwave_nav.planning.presence import Presence
from mmwave_nav.planning.strategy import Ending
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.radio.sweep import Sweep


class TargetTable:
    """It has a row for each id. A search for one transmitter has a track, but no rows."""

    def __init__(self, request: Request, earlier: Sequence[Transmitter] = ()) -> None:
        """`earlier` is the table of a search that is resumed."""
        self.request = request
        self.tracks: dict[str, Track] = {}
        """Each one's newest. Its sweep is empty unless it came with the last update."""
        self.answered = {each.id: each for each in earlier if each.is_answered}
        """Those that were found or located, in that order."""
        self.target: str | None = None
        """None until the strategy has chosen one."""
        self.deferrals: Counter[str] = Counter()
        self._rows = {name: Transmitter(name, State.UNHEARD) for name in request.ids}
        for each in earlier:
            if each.estimate and each.id != ANYONE:  # It has gone, until it is heard again.
                self._rows[each.id] = replace(each, state=State.UNREACHABLE)
        self._presences: dict[str, Presence] = defaultdict(Presence)
        self._anchors: dict[str, Anchor] = {}
        self._elapsed = 0.0

    @property
    def missing(self) -> float:
        """How many more answers would end the search."""
        return self.request.wanted - len(self.answered)

    @property
    def present(self) -> list[str]:
        """The ids that have been heard, are not answered, and have not gone."""
        names = (name for name in self._presences if name not in self.answered)
        return [name for name in names if not self._presences[name].is_gone]

    def update(
        self, tracks: Mapping[str, Track], position: Array, period: float, elapsed: float
    ) -> None:
        """An id whose track is no longer among `tracks` has gone."""
        self._elapsed = elapsed
        old, self.tracks = self.tracks, {}
        for name, track in tracks.items():
            is_new = name not in old or track.updates != old[name].updates
            self.tracks[name] = track if is_new else _without_sweep(old[name])
            if name != ANYONE and track.belief.transmitter:
                self._update_row(name, self.tracks[name], position, period)
        for name in list(self._presences):
            if name not in tracks or self._presences[name].is_gone:
                self.mark(name, State.UNREACHABLE)
            if name not in tracks:
                del self._presences[name]
        self._drop_oldest_rows()

    def having(self, state: State) -> list[str]:
        """In the order of the table. The target counts as heard."""
        rows = self._rows.items()
        return [name for name, row in rows if row.state is state and name not in self.answered]

    def expects_more(self) -> bool:
        """Whether one who is not being heard could still count."""
        heard = len(self.having(State.HEARD))
        if self.request.ids:
            return self.missing > heard and len(self.present) + len(self.answered) < len(self._rows)
        return self.missing > heard

    def mark(self, name: str, state: State, estimate: Estimate | None = None) -> None:
        row = self._rows[name]
        if row.state is not state or estimate:
            self._rows[name] = replace(row, state=state, estimate=estimate or row.estimate)

    def answer(self, name: str, ending: Ending) -> None:
        estimate = ending.estimate or self.tracks[name].belief.transmitter
        state = State(ending.outcome.value)
        self.answered[name] = Transmitter(name, state, estimate, self._elapsed)

    def follow(self, grid: Grid) -> None:
        """Keep each answer with the walls around it."""
        for name, row in self.answered.items():
            if row.estimate and name not in self._anchors:
                self._anchors[name] = Anchor(row.estimate.position, grid)
            elif row.estimate and self._anchors[name].follow(grid):
                moved = replace(row.estimate, position=self._anchors[name].position)
                self.answered[name] = replace(row, estimate=moved)

    def defer_target(self) -> None:
        """The others go before this one."""
        if self.target is not None:
            self.deferrals[self.target] += 1
        self.target = None

    def report(self, decision: Decision) -> Decision:
        """With the table, and with the estimate of the transmitter that is being sought."""
        target = None if decision.finished else self.target
        rows = {name: row for name, row in self._rows.items() if name not in self.answered}
        estimate = decision.transmitter or self._estimate_of_anyone()
        if target in rows:
            rows[target] = replace(rows[target], state=State.TARGET)
            estimate = rows[target].estimate
        table = (*self.answered.values(), *rows.values())
        return replace(decision, transmitter=estimate, transmitters=table)

    def _estimate_of_anyone(self) -> Estimate | None:
        return self.tracks[ANYONE].belief.transmitter if self.tracks else None

    def _update_row(self, name: str, track: Track, position: Array, period: float) -> None:
        """Silence wears a belief down, so the estimate stays as it was when the tag last sent."""
        row = self._rows.get(name)
        if row is None or row.estimate is None or len(track.observation.sweep):
            estimate = track.belief.transmitter
            self._rows[name] = Transmitter(name, State.HEARD, estimate, self._elapsed)
            self._presences[name].hear(position)
        else:
            self._presences[name].miss(position, period, row.estimate)

    def _drop_oldest_rows(self) -> None:
        if (excess := len(self._rows) - limits.TABLE_ROWS) > 0:
            for name in [each for each in self._rows if each not in self.tracks][:excess]:
                del self._rows[name]


def _without_sweep(track: Track) -> Track:
    if not len(track.observation.sweep):
        return track
    return replace(track, observation=replace(track.observation, sweep=Sweep()))
