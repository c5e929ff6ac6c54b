"""Colours and names, the same in the browser, in pictures and in RViz."""

from mmwave_nav.estimation.belief import Propagation
from mmwave_nav.planning.decision import Outcome, State, Transmitter
from mmwave_nav.planning.searched_floor import Floor
from mmwave_nav.radio.observation import LinkState

COLOURS = {
    "background": "#e9edf2",
    "unseen_floor": "#dbe1e9",
    "unseen_wall": "#bcc5d1",
    "floor": "#ffffff",
    "obstacle": "#1e293b",
    "walls": "#0ea5e9",
    "circles": "#94a3b8",
    "trail": "#475569",
    "robot": "#0f172a",
    "plan": "#2563eb",
    "estimate": "#be123c",
    "hypotheses": "#b45309",
    "reflection": "#0891b2",
    "transmitter": "#facc15",
    "keep_out": "#dc2626",
    "likely": "#7c3aed",
    "searched": "#b5e8c4",
    "seen": "#dbeafe",
    "out_of_reach": "#a8b0bd",
}
HEAT = ("#fde68a00", "#fde68a48", "#fcd34d78", "#fb923c98", "#f8604cb8")
"""From unlikely to most likely, with opacity."""

LINK_COLOURS = {
    LinkState.OUTAGE: "#94a3b8",
    LinkState.LOS: "#16a34a",
    LinkState.FIRST_ORDER: "#0891b2",
    LinkState.HIGHER_ORDER: "#9333ea",
}
LINK_NAMES = {
    LinkState.OUTAGE: "outage",
    LinkState.LOS: "line of sight",
    LinkState.FIRST_ORDER: "first order",
    LinkState.HIGHER_ORDER: "higher order",
}
PROPAGATION_NAMES = {
    Propagation.LOS: "direct",
    Propagation.KNOWN_WALL: "off a mapped wall",
    Propagation.UNKNOWN_WALL: "off an unmapped wall",
    Propagation.WALL_PAIR: "off two walls",
}
OUTCOME_NAMES = {
    Outcome.SEARCHING: "searching",
    Outcome.FOUND: "found",
    Outcome.LOCATED: "located",
    Outcome.NO_TRANSMITTER: "no transmitter",
    Outcome.UNREACHABLE: "out of reach",
}
STATE_COLOURS = {
    State.UNHEARD: "#64748b",
    State.HEARD: "#b45309",
    State.TARGET: "#2563eb",
    State.FOUND: "#15803d",
    State.LOCATED: "#7e22ce",
    State.UNREACHABLE: "#be123c",
}
FLOOR_COLOURS = {kind: COLOURS[kind.name.lower()] for kind in Floor}
FLOOR_NAMES = {
    Floor.SEARCHED: "searched",
    Floor.SEEN: "only seen",
    Floor.OUT_OF_REACH: "out of reach",
}
LONGEST_LABEL = 36
"""Letters of an id that a display shows: a UUID fits."""


def label(transmitter_id: str) -> str:
    is_long = len(transmitter_id) > LONGEST_LABEL
    return transmitter_id[: LONGEST_LABEL - 1] + "…" if is_long else transmitter_id


def announcement(find: Transmitter) -> str:
    place = " at ({:.2f}, {:.2f})".format(*find.estimate.position) if find.estimate else ""
    return f"{find.state.value} transmitter {label(find.id)}{place}"
