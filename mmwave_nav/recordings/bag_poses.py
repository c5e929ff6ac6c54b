"""Where the robot and its antenna were in a bag, by TF or by a pose topic."""

from array import array

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.parameters.ros import RosParameters
from mmwave_nav.recordings import bag_types
from mmwave_nav.recordings.bag import Bag, pose_of, stamp_of

_SLACK_S = 0.1
"""A pose holds for this long before the first of its frame, and after the last."""
_GAP_S = 1.0
_GAP_M = 0.5
"""Nothing is interpolated over a gap that is both this long and this wide."""


class FrameTree:
    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._samples: dict[str, array[float]] = {}
        self._static: set[str] = set()

    @property
    def frames(self) -> list[str]:
        return sorted({*self._parents, *self._parents.values()})

    def add(self, parent: str, child: str, stamp: float, pose: Pose, static: bool = False) -> None:
        if not pose.is_finite:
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

    def poses(self, chain: list[str], stamps: Array) -> Array:
        """(N, 3): the chain's first frame in its last. NaN where that is not known."""
        position, yaw = np.zeros(len(stamps), dtype=complex), np.zeros(len(stamps))
        for child in chain[:-1]:
            x, y, turn = self._at(child, stamps)
            position, yaw = x + 1j * y + position * np.exp(1j * turn), yaw + turn
        return np.column_stack([position.real, position.imag, wrap_angle(yaw)])

    def _at(self, child: str, stamps: Array) -> Array:
        samples = np.reshape(self._samples[child], (-1, 4))
        times, x, y, yaw = samples[np.argsort(samples[:, 0], kind="stable")].T
        poses = np.array([np.interp(stamps, times, part) for part in (x, y, np.unwrap(yaw))])
        if child not in self._static:
            gaps = (np.diff(times) > _GAP_S) & (np.hypot(np.diff(x), np.diff(y)) > _GAP_M)
            unknown = np.concatenate([[True], gaps, [True]])
            # Both ends of the slack must lie in the same gap for a stamp to be lost in it.
            early, late = (np.searchsorted(times, stamps + by) for by in (-_SLACK_S, _SLACK_S))
            poses[:, (early == late) & unknown[early]] = np.nan
        return poses


_NOT_THE_ROBOT = ("goal_pose", "initialpose", "transmitter")


def read_frames(bag: Bag, ros: RosParameters, namespace: str, pose_topic: str) -> FrameTree:
    """TF, with a pose topic in place of the base's own transform if named, or if TF has none."""
    tree = FrameTree()
    topics = bag.topics([bag_types.TF], namespace)
    for topic in [each for each in topics if each.count("/") == min(t.count("/") for t in topics)]:
        for recorded, message in bag.messages(topic):
            for edge in message.transforms:
                pose = pose_of(edge.transform.translation, edge.transform.rotation)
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
            pose = pose_of(placed.position, placed.orientation)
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
