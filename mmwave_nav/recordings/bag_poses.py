"""Where the robot and its antenna were in a bag, by TF or by a pose topic."""

import math
from array import array
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array
from mmwave_nav.parameters.ros import RosParameters
from mmwave_nav.recordings import bag_types
from mmwave_nav.recordings.bag import Bag, stamp_of

_SLACK_S = 0.1
"""A pose holds for this long before the first of its frame, and after the last."""
_GAP_S = 1.0
_GAP_M = 0.5
"""Nothing is interpolated over a gap that is both this long and this wide."""

Placement = tuple[float, ...]
"""A position x, y, z and a quaternion x, y, z, w."""


def placement_of(position: Any, orientation: Any) -> Placement:
    """A quaternion that was left at zero is taken for no rotation."""
    turn = orientation.x, orientation.y, orientation.z, orientation.w
    length = math.hypot(*turn)
    unit = [part / length for part in turn] if length else [0.0, 0.0, 0.0, 1.0]
    return position.x, position.y, position.z, *unit


class FrameTree:
    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._samples: dict[str, array[float]] = {}
        self._static: set[str] = set()

    @property
    def frames(self) -> list[str]:
        return sorted({*self._parents, *self._parents.values()})

    def add(
        self, parent: str, child: str, stamp: float, pose: Placement, static: bool = False
    ) -> None:
        if not (math.isfinite(sum(pose)) and any(pose[3:])):
            return
        if static or self._parents.get(child) != parent:
            self._parents[child], self._samples[child] = parent, array("d")
        if static:
            self._static.add(child)
        self._samples[child].extend((stamp, *pose))

    def forget(self, child: str) -> None:
        self._parents.pop(child, None)
        self._static.discard(child)

    def chain(self, frame: str, root: str) -> list[str]:
        """The frame and those above it, up to `root` or as far as they go."""
        chain = [frame]
        while chain[-1] != root and self._parents.get(chain[-1], frame) not in chain:
            chain.append(self._parents[chain[-1]])
        return chain

    def poses(self, chain: list[str], stamps: Array) -> tuple[Array, Array]:
        """The chain's first frame in its last: (N, 3) positions, NaN where they are not known,
        and (N, 3, 3) rotations.
        """
        positions, rotations = np.zeros((len(stamps), 3)), np.tile(np.eye(3), (len(stamps), 1, 1))
        for child in chain[:-1] if len(stamps) else ():
            shifts, turns = self._at(child, stamps)
            positions, rotations = (
                shifts + np.einsum("nij,nj->ni", turns, positions),
                turns @ rotations,
            )
        return positions, rotations

    def _at(self, child: str, stamps: Array) -> tuple[Array, Array]:
        samples = np.reshape(self._samples[child], (-1, 8))
        samples = samples[np.argsort(samples[:, 0], kind="stable")]
        times, places = samples[:, 0], samples[:, 1:4]
        share, index = np.modf(np.interp(stamps, times, np.arange(len(times)))[:, None])
        before = index[:, 0].astype(int)
        after = np.minimum(before + 1, len(times) - 1)
        positions = places[before] + share * (places[after] - places[before])
        start, end = (Rotation.from_quat(samples[rows, 4:]) for rows in (before, after))
        rotations = start * Rotation.from_rotvec(share * (start.inv() * end).as_rotvec())
        if child not in self._static:
            strides = np.linalg.norm(np.diff(places, axis=0), axis=1)
            unknown = np.concatenate(
                [[True], (np.diff(times) > _GAP_S) & (strides > _GAP_M), [True]]
            )
            # Both ends of the slack must lie in the same gap for a stamp to be lost in it.
            early, late = (np.searchsorted(times, stamps + by) for by in (-_SLACK_S, _SLACK_S))
            positions[(early == late) & unknown[early]] = np.nan
        return positions, rotations.as_matrix()


_NOT_THE_ROBOT = ("goal_pose", "initialpose", "transmitter")


def read_frames(bag: Bag, ros: RosParameters, namespace: str, pose_topic: str) -> FrameTree:
    """TF, with a pose topic in place of the base's own transform if named, or if TF has none."""
    tree = FrameTree()
    topics = bag.topics([bag_types.TF], namespace)
    for topic in [each for each in topics if each.count("/") == min(t.count("/") for t in topics)]:
        for recorded, message in bag.messages(topic):
            for edge in message.transforms:
                pose = placement_of(edge.transform.translation, edge.transform.rotation)
                parent, child = edge.header.frame_id.lstrip("/"), edge.child_frame_id.lstrip("/")
                tree.add(parent, child, stamp_of(edge.header, recorded), pose, "static" in topic)
    chain = tree.chain(ros.base_frame, ros.map_frame)
    if not pose_topic and chain[-1] != ros.map_frame:
        pose_topic = _pose_topic(bag, namespace)
    if pose_topic:
        if bag.types.get(pose_topic) not in bag_types.POSES:
            raise InputError(f"has no poses on {pose_topic}")
        tree.forget(ros.base_frame)
        for recorded, message in bag.messages(pose_topic):
            placed = getattr(message.pose, "pose", message.pose)
            parent = message.header.frame_id.lstrip("/") or ros.map_frame
            pose = placement_of(placed.position, placed.orientation)
            tree.add(parent, ros.base_frame, stamp_of(message.header, recorded), pose)
    if len(tree.chain(ros.base_frame, ros.map_frame)) == 1:
        frames = f"; its frames are {', '.join(tree.frames[:12])}" if tree.frames else ""
        raise InputError(
            f"has no pose topic, and no TF for ros.base_frame {ros.base_frame}{frames}"
        )
    return tree


def _pose_topic(bag: Bag, namespace: str) -> str:
    for kind in bag_types.POSES:
        found = [t for t in bag.topics([kind], namespace) if not t.endswith(_NOT_THE_ROBOT)]
        if len(found) > 1:
            raise InputError(f"has poses on {' and '.join(found)}; choose one with --pose-topic")
        if found:
            return found[0]
    return ""
