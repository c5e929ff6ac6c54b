"""Whole searches under a mission."""

import math

import numpy as np
import pytest
from planning.floor import PARAMETERS, Floor, Pane, box, corridor, room, star
from planning.troubles import TROUBLES, navigator_of, suffer

from mmwave_nav import Grid, Mission, Outcome, Pose, State, polygon
from mmwave_nav.geometry import arc_lengths, points_along
from mmwave_nav.planning.decision import Failure
from mmwave_nav.planning.strategy import BUILT_IN

START, TRANSMITTER = (1.0, 2.5, 0.0), (7.0, 2.5)
RADIUS = PARAMETERS.robot.radius


def room_left(mission, points):
    """The distance from each point to what the mission's polygons forbid; 0 in it."""
    gaps = [
        np.full(len(points), np.inf),
        *(polygon.distances(it, points) for it in mission.keep_out),
    ]
    if (boundary := mission.boundary) is not None:
        rim = np.vstack([np.linspace(*edge, 400) for edge in polygon.edges(boundary)])
        to_rim = np.linalg.norm(points[:, None] - rim, axis=-1).min(axis=1)
        gaps.append(to_rim * polygon.contains(boundary, points))
    return np.min(gaps, axis=0)


def under(mission, grid=None, start=START, transmitter=TRANSMITTER, kind="belief", **options):
    navigator = navigator_of(kind, PARAMETERS)
    navigator.mission = mission
    return Floor(grid or room(), start, transmitter, period=0.5, navigator=navigator, **options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [*BUILT_IN, "several", "fickle"])
def test_no_step_and_no_path_ever_enters_a_zone(kind, seed):
    rng = np.random.default_rng([seed, *kind.encode()])
    panes = [Pane(*rng.uniform((0.8, 0.3), (4.7, 3.7), (2, 2))) for _ in range(2)]
    navigator = navigator_of(kind, PARAMETERS.updated({"recovery.give_up_after": 20.0}), seed)
    floor = Floor(room(5.0, 4.0), (1.2, 1.2), rng.uniform(1, 3.5, 2), panes, 0.7, navigator, seed)
    for trouble in rng.choice(TROUBLES, 5):
        zones = [star(rng, rng.uniform(0, 5, 2), 0.02, 1.0) for _ in range(rng.integers(4))]
        boundary = star(rng, np.array([2.3, 2.0]), 1.8, 4.0) if rng.random() < 0.6 else None
        navigator.mission = mission = Mission(keep_out=zones, boundary=boundary)
        first = len(floor.track)
        floor.until(floor.time + 15)
        suffer(floor, trouble, 8)
        gaps = room_left(mission, np.array(floor.track[first:]))
        for step in np.flatnonzero(np.logical_or.accumulate(gaps > RADIUS + 0.1)):
            path = floor.decisions[first + step].path
            swept = (
                points_along(path, np.linspace(0, arc_lengths(path)[-1], 50)) if len(path) else path
            )
            assert min(gaps[step], room_left(mission, swept).min(initial=np.inf)) >= RADIUS - 1e-3


@pytest.mark.parametrize("width", [1.0, 0.01])
def test_it_goes_round_a_zone_that_the_scan_shows_as_free(width):
    mission = Mission(keep_out=[box(3.5, -50.0, 3.5 + width, 3.8)])
    floor = under(mission)
    assert floor.until(120).arrived and floor.is_there
    assert room_left(mission, np.array(floor.track)).min() >= RADIUS


@pytest.mark.parametrize("resolution", [0.01, 0.05, 0.4])
def test_a_mask_forbids_its_lethal_cells_alone(resolution):
    cells = np.zeros((round(5 / resolution), round(1.2 / resolution)), np.int8)
    cells[:, 0] = 60
    cells[: round(3.6 / resolution), 0] = 100
    floor = under(Mission(keep_out_mask=Grid(cells, resolution, Pose(3.6, 0.0))))
    assert floor.until(120).arrived
    drawn = Mission(keep_out=[box(3.6, 0.0, 3.6 + resolution, 3.6)])
    assert room_left(drawn, np.array(floor.track)).min() >= RADIUS - 0.03


