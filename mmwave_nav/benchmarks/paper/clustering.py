"""Figure 1: three walls that meet, told apart by the mixture and by other methods.

The walls are 2.5, 5 and 3.5 m long, meet at 90° and 120°, and lie at a random angle on a grid of
5 cm, with 2 cm of roughness. The methods that need the number of walls are told it.
"""

import math
import time
import warnings
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure
from sklearn import cluster
from sklearn.metrics import adjusted_rand_score

from mmwave_nav.benchmarks.paper.finding import Claim, Finding
from mmwave_nav.geometry import Array, direction, rotation
from mmwave_nav.mapping.walls.faces import Indices, find_faces, midpoints_and_normals
from mmwave_nav.mapping.walls.growth import cluster_by_growth
from mmwave_nav.mapping.walls.mixture import cluster_by_mixture
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN
from mmwave_nav.parameters import Parameters

SCENES = 10
RESOLUTION = 0.05
WIDTH = 240
"""Of the square grid, in cells."""
ROUGHNESS = 0.02
CORNERS = np.array([[-2.5, 1.5], [-2.5, -1.0], [2.5, -1.0], [4.25, 2.03]])
"""Anticlockwise, so that the room is on the left of each wall."""
TOLERANCE = Parameters().walls.tolerance / RESOLUTION

Method = Callable[[Indices, Array], Indices]
METHODS: dict[str, Method] = {
    "Bayesian mixture": lambda faces, _: cluster_by_mixture(faces, WIDTH, TOLERANCE),
    "region growth": lambda faces, _: cluster_by_growth(faces, WIDTH, TOLERANCE),
    "k-means": lambda _, points: cluster.KMeans(3, n_init=10, random_state=0).fit_predict(points),
    "Ward": lambda _, points: cluster.AgglomerativeClustering(3).fit_predict(points),
    "spectral": lambda _, points: cluster.SpectralClustering(
        3, affinity="nearest_neighbors", random_state=0
    ).fit_predict(points),
    "DBSCAN": lambda _, points: cluster.DBSCAN(eps=3.0).fit_predict(points),
}
PAPER_CHOICE = "Bayesian mixture"


def run(seeds: int) -> Finding:
    scenes = [three_walls(seed) for seed in range(min(seeds, SCENES))]
    figure = Figure(figsize=(11, 7), layout="constrained")
    claims, scores = [], {}
    for (name, method), axes in zip(METHODS.items(), figure.subplots(2, 3).flat, strict=True):
        trials = [_trial(method, *scene) for scene in scenes]
        score, seconds = np.median([trial[1:] for trial in trials], axis=0)
        scores[name] = {"adjusted_rand_index": score, "seconds": seconds}
        paper = "best" if name == PAPER_CHOICE else "-"
        ours = f"{score:.2f} in {1e3 * seconds:.1f} ms"
        claims.append(Claim(f"Three walls, adjusted Rand index: {name}", paper, ours))
        labels, shown_score, _ = trials[0]
        rows, columns = scenes[0][1].T * RESOLUTION
        axes.scatter(columns, rows, c=labels % 10, cmap="tab10", vmin=0, vmax=9, s=6)
        axes.set(title=f"{name}: {shown_score:.2f}", aspect="equal")
    figure.supxlabel("x (m)")
    figure.supylabel("y (m)")
    return Finding(claims, {"clustering": scores}, figure)


def three_walls(seed: int) -> tuple[Indices, Array, Indices]:
    """The faces, where they are in cells, and the wall that each truly belongs to."""
    rng = np.random.default_rng(seed)
    corners = CORNERS @ rotation(rng.uniform(0, math.tau)).T / RESOLUTION + WIDTH / 2
    sides = np.roll(corners, -1, axis=0) - corners
    inward = direction(np.arctan2(sides[:, 0], -sides[:, 1]))

    def depths(points: Array) -> Array:
        """How far inside each of the three walls, and the open fourth side."""
        return points @ inward.T - np.sum(corners * inward, axis=1)

    centres = np.indices((WIDTH, WIDTH)).transpose(1, 2, 0).astype(float) + 0.5
    depth = depths(centres) + rng.normal(0, ROUGHNESS / RESOLUTION, (WIDTH, WIDTH, 1))
    cells = np.where(depth[..., :3].min(axis=-1) > 0, FREE, OCCUPIED).astype(np.int8)
    cells[depth[..., 3] < 0] = UNKNOWN
    faces = find_faces(cells, 0, WIDTH)
    points, _ = midpoints_and_normals(faces, WIDTH)
    return faces, points, np.abs(depths(points)[:, :3]).argmin(axis=1)


def _trial(
    method: Method, faces: Indices, points: Array, truth: Indices
) -> tuple[Indices, float, float]:
    began = time.process_time()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Graph is not fully connected")
        labels = method(faces, points)
    seconds = time.process_time() - began
    return labels, adjusted_rand_score(truth, labels), seconds
