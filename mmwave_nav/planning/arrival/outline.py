"""The obstacles around a place, as they look from the robot.

A lidar does not tell a wall from a cabinet. But a cabinet stands in front of the room's wall, and
that wall shows beside it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import around
from mmwave_nav.mapping.clutter import CLUTTER_SIZE, erase_clutter
from mmwave_nav.mapping.raycasting import corners_in, trace_all
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import FREE, OCCUPIED, Mask


class Outline:
    """Clutter, such as a person or a chair, hides nothing and has no edges."""

    RANGE_M = 5.0
    RAYS = 720
    EDGE_JUMP_M = 0.3
    """A ray that passes an edge goes so much farther than its neighbour."""
    FACE_M, FACE_WIDTH_M = 0.8, 0.1
    """The stretch of a face, each way, that gives its direction; and how rough it may be."""
    SHORTEST_WALL_M = 0.9
    """A shorter face is that of a bin, a post or the end of a cabinet."""
    BESIDE_M, DEEPEST_M, LEAST_BACKING_M = 2.6, 1.2, 0.3
    """How far along a face and behind it the room's wall is sought, and how much must show."""

    def __init__(self, terrain: Terrain, position: Array, earlier: Array) -> None:
        """From an `earlier` place of the robot, another side of a cabinet may have shown, or an
        edge that casts no shadow from here."""
        self.position = position
        self._grid = _without_clutter(terrain.ringed, position, self.RANGE_M + CLUTTER_SIZE)
        self._ranges, self._ends = self._scan(position)
        self._faces = self._ends[self._ranges < self.RANGE_M]
        ranges, ends = self._scan(earlier)
        self._all_faces = np.vstack([self._faces, ends[ranges < self.RANGE_M]])
        self.edges = np.vstack([self._edges(self._ranges, self._ends), self._edges(ranges, ends)])

    def depths(self, points: Array) -> Array:
        """How far each point lies behind the faces: 0 in sight, and infinite on mapped floor."""
        distances = np.hypot(*(points - self.position).T)
        is_hidden = np.minimum(distances, self.RANGE_M) > self._ranges[self._rays_to(points)]
        depths = np.zeros(len(points))
        depths[is_hidden] = nearest_gaps(points[is_hidden], self._faces[::2])
        depths[is_hidden & (self._grid.values_at(points) == FREE)] = np.inf
        return depths

    def sees(self, viewpoints: Array, point: Array) -> Mask:
        """Whether nothing hides a point but, if it is not on mapped floor, the face before it."""
        distances = np.hypot(*(point - viewpoints).T)
        through_m = 0.0 if self._grid.values_at(point) == FREE else self.DEEPEST_M
        return self._clear_shares(viewpoints, point[None]) * distances >= distances - through_m

    def is_beyond(self, point: Array, least_m: float) -> bool:
        """Whether a point lies that deep behind a face with no sign of being furniture: neither a
        wall nor mapped floor shows close behind it."""
        if self.depths(point[None])[0] < least_m or self.furnished(point[None], point)[0]:
            return False
        face = self._face_at(point, self._faces)
        behind = point + np.linspace(0, self.DEEPEST_M, 12)[:, None] * direction(face.yaw)
        return not (self._grid.values_at(behind) == FREE).any()

    def furnished(self, points: Array, suspect: Array) -> Mask:
        """Which points lie in furniture, by either of the two faces nearest to `suspect`. The sight
        line must enter by that furniture too, or the robot may be on the other side of its wall."""
        entries = self._ends[self._rays_to(points)]
        is_furnished = np.zeros(len(points), np.bool_)
        faces = self._all_faces[np.hypot(*(self._all_faces - suspect).T) < self.DEEPEST_M]
        for _ in range(2):
            if len(faces):
                face = self._face_at(suspect, faces)
                both = face.to_local(np.vstack([points, entries]))
                is_furnished |= self._is_in_furniture(face, both).reshape(2, -1).all(axis=0)
                faces = faces[np.abs(face.to_local(faces)[:, 0]) > self.FACE_WIDTH_M]
        return is_furnished

    def _is_in_furniture(self, face: Pose, points: Array) -> Mask:
        """It looks along the face's normal from all along the face. `points` are in its frame."""
        step = self._grid.resolution
        along = np.arange(-self.BESIDE_M, self.BESIDE_M, step)
        behind = np.arange(-self.FACE_WIDTH_M - step, self.DEEPEST_M, step / 2)
        samples = np.stack(np.broadcast_arrays(behind, along[:, None]), axis=-1)
        is_hit = self._grid.values_at(face.to_parent(samples)) == OCCUPIED
        # Whatever crosses the line in front of the face is the end of the room.
        walls = np.cumsum(is_hit[:, 0])
        is_in_room = walls == walls[len(along) // 2]
        depths = np.sort(behind[is_hit.argmax(axis=1)][is_in_room & is_hit.any(axis=1)])
        least = math.ceil(self.LEAST_BACKING_M / step)
        backing = depths[-least] if len(depths) >= least else 0.0
        # With whatever is in line with it, since a wall goes on beyond its door.
        is_face = is_hit[:, behind < self.FACE_WIDTH_M].any(axis=1) & is_in_room
        if step * is_face.sum() < self.SHORTEST_WALL_M:
            return np.asarray(np.hypot(*points.T) < self.SHORTEST_WALL_M / 2)
        is_beside = is_in_room[np.searchsorted(along[1:], points[:, 1])]
        return np.asarray(is_beside & (np.abs(points[:, 0]) < backing - self.FACE_WIDTH_M))

    def _face_at(self, point: Array, faces: Array) -> Pose:
        """The line that most of the nearest face lies on, by Hough's vote. Its +x leads behind."""
        foot = faces[np.hypot(*(faces - point).T).argmin()]
        offsets = faces[np.hypot(*(faces - foot).T) < self.FACE_M] - foot
        normals = np.radians(np.arange(0, 360, 2))
        misses = offsets @ direction(normals).T / self._grid.resolution
        has_floor_in_front = self._grid.values_at(foot - 0.15 * direction(normals)) == FREE
        normal = normals[(np.exp(-(misses**2)).sum(axis=0) * has_floor_in_front).argmax()]
        return Pose(foot[0], foot[1], normal)

    def _edges(self, ranges: Array, ends: Array) -> Array:
        return np.asarray(ends[corners_in(ranges, self.EDGE_JUMP_M, 1.0, is_ring=True)[0]])

    def _rays_to(self, points: Array) -> NDArray[np.intp]:
        east, north = (points - self.position).T
        return np.rint(np.arctan2(north, east) * self.RAYS / math.tau).astype(np.intp) % self.RAYS

    def _scan(self, position: Array) -> tuple[Array, Array]:
        rays = direction(np.arange(self.RAYS) * math.tau / self.RAYS)
        ranges = self.RANGE_M * self._clear_shares(position, position + self.RANGE_M * rays)
        return ranges, position + ranges[:, None] * rays

    def _clear_shares(self, starts: Array, ends: Array) -> Array:
        first, last = np.broadcast_arrays(self._grid.to_cells(starts), self._grid.to_cells(ends))
        return trace_all(-self._grid.cells, 1.0 - OCCUPIED, first.copy(), last.copy())


def nearest_gaps(points: Array, others: Array) -> Array:
    """From each point to the nearest of the others."""
    gaps = np.abs((points @ (1, 1j))[:, None] - others @ (1, 1j))
    return np.asarray(gaps.min(axis=1, initial=np.inf))


def _without_clutter(grid: Grid, position: Array, within: float) -> Grid:
    rows, columns = around(grid, position, within)
    cells = grid.cells[rows, columns].copy()
    erase_clutter(cells, math.ceil(CLUTTER_SIZE / grid.resolution))
    corner = Pose(columns.start * grid.resolution, rows.start * grid.resolution)
    return Grid(cells, grid.resolution, grid.origin.compose(corner))
