"""Weighs the things that signals which meet at one place may come from.

The belief grid's posterior gives points to try. At each, an explanation has a prior from the map
and a likelihood from `sources`:

    P(explanation, x) ∝ posterior(x) · prior(explanation | map at x) · odds(viewpoints | both)
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.special import expit, ndtr

from mmwave_nav.estimation.belief import Estimate, Posterior
from mmwave_nav.estimation.sensor.measurement import ANGLE, Measurements
from mmwave_nav.geometry import Array, bearing, direction, span
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import Mask
from mmwave_nav.planning.arrival.outline import Outline, nearest_gaps
from mmwave_nav.planning.arrival.sources import Sources


class Explanation(Enum):
    """The value says it to a person."""

    HERE = "on this side of every wall"
    BEHIND = "in this furniture or just behind this wall"
    OTHER_FLOOR = "on the floor above or below"
    REFLECTOR = "a corner or a reflector"
    MOVING = "on the move"


LEAST_SIGMA = 0.05
"""Metres of error that no number of viewpoints averages out."""


@dataclass(frozen=True, eq=False)
class Weighing:
    points: Array
    depths: Array
    """Of each point behind the faces, as `Outline.depths` gives them."""
    probability: dict[Explanation, Array]
    """By point. All of them add up to 1."""
    estimate: Estimate
    """Of the source, whatever it is."""
    viewpoints: Array
    """Newest first."""
    is_in_a_room_beyond: bool
    """Whether the estimate is too deep behind a face to be in any furniture that the map shows."""

    @property
    def centre_on_this_side(self) -> Array:
        """The mean of a vague weighing may lie behind a wall, where no viewpoint helps."""
        weights = self.probability[Explanation.HERE] + 0.01 * sum(self.probability.values())
        return np.asarray(weights @ self.points / weights.sum())

    def share(self, *explanations: Explanation) -> float:
        return float(sum(self.probability[each].sum() for each in explanations))

    def within(self, radius: float, centres: Array, *explanations: Explanation) -> Array:
        """For each centre, the probability of these explanations within `radius` of it."""
        gaps = np.abs(np.asarray(centres @ (1, 1j))[..., None] - self.points @ (1, 1j))
        weights = sum(self.probability[each] for each in explanations or Explanation)
        return np.asarray(ndtr((radius - gaps) / LEAST_SIGMA) @ weights)


class Explainer:
    POINTS, RAY_POINTS = 320, 128
    EARLIER = 6
    """Viewpoints ago, from where the outline is looked at too."""
    WRONG_RANGE, RAY_M, RAY_WIDTH = 0.05, (0.4, 10.0), 0.3
    """The probability that the grid has the direction right, within these radians, but no more.
    A radio with no angles has no direction to get right."""
    WALLED_IN = 8.0
    """Times as likely behind a wall: the grid was fitted to transmitters that routes lead to."""
    PRIOR_POWER, SAMPLING_POWER = 0.8, 0.6
    """The posterior is flattened, and more so for drawing points, lest its own errors rule."""
    HEIGHTS = ((0.0, 0.6), (0.5, 0.3), (1.0, 0.1))
    FLOOR_HEIGHTS = ((2.3, 0.02), (3.5, 0.04))
    """Metres above or below the antenna, each with its prior."""
    LOUD_FLOOR_ODDS = 0.1
    """Times as likely on another floor if it is loud, for a floor takes much of the level."""
    THINNEST_WALL_M, THICK_WALL_M = 0.08, 0.3
    FURNITURE_REACH_M = 0.4
    """The usual depth of a thing on furniture, behind the front that a lidar sees."""
    WALL_ODDS, BACKED_WALL_ODDS = 1.0, 0.01
    """That a face is a wall: any face, and one that stands out from a wall."""
    EDGE_ODDS, EDGE_SIGMA, REFLECTOR_ODDS = 10.0, 0.13, 0.005
    """Of a reflector against a transmitter: at an edge, within so many metres, and anywhere."""
    WIDEST_SHADOW = math.radians(170)
    MOVED_ODDS, SETTLED_M = 0.001, 1.7
    """That the source moves between two viewpoints, and how far the robot must have come since."""
    UNTRIED_ODDS, LEAST_VIEWPOINTS = 0.1, 7
    """That it moves, while there are fewer viewpoints than these to tell."""

    @classmethod
    def weigh_in_sight(
        cls,
        z: Measurements,
        posterior: Posterior,
        terrain: Terrain,
        position: Array,
        suspect: Array,
    ) -> Weighing | None:
        """From a shadow, bearings point at its edge, and would make that seem a place. So only
        viewpoints count that see both `suspect` and the estimate that they lead to."""
        earlier = z[min(cls.EARLIER, len(z) - 1)]
        outline = Outline(terrain, position, np.array([earlier["x"], earlier["y"]]))
        weighing = None
        for _ in range(2):
            sees = outline.sees(np.column_stack([z["x"], z["y"]]), suspect)
            if not sees.any():
                return None
            if weighing is None or not sees.all():
                z = z[sees]
                weighing = cls.weigh(z, posterior, outline, suspect)
                suspect = weighing.estimate.position if weighing.estimate.sigma < 1 else suspect
        return weighing

    @classmethod
    def weigh(
        cls, z: Measurements, posterior: Posterior, outline: Outline, suspect: Array
    ) -> Weighing:
        """`z` is newest first. All of it must have `suspect` in sight."""
        likely, log_weights = cls._draw(posterior)
        width = cls.RAY_WIDTH if z["uses"][:, ANGLE].any() else math.tau
        points = np.vstack([likely, cls._along_the_ray(outline.position, suspect, width)])
        log_prior = np.full(len(points), math.log(cls.WRONG_RANGE / cls.RAY_POINTS))
        log_prior[: len(likely)] = log_weights - np.logaddexp.reduce(log_weights)
        viewpoints = np.column_stack([z["x"], z["y"]])
        sources = Sources(z, points)
        on_this_floor = _summed(sources, cls.HEIGHTS)
        depths = outline.depths(points)
        behind = cls._behind(depths, outline.furnished(points, suspect))
        log_prior[len(likely) :] += math.log(cls.WALLED_IN) * behind[len(likely) :]
        reflector_odds = cls._reflector_odds(outline, points, viewpoints, suspect)
        log_odds = log_prior + np.array(
            [
                on_this_floor,
                _summed(sources, cls.FLOOR_HEIGHTS) + cls._through_a_floor(sources),
                sources.reflector() + np.log(reflector_odds),
            ]
        )
        odds = np.exp(log_odds - log_odds.max())
        this_floor, other_floor, reflector = odds / odds.sum()
        anything = this_floor + other_floor + reflector
        moving = cls._moving(sources, int(anything.argmax()))
        probability = {
            Explanation.HERE: (1 - moving) * this_floor * (1 - behind),
            Explanation.BEHIND: (1 - moving) * this_floor * behind,
            Explanation.OTHER_FLOOR: (1 - moving) * other_floor,
            Explanation.REFLECTOR: (1 - moving) * reflector,
            Explanation.MOVING: moving * anything,
        }
        estimate = _estimate(points, anything)
        is_beyond = outline.is_beyond(estimate.position, cls.FURNITURE_REACH_M)
        return Weighing(points, depths, probability, estimate, viewpoints, is_beyond)

    @classmethod
    def _draw(cls, posterior: Posterior) -> tuple[Array, Array]:
        """Points by systematic sampling, spread within their cells, and their log-weights."""
        probability = posterior.probability.ravel()
        cells = np.flatnonzero(probability > 1e-4 * probability.max())
        totals = np.cumsum(probability[cells].astype(float) ** cls.SAMPLING_POWER)
        cells = cells[
            np.searchsorted(totals, (np.arange(cls.POINTS) + 0.5) / cls.POINTS * totals[-1])
        ]
        rows, columns = np.divmod(cells, posterior.probability.shape[1])
        local = (np.column_stack([columns, rows]) + _evenly(cls.POINTS)) * posterior.resolution
        log_weights = (cls.PRIOR_POWER - cls.SAMPLING_POWER) * np.log(probability[cells])
        return posterior.origin.to_parent(local), log_weights

    @classmethod
    def _along_the_ray(cls, position: Array, suspect: Array, width: float) -> Array:
        (nearest, farthest), (outwards, aside) = cls.RAY_M, _evenly(cls.RAY_POINTS).T
        rays = direction(bearing(position, suspect) + width * (aside - 0.5))
        return np.asarray(position + nearest * (farthest / nearest) ** outwards[:, None] * rays)

    @classmethod
    def _through_a_floor(cls, sources: Sources) -> float:
        return math.log(np.interp(sources.loudest_db, Sources.LOUD_DB, (1.0, cls.LOUD_FLOOR_ODDS)))

    @classmethod
    def _behind(cls, depths: Array, is_backed: Mask) -> Array:
        """The probability that a wall lies between the robot and a transmitter at each point."""
        depths = np.minimum(depths, Outline.RANGE_M)
        is_through = (depths - cls.THINNEST_WALL_M) / (cls.THICK_WALL_M - cls.THINNEST_WALL_M)
        wall = np.where(is_backed, cls.BACKED_WALL_ODDS, cls.WALL_ODDS) * is_through.clip(0, 1)
        furniture = np.exp(-((depths / cls.FURNITURE_REACH_M) ** 2))
        return np.asarray(wall / (wall + furniture))

    @classmethod
    def _reflector_odds(
        cls, outline: Outline, points: Array, viewpoints: Array, suspect: Array
    ) -> Array:
        """A wave that bends round an edge is the strongest only in that edge's shadow."""
        east, north = (viewpoints - suspect).T
        seen = span(np.arctan2(north, east))
        in_shadow = max(1 - seen / cls.WIDEST_SHADOW, 0.0)
        at_edge = np.exp(-((nearest_gaps(points, outline.edges) / cls.EDGE_SIGMA) ** 2) / 2)
        return np.asarray(cls.REFLECTOR_ODDS + cls.EDGE_ODDS * in_shadow * at_edge)

    @classmethod
    def _moving(cls, sources: Sources, point: int) -> float:
        """The probability that the source has only just come to this point, or has just left it.
        Then the viewpoints before or after that change agree with it by chance alone."""
        agreement = sources.agreement(point)
        newer = np.cumsum(agreement)
        older = newer[-1] - newer
        is_recent = sources.ages_m < cls.SETTLED_M
        unsettled = np.logaddexp.reduce([*-newer[is_recent], *-older[is_recent]]) + math.log(
            cls.MOVED_ODDS
        )
        if len(agreement) < cls.LEAST_VIEWPOINTS:
            unsettled = np.logaddexp(unsettled, math.log(cls.UNTRIED_ODDS))
        settled = np.logaddexp.reduce([0.0, *(math.log(cls.MOVED_ODDS) - older[~is_recent])])
        return float(expit(unsettled - settled))


def _evenly(count: int) -> Array:
    """Points in the unit square, by Roberts' R2 sequence."""
    return np.asarray(np.arange(count)[:, None] * np.array([0.7548777, 0.5698403]) % 1)


def _summed(sources: Sources, heights: Iterable[tuple[float, float]]) -> Array:
    each = [math.log(prior) + sources.transmitter(height) for height, prior in heights]
    return np.asarray(np.logaddexp.reduce(each))


def _estimate(points: Array, weights: Array) -> Estimate:
    offsets = points - weights @ points
    return Estimate(weights @ points, (offsets.T * weights) @ offsets + LEAST_SIGMA**2 * np.eye(2))
