"""The walls as one mesh. Gazebo's cost grows with the number of shapes, not with their size."""

import numpy as np

from mmwave_nav.geometry import Array, Pose

CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
FACES = [(0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7), (4, 5, 6, 7)]
"""Anticlockwise from outside. Vertices 0 to 3 are a box's corners on the floor, 4 to 7 on top."""
TRIANGLES = np.array([triangle for a, b, c, d in FACES for triangle in ((a, b, c), (a, c, d))])
STL_HEADER = b"Walls, by mmwave-nav world".ljust(80)
STL_FACET = np.dtype([("normal", "<f4", 3), ("vertices", "<f4", (3, 3)), ("attributes", "<u2")])


def footprints(boxes: Array) -> Array:
    """(N, 4, 2): the corners of boxes as `wall_boxes` gives them."""
    return np.array([Pose(x, y, yaw).to_parent(CORNERS * size) for x, y, *size, yaw in boxes])


def walls_stl(boxes: Array, height: float) -> bytes:
    """A binary STL file."""
    vertices = np.zeros((len(boxes), 8, 3))
    vertices[..., :2] = np.tile(footprints(boxes), (1, 2, 1))
    vertices[:, 4:, 2] = height
    triangles = vertices[:, TRIANGLES].reshape(-1, 3, 3)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(len(triangles), STL_FACET)
    facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    facets["vertices"] = triangles
    return STL_HEADER + len(facets).to_bytes(4, "little") + facets.tobytes()
