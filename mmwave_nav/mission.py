"""What the operator knows of a search, and where the robot must not go."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmwave_nav import limits, polygon
from mmwave_nav.errors import InputError
from mmwave_nav.files.text import check_version, excerpt
from mmwave_nav.files.yaml_file import read_yaml
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid

FORMAT_VERSION = 1
KEYS = ("likely", "keep_out", "boundary", "keep_out_mask")


@dataclass(frozen=True, eq=False, init=False)
class Mission:
    """Each polygon is an (N, 2) array of corners in the map's frame."""

    likely: tuple[Array, ...]
    """Areas to search first. Whatever is heard overrules them."""
    keep_out: tuple[Array, ...]
    boundary: Array | None
    """The robot stays inside it."""
    keep_out_mask: Grid | None
    """As for Nav2's keep-out filter: the cells of 100 are forbidden."""

    def __init__(
        self,
        likely: Iterable[ArrayLike] | None = (),
        keep_out: Iterable[ArrayLike] | None = (),
        boundary: ArrayLike | None = None,
        keep_out_mask: Grid | None = None,
    ) -> None:
        if not isinstance(keep_out_mask, Grid | None):
            raise InputError("keep_out_mask must be a Grid, as Grid.load gives")
        boundary = None if boundary is None else _polygon("boundary", boundary)
        object.__setattr__(self, "likely", _polygons("likely", likely))
        object.__setattr__(self, "keep_out", _polygons("keep_out", keep_out))
        object.__setattr__(self, "boundary", boundary)
        object.__setattr__(self, "keep_out_mask", keep_out_mask and keep_out_mask.copy())
        if sum(map(len, (*self.likely, *self.keep_out))) > limits.MISSION_CORNERS:
            raise InputError(f"a mission may have {limits.MISSION_CORNERS:,} corners in all")

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Mission":
        """Read a YAML file. Its `keep_out_mask` names a map's YAML file, relative to itself."""
        given = read_yaml(path)
        values = {str(key).strip().lower(): value for key, value in given.items()}
        if len(values) < len(given):
            raise InputError(f"{path}: a key is given twice, in different letter case")
        check_version(values.pop("format_version", FORMAT_VERSION), FORMAT_VERSION, path)
        try:
            if unknown := [key for key in values if key not in KEYS]:
                raise InputError(f"unknown key {excerpt(unknown[0])}; use {', '.join(KEYS)}")
            if not any(each is not None for each in values.values()):
                raise InputError(f"holds no mission; give any of {', '.join(KEYS)}")
            if (mask := values.get("keep_out_mask")) is not None:
                mask_file = Path(path).parent / Path(str(mask)).expanduser()
                values["keep_out_mask"] = Grid.load(mask_file)
            return cls(**values)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @property
    def has_zones(self) -> bool:
        """Whether any floor is forbidden."""
        return bool(self.keep_out or self.keep_out_mask or self.boundary is not None)

    def polygons(self) -> dict[str, Any]:
        """All but the mask as plain lists, under the names that the constructor takes."""
        return {
            "likely": [each.tolist() for each in self.likely],
            "keep_out": [each.tolist() for each in self.keep_out],
            "boundary": None if self.boundary is None else self.boundary.tolist(),
        }

    def is_same_as(self, other: "Mission") -> bool:
        ours, theirs = self.keep_out_mask, other.keep_out_mask
        if ours is None or theirs is None:
            return ours is theirs and self.polygons() == other.polygons()
        is_aligned = (ours.resolution, ours.origin) == (theirs.resolution, theirs.origin)
        has_same_mask = is_aligned and np.array_equal(ours.cells, theirs.cells)
        return has_same_mask and self.polygons() == other.polygons()

    def guarded_by(self, other: "Mission") -> "Mission":
        """With the other's keep-out zones and mask too, and its boundary if this one has none."""
        new = (
            it for it in other.keep_out if not any(np.array_equal(it, own) for own in self.keep_out)
        )
        boundary = other.boundary if self.boundary is None else self.boundary
        return Mission(self.likely, [*self.keep_out, *new], boundary, other.keep_out_mask)


def _polygons(name: str, given: Iterable[ArrayLike] | None) -> tuple[Array, ...]:
    if given is None:
        return ()
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        raise InputError(f"{name} must be a list of polygons, not {excerpt(given)}")
    polygons = list(given)
    if any(_is_corner(each) for each in polygons):
        raise InputError(f"{name} must be a list of polygons: put one more pair of brackets round")
    return tuple(_polygon(f"{name} polygon {n}", each) for n, each in enumerate(polygons, start=1))


def _is_corner(item: Any) -> bool:
    item = item.tolist() if isinstance(item, np.ndarray) else item
    return isinstance(item, list | tuple) and len(item) == 2 and all(map(np.isscalar, item))


def _polygon(name: str, corners: ArrayLike) -> Array:
    try:
        return polygon.checked(corners)
    except InputError as error:
        raise InputError(f"{name} {error}") from None
