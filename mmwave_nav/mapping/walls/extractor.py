"""Keeps the walls of a changing map: refits those that a change touches, and keeps their ids."""

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import Change
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.walls.faces import Indices, find_faces, midpoints_and_normals, next_to
from mmwave_nav.mapping.walls.growth import cluster_by_growth
from mmwave_nav.mapping.walls.lines import fit_segments
from mmwave_nav.mapping.walls.mixture import cluster_by_mixture
from mmwave_nav.parameters import Parameters

CLUSTERING = {"growth": cluster_by_growth, "mixture": cluster_by_mixture}
NO_OWNER = -1
SAME_FACE_WITHIN = 0.25
"""In metres: how far a face may move, when the map is laid out anew, and keep its wall."""


class WallExtractor:
    """Every face is owned by one cluster. A cluster that is long and straight is a wall."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._walls = Walls()
        self._grid: Grid | None = None
        self._faces: Indices = np.empty(0, np.int64)
        self._owners: Indices = np.empty(0, np.int64)
        self._next_id = 0

    def update(self, grid: Grid, change: Change) -> Walls:
        """The walls of `grid`: the same object as before, unless a face came or went."""
        loose = self._start_over(grid) if change.is_new else self._take_in(grid, change.box[0])
        self._grid = grid
        if len(loose):
            self._refit(grid, loose)
        return self._walls

    def _start_over(self, grid: Grid) -> Indices:
        """Find all faces. Each starts with the owner of the old face at its place in the world."""
        faces = find_faces(grid.cells, 0, len(grid.cells))
        owners = np.full(len(faces), NO_OWNER)
        if self._grid is not None and len(self._faces) and len(faces):
            from scipy.spatial import KDTree

            distances, nearest = KDTree(_world_places(self._faces, self._grid)).query(
                _world_places(faces, grid), distance_upper_bound=SAME_FACE_WITHIN
            )
            matched = np.isfinite(distances)
            owners[matched] = self._owners[nearest[matched]]
        self._faces, self._owners, self._walls = faces, owners, Walls()
        return np.arange(len(faces))

    def _take_in(self, grid: Grid, rows: slice) -> Indices:
        """Renew the faces of these rows, and dissolve the clusters beside any that changed."""
        height, width = grid.cells.shape
        first_row, end_row = max(rows.start - 1, 0), min(rows.stop + 1, height)
        low, high = np.searchsorted(self._faces, [4 * width * first_row, 4 * width * end_row])
        old, new = self._faces[low:high], find_faces(grid.cells, first_row, end_row)
        changed = np.setxor1d(old, new, assume_unique=True)
        touched = next_to(self._faces, changed, width)  # At any change, so a warm-up compiles it.
        if not len(changed):
            return changed
        dissolved = np.unique(self._owners[touched])
        _, from_old, to_new = np.intersect1d(old, new, assume_unique=True, return_indices=True)
        owners = np.full(len(new), NO_OWNER)
        owners[to_new] = self._owners[low + from_old]
        self._faces = np.concatenate([self._faces[:low], new, self._faces[high:]])
        self._owners = np.concatenate([self._owners[:low], owners, self._owners[high:]])
        kept = ~np.isin(self._walls.ids, dissolved)
        self._walls = Walls(self._walls.ids[kept], self._walls.segments[kept])
        return np.flatnonzero(np.isin(self._owners, np.append(dissolved, NO_OWNER)))

    def _refit(self, grid: Grid, loose: Indices) -> None:
        settings = self.parameters.walls
        faces, width = self._faces[loose], grid.cells.shape[1]
        tolerance = max(settings.tolerance / grid.resolution, 1.0)
        labels = CLUSTERING[settings.method](faces, width, tolerance)
        ids = self._inherit_ids(labels, self._owners[loose])
        self._owners[loose] = ids[labels]
        ends, spreads = fit_segments(midpoints_and_normals(faces, width)[0], labels, len(ids))
        lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T) * grid.resolution
        is_wall = (lengths >= settings.min_length) & (spreads <= tolerance)
        self._walls = Walls(
            np.concatenate([self._walls.ids, ids[is_wall]]),
            np.concatenate([self._walls.segments, grid.to_points(ends[is_wall])]),
        )

    def _inherit_ids(self, labels: Indices, owners: Indices) -> Indices:
        """Give each old id to the new cluster that has most of its faces; the rest get new ids."""
        count = int(labels.max()) + 1
        pairs, shared = np.unique((owners * count + labels)[owners != NO_OWNER], return_counts=True)
        ids, taken = [NO_OWNER] * count, set()
        for pair in pairs[np.argsort(-shared, kind="stable")].tolist():
            owner, label = divmod(pair, count)
            if ids[label] == NO_OWNER and owner not in taken:
                ids[label] = owner
                taken.add(owner)
        for label in range(count):
            if ids[label] == NO_OWNER:
                ids[label] = self._next_id
                self._next_id += 1
        return np.array(ids, dtype=np.int64)


def _world_places(faces: Indices, grid: Grid) -> Array:
    """Position and a short normal, so that the two sides of a thin wall lie far apart."""
    midpoints, normals = midpoints_and_normals(faces, grid.cells.shape[1])
    points = grid.to_points(midpoints)
    outward = (grid.to_points(midpoints + normals) - points) / grid.resolution
    return np.hstack([points, 0.6 * SAME_FACE_WITHIN * outward])
