"""A robot that is told its goal, in closed loop with whatever gets in its way."""

import math
from itertools import groupby

import numpy as np
import pytest

from mmwave_nav import Grid, Navigator, Outcome, Parameters, Pose, Scan, Sweep
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.tracker import Track
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.planning.decision import Failure
from mmwave_nav.planning.planner import Planner
from mmwave_nav.planning.progress import course
from mmwave_nav.planning.recovery import POLICY
from mmwave_nav.planning.strategy import Ending, Goal, Look, Strategy
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.scan import PosedScan
from mmwave_nav.sim.simulator import Simulator

START, GOAL, DOOR = Pose(1.5, 1.0), np.array([4.5, 1.0]), (3.0, 1.0)
SILENCE = {ANYONE: Track(Observation(START, Sweep(), np.eye(4)[0]), Belief(), 1)}


class Told(Strategy):
    uses_belief_grid = False

    def __init__(self, goal=GOAL, gives_up=False):
        self.goal, self.gives_up, self.situation = goal, gives_up, None

    def choose(self, situation):
        self.situation, here = situation, situation.pose.position
        if math.dist(here, self.goal) < 0.3:
            return Ending(Outcome.FOUND)
        if self.gives_up and not situation.terrain.route(here, self.goal).complete:
            return Ending(Outcome.NO_TRANSMITTER)
        return Goal(self.goal)


def room(doors=None):
    """6 m by 4 m. Given the doors' y, a wall parts it at x = 3 m."""
    cells = np.pad(np.zeros((78, 118), np.int8), 1, constant_values=100)
    if doors is not None:
        cells[:, 59:61] = 100
        for y in doors:
            cells[round(20 * y) - 8 : round(20 * y) + 8, 59:61] = 0
    return Grid(cells, 0.05)


class Run:
    """A base that turns before it drives, at the follower's default speeds."""

    def __init__(self, grid, strategy=None, start=START, period=0.5, **values):
        values = {name.replace("__", "."): value for name, value in values.items()}
        parameters = Parameters().updated({"sim.lidar_range": 8.0, **values})
        self.simulator = Simulator(grid, start, None, parameters)
        self.robot, self.bodies = self.simulator.robot, self.simulator.bodies
        self.planner = Planner(parameters, Request(), strategy or Told())
        self.period, self.decisions = period, []
        self.scan, self.map = self.simulator.laser_scan, self.simulator.scan
        self.clock = lambda: self.simulator.time

    def step(self):
        pose, period = self.simulator.reported_pose, self.period
        grid, scan = self.map(), self.scan()
        inputs = SILENCE, grid, Walls(), scan and PosedScan(pose, scan), self.clock()
        decision = self.planner.plan(pose, *inputs)
        assert len(decision.path) or decision.reason
        heading = course(decision.path) if len(decision.path) else decision.heading
        error = 0.0 if heading is None else wrap_angle(heading - pose.yaw)
        if len(decision.path) and abs(error) < 0.6:
            path = decision.path - pose.position + self.robot.pose.position
            self.robot.follow(path, 0.22 * period)
        else:
            self.robot.turn_to(self.robot.pose.yaw + np.clip(error, -1.2 * period, 1.2 * period))
        self.simulator.advance(period)
        self.decisions.append(decision)
        return decision

    def until(self, seconds, done=lambda: False):
        while not (decision := self.step()).finished and self.simulator.time < seconds:
            if done():
                break
        return decision

    def said(self, words):
        return sum(words in decision.reason for decision in self.decisions) * self.period


def test_it_goes_round_a_box_that_only_the_scan_shows():
    run = Run(room())
    run.bodies.unmapped = np.array([DOOR])
    assert run.until(20).arrived
    assert run.robot.collisions == 0
    circles = run.decisions[0].circles  # For displays: those of the costmap, not of the map.
    assert np.hypot(*(circles[:, :2] - DOOR).T).min() < 0.3


@pytest.mark.parametrize(("leaves_at", "least", "most"), [(6, 2.5, 3.0), (math.inf, 5.5, 8.0)])
def test_it_waits_briefly_at_a_door_and_then_takes_the_other(leaves_at, least, most):
    run = Run(room([1.0, 3.4]))
    run.until(1)
    run.bodies.unmapped = np.array([DOOR])
    if not run.until(min(leaves_at, 50)).finished:
        run.bodies.unmapped = np.empty((0, 2))
    assert run.until(50).arrived
    assert 1 < run.said("waiting") <= 5.5
    assert least < run.robot.driven_m < most


@pytest.mark.parametrize(
    ("period", "has_time", "offset"), [(0.1, False, 0.0), (0.25, True, 0.2), (1.0, True, -0.3)]
)
def test_it_backs_off_from_a_box_that_nothing_shows(period, has_time, offset):
    run = Run(room(), period=period)
    run.bodies.unseen = np.array([(3.0, 1.0 + offset)])
    if not has_time:
        run.scan = run.clock = lambda: None
    assert run.until(60).arrived
    assert run.said("backing off")
    assert 2.5 < run.robot.bumps * period < 9


