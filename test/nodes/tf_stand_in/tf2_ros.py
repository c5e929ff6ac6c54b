"""As much of tf2_ros as mmwave_nav uses, over the real /tf topics."""

from collections import defaultdict
from functools import partial

import numpy as np
from geometry_msgs.msg import Quaternion, TransformStamped, Vector3
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from transforms3d.quaternions import mat2quat, quat2mat

CACHE_NS = 10**10
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TransformException(Exception):
    pass


class Buffer:
    def __init__(self):
        self._parents, self._static = {}, {}
        self._moving = defaultdict(dict)

    def clear(self):
        self._moving.clear()

    def add(self, is_static, message):
        for each in message.transforms:
            child = each.child_frame_id.lstrip("/")
            t, q = each.transform.translation, each.transform.rotation
            row = np.array([t.x, t.y, t.z, q.w, q.x, q.y, q.z])
            if not np.isfinite(row).all():
                continue
            self._parents[child] = each.header.frame_id.lstrip("/")
            if is_static:
                self._static[child] = row
                continue
            rows = self._moving[child]
            rows.setdefault(Time.from_msg(each.header.stamp).nanoseconds, row)
            oldest = max(rows) - CACHE_NS
            self._moving[child] = {stamp: rows[stamp] for stamp in rows if stamp >= oldest}

    def lookup_transform(self, target_frame, source_frame, time):
        """Only from a frame up to one of its ancestors."""
        chain = [source_frame]
        while chain[-1] != target_frame:
            if chain[-1] not in self._parents:
                raise TransformException(f"{chain[-1]} has no parent")
            chain.append(self._parents[chain[-1]])
        moving = [frame for frame in chain[:-1] if frame not in self._static]
        latest = min((max(self._moving[frame], default=0) for frame in moving), default=0)
        stamp = time.nanoseconds or latest
        position, rotation = np.zeros(3), np.eye(3)
        for frame in chain[:-1]:
            row = self._static[frame] if frame in self._static else self._between(frame, stamp)
            turn = quat2mat(row[3:])
            position, rotation = turn @ position + row[:3], turn @ rotation
        found = TransformStamped()
        found.header.stamp = Time(nanoseconds=stamp).to_msg()
        found.transform.translation = Vector3(**dict(zip("xyz", position, strict=True)))
        found.transform.rotation = Quaternion(**dict(zip("wxyz", mat2quat(rotation), strict=True)))
        return found

    def _between(self, frame, stamp):
        rows = self._moving[frame]
        start = max((each for each in rows if each <= stamp), default=None)
        end = min((each for each in rows if each >= stamp), default=None)
        if start is None or end is None:
            raise TransformException(f"{frame} would have to be extrapolated")
        before, after = rows[start], rows[end].copy()
        after[3:] *= 1 if before[3:] @ after[3:] >= 0 else -1
        return before + (after - before) * (stamp - start) / max(end - start, 1)


class TransformListener:
    def __init__(self, buffer, node):
        node.create_subscription(TFMessage, "/tf", partial(buffer.add, False), 100)
        node.create_subscription(TFMessage, "/tf_static", partial(buffer.add, True), LATCHED)


class TransformBroadcaster:
    topic, qos = "/tf", 100

    def __init__(self, node):
        self._publisher = node.create_publisher(TFMessage, self.topic, self.qos)

    def sendTransform(self, transform):
        self._publisher.publish(TFMessage(transforms=[transform]))


class StaticTransformBroadcaster(TransformBroadcaster):
    topic, qos = "/tf_static", LATCHED