@pytest.mark.parametrize(
    ("mission", "start", "way_m"),
    [
        (Mission(keep_out=[box(2.0, 1.0, 5.0, 4.0)]), (2.6, 2.5), 0.6),
        (Mission(keep_out=[box(-1.0, -1.0, 3.0, 2.0)]), (0.5, 0.5), 1.5),
        (Mission(boundary=box(4.0, 0.0, 9.0, 6.0)), (1.0, 2.5), 3.0),
    ],
)
@pytest.mark.parametrize("kind", ["belief", "follow_aoa"])
def test_one_that_finds_itself_in_a_zone_leaves_by_the_shortest_way(kind, mission, start, way_m):
    floor = under(mission, start=start, kind=kind)
    floor.until(60, lambda: room_left(mission, floor.pose.position[None]) > 0)
    assert floor.said("leaving a forbidden zone") and floor.driven_m < way_m + 0.25
    assert floor.until(180).arrived


def test_the_way_out_of_one_zone_does_not_lead_through_another():
    pit = box(2.0, 1.0, 4.2, 4.0)
    floor = under(Mission(keep_out=[pit], boundary=box(4.0, 0.0, 9.0, 6.0)))
    assert floor.until(180).arrived
    assert polygon.distances(pit, np.array(floor.track)).min() >= RADIUS


def test_with_no_way_out_it_stands_and_the_search_ends():
    floor = under(Mission(keep_out=[box(-0.2, -0.2, 8.2, 5.2)]))

    def give_it_again():
        floor.navigator.mission = Mission(**floor.navigator.mission.polygons())

    decision = floor.until(200, give_it_again)
    assert decision.outcome is Outcome.UNREACHABLE and Failure.NO_WAY_OUT.value in decision.reason
    assert floor.driven_m == 0


@pytest.mark.parametrize("kind", ["belief", "several"])
@pytest.mark.parametrize(
    "mission",
    [
        Mission(keep_out=[box(6.6, 2.1, 7.4, 2.9)]),
        Mission(keep_out=[box(5.5, 1.0, 9.0, 4.0)]),
        Mission(boundary=box(0.0, 0.0, 4.5, 5.0)),
    ],
)
def test_a_transmitter_in_a_zone_is_located(mission, kind):
    floor = under(mission, kind=kind)
    decision = floor.until(300)
    assert decision.outcome is Outcome.LOCATED
    estimate = decision.transmitters[0].estimate if kind == "several" else decision.transmitter
    assert math.dist(estimate.position, TRANSMITTER) < 0.45
    assert [each.state for each in decision.transmitters] == [State.LOCATED] * (kind == "several")


def test_a_boundary_ends_a_silent_search_within_it():
    floor = under(Mission(boundary=box(0.0, 0.0, 9.0, 3.0)), room(30.0, 3.0), (1.0, 1.5), None)
    assert floor.until(120).outcome is Outcome.NO_TRANSMITTER


def test_a_zone_that_closes_the_only_way_may_be_taken_back():
    floor = under(Mission(keep_out=[box(3.0, 0.0, 3.2, 5.0)]), corridor())
    assert not floor.until(10).finished and floor.pose.x < 3.0
    floor.navigator.mission = None
    assert floor.until(120).arrived


@pytest.mark.parametrize("side", [-1, 1])
def test_in_silence_it_goes_to_the_likely_area_first_and_to_the_rest_after(side):
    likely = box(-2.0, 0.0, 2.0, 2.0) + np.array([15.0 + 12 * side, 0.0])
    floor = under(Mission(likely=[likely]), room(30.0, 2.0), (15.0, 1.0), None)
    floor.period = 1.0
    assert floor.until(600).outcome is Outcome.NO_TRANSMITTER
    along = side * (np.array(floor.track)[:, 0] - 15.0)
    assert along.max() > 10 and along.min() < -10 and along.argmax() < along.argmin()


def test_what_is_heard_overrules_a_likely_area():
    floor = under(Mission(likely=[box(0.0, 0.0, 2.0, 5.0)]), start=(3.0, 2.5))
    assert floor.until(60).arrived and floor.driven_m < 7


def test_it_returns_home_round_what_it_has_bumped_into():
    floor = under(Mission(), panes=[Pane((4.0, 0.0), (4.0, 3.6))])
    assert floor.until(240).arrived
    planner, touches = floor.navigator.planner, floor.touches
    planner.interrupt()
    planner.home = np.array(START[:2])
    assert floor.until(floor.time + 90).reason == "at home"
    assert math.dist(floor.pose[:2], START[:2]) < 0.2 and floor.touches <= touches + 1