@pytest.mark.parametrize(("kind", "words"), [("unmapped", "waiting"), ("unseen", "backing off")])
def test_a_strategy_that_wants_to_look_interrupts_a_wait_but_not_backing_off(kind, words):
    told = Told()
    run = Run(room([1.0, 3.4]), told)
    run.until(1)
    setattr(run.bodies, kind, np.array([DOOR]))
    run.until(30, lambda: run.said(words))
    told.choose = lambda situation: Look(1.0, "looking")
    assert run.step().reason.startswith("looking" if kind == "unmapped" else words)
    del told.choose
    assert run.step().reason.startswith(words)


def test_a_base_that_stops_short_of_its_paths_end_gets_on_after_backing_off():
    run = Run(room())
    run.bodies.unseen = np.array([DOOR])
    follow = run.robot.follow
    run.robot.follow = lambda path, _: math.dist(path[0], path[-1]) > 0.1 and follow(path, 0.04)
    assert run.until(90).arrived


def test_slipping_wheels_are_no_progress():
    planner = Planner(Parameters(), Request(), Told())
    for step in range(50):  # SLAM pulls the pose back after each 0.2 m of odometry.
        pose = Pose(1.5 + 0.022 * (step % 10), 1.0)
        decision = planner.plan(pose, SILENCE, room(), Walls(), time=0.1 * step)
    assert decision.failure is Failure.PUSHING and not decision.finished


@pytest.mark.parametrize("kind", ["unmapped", "unseen"])
def test_a_search_ends_when_the_only_door_stays_blocked(kind):
    run = Run(room([1.0]), period=1.0, recovery__give_up_after=30.0)
    setattr(run.bodies, kind, np.array([DOOR]))
    decision = run.until(120)
    assert decision.outcome is Outcome.UNREACHABLE
    assert decision.failure is Failure.HELD_UP and "held up here for 30 s" in decision.reason
    assert all(run.step().reason == decision.reason for _ in range(3))
    run.simulator.place_robot(Pose(5.5, 3.5))  # Carried past the door, it goes on.
    assert run.until(200).arrived


def test_a_strategy_that_never_decides_is_ended():
    class Listener(Strategy):
        def choose(self, situation):
            return Look(0.0)

    run = Run(room(), Listener(), period=1.0, recovery__give_up_after=5.0)
    assert run.until(30).failure is Failure.NO_NEW_GROUND


def test_each_failure_has_a_row_in_the_policy():
    assert set(POLICY) == set(Failure)


def test_with_no_route_it_waits_and_turns_once_round_by_turns():
    run = Run(room([]), start=Pose(2.6, 1.0), period=0.5)
    run.until(30)
    failed = [each for each in run.decisions if each.failure]
    assert {each.failure for each in failed} == {Failure.NO_ROUTE}
    stints = groupby(failed, lambda decision: decision.heading is not None)
    seconds = [(is_turning, 0.5 * len(list(steps))) for is_turning, steps in stints]
    assert seconds[:4] == [(False, 5.0), (True, 5.5)] * 2  # At 1.2 rad/s.


def test_unknown_floor_that_never_shows_is_waited_for_then_driven_past_then_closed():
    known = room([1.0])
    known.cells[:, 61:] = -1
    run = Run(room([1.0]), Told(gives_up=True), search__map_patience=30)
    run.map = lambda: known
    run.scan = lambda: Scan([math.pi], [math.inf], 0.5)  # It shows nothing, but it does come.
    assert run.until(85).outcome is Outcome.NO_TRANSMITTER
    assert run.said("not mapped yet") >= 1.5 + 3.0 and run.said("so that the map grows")
    assert run.robot.pose.x < 3.0


def test_a_goal_that_is_not_finite_ends_the_search_in_time():
    run = Run(room(), Told(np.full(2, math.nan)), period=1.0, recovery__give_up_after=5.0)
    assert run.until(10).failure is Failure.HELD_UP
    assert run.decisions[0].failure is Failure.BAD_GOAL


@pytest.mark.parametrize("kind", ["unmapped", "unseen"])
@pytest.mark.parametrize("leaves", [True, False])
def test_giving_up_is_accepted_only_after_a_second_try(kind, leaves):
    run = Run(room([1.0]), Told(gives_up=True), period=1.0)
    setattr(run.bodies, kind, np.array([DOOR]))
    assert not run.until(60, lambda: run.said("trying again")).finished
    if leaves:
        setattr(run.bodies, kind, np.empty((0, 2)))
    assert run.until(120).outcome is (Outcome.FOUND if leaves else Outcome.NO_TRANSMITTER)


def test_it_takes_a_closer_look_at_a_door_that_only_the_map_shows_as_blocked():
    run = Run(room([1.0]), Told(gives_up=True), Pose(0.8, 1.0), period=1.0, sim__lidar_range=1.2)
    stale = room([1.0])
    stale.cells[19:21, 59:61] = 100  # Someone stood there.
    stale.cells[1:-1, 100:-1] = -1
    run.map = lambda: stale
    run.bodies.unmapped = np.array([(0.8, 1.9)])  # And is now beside the robot.
    assert run.until(90).arrived
    assert run.said("closer look")


