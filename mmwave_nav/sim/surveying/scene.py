"""The building in 3D, and the paths through it. Only this module talks to Sionna RT."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array

SHEETS_M = {
    "plasterboard": 0.0125,
    "concrete": 0.1,
    "brick": 0.06,
    "wood": 0.02,
    "glass": 0.006,
    "metal": 0.002,
}
"""Materials of ITU-R P.2040. Each of a wall's two faces is a sheet of this thickness."""
OPAQUE = {"concrete", "metal"}
"""These take over 80 dB from a wave of 28 GHz, so no ray is sent through them."""
FLOOR = "concrete"
MOST_PATHS = 1_000_000
"""Candidates in one call of the solver."""


@dataclass(frozen=True)
class Tracing:
    frequency_hz: float = 28e9
    wall_height_m: float = 2.8
    antenna_height_m: float = 1.0
    rays: int = 30_000
    depth: int = 8
    """The most faces that a path meets. Passing through a wall counts two."""
    seed: int = 0


class Arrivals(NamedTuple):
    """The paths that end at one point, with angles in the map's frame."""

    gain: Array
    """Power received over power sent."""
    aoa: Array
    aod: Array
    order: Array
    """Reflections, diffractions and walls passed."""


class Scene:
    """Walls on a floor with no ceiling, and isotropic antennas, polarised vertically."""

    def __init__(self, faces: Mapping[str, Array], transmitter: Array, tracing: Tracing) -> None:
        self._rt = rt = import_sionna()
        self._tracing, self._is_opaque = tracing, set(faces) <= OPAQUE
        self._scene = scene = rt.load_scene()
        scene.frequency = tracing.frequency_hz
        antenna = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
        scene.tx_array = scene.rx_array = antenna
        scene.add(rt.Transmitter("transmitter", self._raised(transmitter)))
        ends = np.concatenate(list(faces.values())).reshape(-1, 2)
        (left, bottom), (right, top) = ends.min(axis=0) - 1, ends.max(axis=0) + 1
        floor = np.array([[[left, bottom, 0], [right, bottom, 0], [right, top, 0], [left, top, 0]]])
        parts = [("floor", FLOOR, floor)]
        parts += [(name, name, _upright(own, tracing.wall_height_m)) for name, own in faces.items()]
        try:
            scene.edit(add=[self._object(*part) for part in parts])
        except ValueError as error:  # A material that is not known at this frequency.
            raise InputError(f"Sionna RT: {error}") from None
        self._solver = rt.PathSolver()

    def trace(self, points: Array) -> list[Arrivals]:
        scene, tracing, kinds = self._scene, self._tracing, self._rt.InteractionType
        for name in list(scene.receivers):
            scene.remove(name)
        for number, point in enumerate(points):
            scene.add(self._rt.Receiver(f"point-{number}", self._raised(point)))
        paths = self._solver(
            scene,
            max_depth=tracing.depth,
            samples_per_src=tracing.rays,
            max_num_paths_per_src=MOST_PATHS,
            refraction=not self._is_opaque,
            diffraction=True,
            seed=tracing.seed,
        )

        def by_point(tensor: Any) -> Array:
            return np.array(tensor, float).reshape(len(points), -1)

        gain = sum(by_point(part) ** 2 for part in paths.a) * by_point(paths.valid)
        met = np.array(paths.interactions)
        sheets = (met == kinds.REFRACTION).sum(axis=0)
        order = by_point((met != kinds.NONE).sum(axis=0) - sheets // 2)
        columns = np.stack([gain, by_point(paths.phi_r), by_point(paths.phi_t), order], axis=1)
        return [Arrivals(*own[:, own[0] > 0]) for own in columns]

    def _raised(self, point: Array) -> list[float]:
        return [*map(float, point), self._tracing.antenna_height_m]

    def _object(self, name: str, material: str, rectangles: Array) -> Any:
        import mitsuba

        # Faces must share their vertices, or the corner between them would not diffract.
        vertices, index = np.unique(rectangles.reshape(-1, 3), axis=0, return_inverse=True)
        triangles = index.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]]
        mesh = mitsuba.Mesh(name, len(vertices), triangles.size // 3)
        buffers = mitsuba.traverse(mesh)
        buffers["vertex_positions"] = vertices.astype(np.float32).ravel()
        buffers["faces"] = triangles.astype(np.uint32).ravel()
        buffers.update()
        sheet = self._rt.ITURadioMaterial(f"{name}-sheet", material, SHEETS_M[material])
        return self._rt.SceneObject(mesh, name, radio_material=sheet)


def _upright(faces: Array, height: float) -> Array:
    """(N, 4, 3): the corners of each face."""
    heights = np.broadcast_to([[0.0], [0.0], [height], [height]], (len(faces), 4, 1))
    return np.concatenate([faces[:, [0, 1, 1, 0]], heights], axis=2)


def import_sionna() -> ModuleType:
    """Without a GPU it needs LLVM, and does not look for it under Debian's and Ubuntu's names."""
    if libraries := sorted(Path("/usr/lib").glob("*-linux-gnu/libLLVM-[1-9][0-9].so")):
        os.environ.setdefault("DRJIT_LIBLLVM_PATH", str(libraries[-1]))
    try:
        import sionna.rt
    except ModuleNotFoundError:
        raise InputError("a survey needs Sionna RT: pip install sionna-rt") from None
    except ImportError as error:
        remedy = "without a GPU it needs LLVM: apt install libllvm19"
        raise InputError(f"Sionna RT cannot start; {remedy} ({error})") from None
    return sionna.rt
