"""A Smith predictor: steer from where the base will be when the next command takes effect.

WiFi, a velocity smoother and the motors all delay a command. A controller that ignores this keeps
correcting what it has corrected already, and weaves. The delay is learnt while the robot drives:
it is the one by which the turns that were commanded best explain those that were made.
"""

import math
from collections import deque

import numpy as np

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.planning.follower import Velocity


class LagPredictor:
    LAGS = np.linspace(0.0, 1.0, 21)
    """Seconds."""
    KEPT_S = 3.0
    MEMORY = 20.0
    """Radians of turning, over which older evidence fades by e."""
    PRIOR = 1e-4
    """Squared radians of misfit that a second of lag has to explain."""
    OBEYED_SHARE = 0.25
    """A base that makes less of a turn than this, whatever its lag, is being held."""

    def __init__(self) -> None:
        self._commands: deque[tuple[float, Velocity]] = deque()
        self._turns: deque[float] = deque()
        """By command, the integral of the commanded rate of turn up to its time."""
        self._stamp, self._pose = math.nan, Pose(0.0, 0.0)
        self._misfits = np.zeros(len(self.LAGS))
        self._recent: deque[tuple[float, Array]] = deque()
        """Misfits that are taken back if the base turns out to be held, and not late."""
        self.lag = 0.0

    @property
    def settled_lag(self) -> float:
        """Without the evidence that may yet be taken back."""
        return self._best_fit(self._misfits)

    def note_command(self, time: float, velocity: Velocity) -> None:
        commands, turns = self._commands, self._turns
        if commands and time < commands[-1][0]:
            commands.clear()
            turns.clear()
        turns.append(self._turned_until(time) if commands else 0.0)
        commands.append((time, velocity))
        while len(commands) > 1 and commands[1][0] < time - self.KEPT_S:
            commands.popleft()
            turns.popleft()

    def note_pose(self, stamp: float, pose: Pose) -> None:
        if self._commands and 0 < stamp - self._stamp < self.LAGS[-1]:
            before, after = self._turned_by(np.array([[self._stamp], [stamp]]) - self.LAGS)
            self._learn(stamp, after - before, wrap_angle(pose.yaw - self._pose.yaw))
        self._stamp, self._pose = stamp, pose

    def predict(self, now: float) -> Pose:
        """The last pose, carried on by the commands that it does not show yet."""
        x, y, yaw = self._pose
        shown_until = self._stamp - self.lag
        ends = [*(time for time, _ in self._commands), now][1:]
        for (start, velocity), end in zip(self._commands, ends, strict=True):
            if end <= shown_until:
                continue
            seconds = max(min(end, now) - max(start, shown_until), 0.0)
            course = yaw + velocity.turn_rate * seconds / 2
            x += velocity.speed * seconds * math.cos(course)
            y += velocity.speed * seconds * math.sin(course)
            yaw += velocity.turn_rate * seconds
        return Pose(x, y, wrap_angle(yaw))

    def _turned_by(self, times: Array) -> Array:
        """The integral of the commanded rate of turn."""
        end = self._commands[-1][0] + self.KEPT_S
        knots = [*(time for time, _ in self._commands), end]
        return np.asarray(np.interp(times, knots, [*self._turns, self._turned_until(end)]))

    def _turned_until(self, time: float) -> float:
        """The same, for a time after the last command."""
        start, velocity = self._commands[-1]
        return self._turns[-1] + velocity.turn_rate * (time - start)

    def _learn(self, stamp: float, commanded: Array, made: float) -> None:
        if abs(made) < self.OBEYED_SHARE * np.abs(commanded).min():
            self._recent.clear()
        else:
            self._recent.append((stamp, (commanded - made) ** 2))
            self._misfits *= math.exp(-abs(commanded[0]) / self.MEMORY)
        while self._recent and abs(stamp - self._recent[0][0]) > 2 * self.LAGS[-1]:
            self._misfits += self._recent.popleft()[1]
        self.lag = self._best_fit(sum((each for _, each in self._recent), self._misfits))

    def _best_fit(self, misfits: Array) -> float:
        return float(self.LAGS[(misfits + self.PRIOR * self.LAGS).argmin()])