def test_it_leaves_by_the_way_that_it_came_when_that_looks_too_narrow_from_inside():
    told, narrowed = Told(), room([1.0])
    narrowed.cells[[*range(12, 16), *range(24, 28)], 59:61] = 100
    run = Run(room([1.0]), told)
    run.scan, run.map = lambda: None, lambda: room([1.0])
    run.until(30, lambda: run.robot.pose.x > 3.8)
    told.goal, run.map = START.position, lambda: narrowed
    assert run.until(90).arrived
    assert run.said("shut in") and run.robot.collisions == 0


def test_it_drives_off_when_parked_with_a_wall_inside_its_radius():
    run = Run(room(), start=Pose(1.5, 0.3), robot__radius=0.34)
    assert run.until(20).arrived


@pytest.mark.parametrize("distance", [0.25, 0.6, 1.2])
def test_a_stray_return_that_is_always_ahead_does_not_bar_a_door(distance):
    run = Run(room([1.0]))

    def dirty():
        scan = run.simulator.laser_scan()
        ahead = np.abs(scan.angles) < 1e-6
        return Scan(scan.angles, np.where(ahead, distance, scan.ranges), scan.range_max)

    run.scan = dirty
    assert run.until(25).arrived


@pytest.mark.parametrize("value", [0.0, math.nan, 0.1])
def test_it_stands_while_the_lidar_is_blind(value):
    run = Run(room())
    run.until(2)
    run.scan = lambda: Scan(run.simulator.scan_angles, np.full(360, value), 8.0)
    assert "no valid range" in run.step().reason
    run.scan = run.simulator.laser_scan
    assert run.until(20).arrived


@pytest.mark.parametrize(("has_scan", "period"), [(False, 0.05), (False, 1.0), (True, 1.0)])
def test_a_forward_lidar_and_a_late_map_get_it_to_a_goal_behind_it(has_scan, period):
    start, goal = Pose(4.0, 1.0), np.array([2.2, 1.0])
    told = Told(goal, gives_up=True)
    run = Run(room([1.0]), told, start, period, sim__slam=True, sim__lidar_field_deg=270.0)
    if not has_scan:
        run.scan = lambda: None
    assert run.until(40).arrived
    assert run.robot.collisions == 0


def test_a_route_may_pass_outside_a_map_that_ends_at_a_wall():
    cells = np.full((40, 120), -1, np.int8)
    cells[:, :60], cells[:, 60] = 0, 100
    decision = Planner(Parameters(), Request(), Told()).plan(
        START, SILENCE, Grid(cells, 0.05), Walls()
    )
    assert decision.path[-1] == pytest.approx(GOAL)


def test_the_scan_takes_it_across_a_hall_that_slam_cannot_map():
    hall = Grid(np.zeros((160, 240), np.int8), 0.05)
    told = Told(np.array([8.0, 4.0]))
    run = Run(hall, told, Pose(1.0, 4.0), 1.0, sim__slam=True, sim__lidar_range=2.0)
    assert run.until(40).arrived


def test_with_no_scan_it_drives_along_the_known_floor_to_make_the_map_grow():
    hall = Grid(np.zeros((80, 240), np.int8), 0.05)
    told = Told(np.array([4.0, 2.0]))
    run = Run(hall, told, Pose(1.0, 2.0), sim__slam=True, sim__lidar_range=3.0)
    run.scan = lambda: None
    assert run.until(90).arrived
    assert run.said("so that the map grows")


def test_the_strategys_time_never_runs_backwards():
    told, times = Told(), []
    planner = Planner(Parameters(), Request(), told)
    for time in (100.0, 101.0, 3.0, 3.5, math.nan, None, 4.0, 4.0):
        planner.plan(START, SILENCE, room(), Walls(), time=time)
        times.append(told.situation.time)
    assert np.diff(times) == pytest.approx([1.0, 0.1, 0.5, 0.1, 0.1, 0.1, 0.0])


@pytest.mark.parametrize("period", [0.02, 0.1, 1.0])
def test_with_no_time_the_stride_tells_it(period):
    run = Run(room(), period=period)
    run.scan = run.clock = lambda: None
    run.until(5 * period)
    assert run.planner.strategy.situation.time == pytest.approx(run.simulator.time - period, 0.05)


def test_the_navigator_listens_from_where_the_antenna_is_mounted():
    mounted = {"receiver.mount_x": 0.3, "receiver.mount_y": 0.1, "sim.aoa_sigma": 0.0}
    parameters = Parameters().updated({**mounted, "receiver.mount_yaw": 1.0})
    pose = START._replace(yaw=math.pi / 2)
    sweep = Simulator(room(), pose, (2.4, 1.3), parameters).sweep()
    navigator = Navigator(parameters, Told())
    decision = navigator.step(pose, Sweep(sweep.aoa[:1]), room())
    assert navigator.observation.pose.position == pytest.approx((1.4, 1.3))
    assert navigator.observation.bearings[0] == pytest.approx(0.0, abs=1e-6)
    assert decision.path[0] == pytest.approx(pose.position)
