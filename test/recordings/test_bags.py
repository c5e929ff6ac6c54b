import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import get_types_from_msg
from scipy.spatial.transform import Rotation

from mmwave_nav import Grid, InputError, Parameters, Pose, Sweep
from mmwave_nav.recordings import bag_types
from mmwave_nav.recordings.bag import open_bag
from mmwave_nav.recordings.bag_reader import read_bag
from mmwave_nav.recordings.bag_writer import BagWriter, write_bag

DEFAULTS = Parameters()
POSES = [Pose(0.1 * step, 1.0, 3.0 + 0.1 * step) for step in range(4)]
SWEEPS = [
    Sweep([0.1, 0.2], [10, 40], [1, 2], [np.nan, 4]),
    Sweep(),
    Sweep([-1.0]),
    Sweep([2.0], [5]),
]


def record(path, parameters=DEFAULTS, storage="mcap"):
    with write_bag(path, parameters, storage) as bag:
        for step, (pose, sweep) in enumerate(zip(POSES, SWEEPS, strict=True)):
            bag.add(1 + step / 10, pose, sweep)
        bag.add_map(2.0, Grid(np.zeros((2, 3), np.int8), 0.1))
    return path


def assert_as_recorded(recording):
    assert recording.warnings == ()
    assert recording.poses[:, :2] == pytest.approx(np.array(POSES)[:, :2])
    assert np.sin(recording.poses[:, 2]) == pytest.approx(np.sin(np.array(POSES)[:, 2]))
    for row, sweep in enumerate(SWEEPS):
        assert recording.step(row)[1].aoa == pytest.approx(sweep.aoa)
    assert recording.step(0)[1].snr_db == pytest.approx([40, 10])
    assert recording.step(0)[1].aod == pytest.approx([2, 1])
    assert recording.step(0)[1].range_m == pytest.approx([4, np.nan], nan_ok=True)


def add_sweep(bag, stamp, topic="/sweep", frame="", name="", aoa=(0.5,)):
    paths = np.array(aoa), *np.empty((3, 0))
    bag.publish(topic, stamp, bag_types.SWEEP, bag.header(stamp, frame), name, *paths)


@pytest.mark.parametrize(
    "name",
    [
        bag_types.SWEEP,
        bag_types.POSED_SWEEP,
        bag_types.OBSERVATION,
        bag_types.POSED_SCAN,
        bag_types.MISSION,
    ],
)
def test_the_built_in_definitions_are_those_of_the_package(name):
    text = (Path(__file__).parents[2] / "msg" / f"{Path(name).name}.msg").read_text("utf-8")
    assert bag_types.typestore().fielddefs[name][1] == get_types_from_msg(text, name)[name][1]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_reads_back_by_tf_by_odometry_and_without_its_metadata(tmp_path, storage):
    changes = {"aoa_sign": -1, "aoa_zero": 1, "mount_yaw": 2, "snr_offset_db": 9, "latency": 0.25}
    changes["range_offset"] = 270
    parameters = DEFAULTS.updated({f"receiver.{name}": value for name, value in changes.items()})
    path = record(tmp_path / "my bag", parameters, storage)
    assert_as_recorded(read_bag(path, parameters))
    assert_as_recorded(read_bag(path, parameters, pose_topic="odom"))
    with open_bag(path) as bag:
        assert next(bag.messages("/map"))[1].info.width == 3
    (path / "metadata.yaml").unlink()
    assert_as_recorded(read_bag(path, parameters))


def test_a_bag_with_no_definitions_as_humble_writes_them(tmp_path):
    file = next(record(tmp_path / "bag", storage="sqlite3").glob("*.db3"))
    with closing(sqlite3.connect(file)) as database:
        database.executescript(
            "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;"
            "ALTER TABLE topics DROP COLUMN type_description_hash"
        )
    assert_as_recorded(read_bag(file, DEFAULTS))


def test_sweeps_that_the_nodes_posed_are_not_corrected_again(tmp_path):
    with write_bag(tmp_path / "bag", DEFAULTS) as bag:
        add_sweep(bag, 1.0)
        poses = bag.pose(Pose(0, 0)), 0.0, bag.pose(Pose(1, 2, 0.5))
        paths = np.array([0.3]), *np.empty((3, 0))
        sweep = bag.message(bag_types.POSED_SWEEP, bag.header(1.0, "map"), *poses, *paths, "")
        bag.publish("/r1/mmwave/observation", 1.0, bag_types.OBSERVATION, sweep, 1, np.zeros(4))
    recording = read_bag(tmp_path / "bag", DEFAULTS.updated({"receiver.aoa_zero": 1}))
    assert [*recording.poses[0], *recording.bearings] == pytest.approx([1, 2, 0.5, 0.8])


def test_a_chain_of_frames_is_interpolated_at_each_stamp(tmp_path):
    with write_bag(tmp_path / "bag", DEFAULTS) as bag:
        bag.add_transform(0.0, "base_link", "antenna", Pose(0.5, 0, 1.0), "/tf_static")
        for stamp, x, yaw in [(1.0, 0.0, 3.0), (1.5, 0.2, -3.0), (9.0, 5.0, 0.0)]:
            bag.add_transform(stamp, "map", "odom", Pose(10, 0, math.pi / 2))
            bag.add_transform(stamp, "odom", "base_link", Pose(x, 0, yaw))
        for stamp in (0.5, 1.25, 5.0):  # Before any pose, between two, and in a long gap.
            add_sweep(bag, stamp, frame="antenna", name="a")
        add_sweep(bag, 1.4, frame="antenna", aoa=np.zeros(65))
    recording = read_bag(tmp_path / "bag", DEFAULTS.updated({"receiver.mount_yaw": 2}))
    assert recording.poses[:, :2].tolist() == [pytest.approx([10, -0.4])]
    assert recording.bearings == pytest.approx([1.5 - math.pi / 2])
    for part in ("1 malformed", "2 of 3 sweeps have no pose"):
        assert part in " ".join(recording.warnings)


def test_two_robots_need_a_choice_and_keep_their_own_frames(tmp_path):
    with write_bag(tmp_path / "bag", DEFAULTS) as bag:
        for robot in (1, 2):
            bag.add_transform(1.0, "map", "base_link", Pose(robot, 0), f"/r{robot}/tf")
            add_sweep(bag, 1.0, f"/r{robot}/sweep")
    with pytest.raises(InputError, match="/r1/sweep and /r2/sweep; choose one with --topic"):
        read_bag(tmp_path / "bag", DEFAULTS)
    assert read_bag(tmp_path / "bag", DEFAULTS, "r1/sweep").poses.tolist() == [[1, 0, 0]]


def test_bags_that_cannot_be_used(command, tmp_path):
    assert "holds no rosbag2" in command("locate", tmp_path)
    with write_bag(tmp_path / "unposed", DEFAULTS) as bag:
        add_sweep(bag, 1.0)
    assert "no pose topic" in command("locate", tmp_path / "unposed")
    path = record(tmp_path / "bag")
    assert "its topics are /map, /odom" in command("locate", path, "--topic", "/odom")
    with pytest.raises(InputError, match="there already"):
        record(path)
    file = next(path.glob("*.mcap"))
    file.write_bytes(file.read_bytes()[:100])
    assert "cannot be read as a rosbag2" in command("locate", path)


def test_the_map_is_offered_latched(tmp_path):
    with Reader(record(tmp_path / "bag")) as reader:
        (offered,) = reader.topics["/map"].connections[0].ext.offered_qos_profiles
    assert offered.durability is QosDurability.TRANSIENT_LOCAL


@pytest.mark.parametrize("roll_pitch_yaw", [(math.pi, 0, 0.4), (0, 0.6, 0), (2.8, -0.3, -2)])
def test_a_tilted_or_upside_down_antenna_gives_the_true_bearing(tmp_path, roll_pitch_yaw):
    mount, yaw, bearing = Rotation.from_euler("xyz", roll_pitch_yaw), 1.0, 1.7
    x, y, _ = mount.inv().apply([math.cos(bearing - yaw), math.sin(bearing - yaw), 0])
    with write_bag(tmp_path / "bag", DEFAULTS) as bag:
        shift = bag.message("geometry_msgs/msg/Vector3", 0.0, 0.0, 0.5)
        turn = bag.message("geometry_msgs/msg/Quaternion", *mount.as_quat())
        edge = bag.header(0, "/base_link"), "/antenna"
        edge += (bag.message("geometry_msgs/msg/Transform", shift, turn),)
        edges = [bag.message("geometry_msgs/msg/TransformStamped", *edge)]
        bag.publish("/tf_static", 0, bag_types.TF, edges)
        bag.add_transform(1.0, "/map", "/base_link", Pose(1, 2, yaw))
        add_sweep(bag, 1.0, frame="/antenna", aoa=[math.atan2(y, x)])
    recording = read_bag(tmp_path / "bag", DEFAULTS.updated({"receiver.mount_yaw": 2}))
    assert [*recording.poses[0, :2], *recording.bearings] == pytest.approx([1, 2, bearing])


def drive(path, storage, mode=CompressionMode.NONE, steps=range(100)):
    """Each sweep's x is its number. The antenna's mount is sent once, at the start."""
    writer = Writer(path, version=8, storage_plugin=storage)
    writer.set_compression(mode, CompressionFormat.ZSTD)
    with writer:
        bag = BagWriter(writer, DEFAULTS)
        if 0 in steps:
            bag.add_transform(0.0, "base_link", "antenna", Pose(0, 1), "/tf_static")
        for step in steps:
            bag.add_transform(step + 1, "map", "base_link", Pose(step, 0))
            add_sweep(bag, step + 1, frame="antenna")
            noise = np.random.default_rng(step).bytes(2000).hex()
            bag.publish("/other", step + 1, "std_msgs/msg/String", noise)
    return next(each for each in path.iterdir() if each.name != "metadata.yaml")


@pytest.mark.parametrize(
    ("storage", "mode"),
    [(storage, mode) for storage in StoragePlugin for mode in CompressionMode][1:],
    ids=lambda each: each.name,
)
def test_a_compressed_bag_is_read_and_so_is_the_front_of_one_cut_short(tmp_path, storage, mode):
    if (storage, mode) == (StoragePlugin.SQLITE3, CompressionMode.STORAGE):
        mode = CompressionMode.NONE  # SQLite has no compression of its own.
    file = drive(tmp_path / "bag", storage, mode)
    whole = read_bag(file, DEFAULTS)
    assert (len(whole), whole.warnings) == (100, ())
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    front = read_bag(file.parent, DEFAULTS)
    assert 50 < len(front) < 80 and "cut short" in front.warnings[0]
    assert front.poses.tolist() == whole.poses[: len(front)].tolist()


@pytest.mark.parametrize(
    "name",
    ["bag_{}.mcap", "7_2026_05_02-13_32_32_{}.mcap", "{}_bag_2026_05_02-13_32_{:02}.mcap"],
    ids=["jazzy", "jazzy_with_a_date", "lyrical"],
)
def test_a_split_bag_is_read_in_order_whatever_its_metadata_says(tmp_path, name):
    folder = tmp_path / "bag"
    files = {part: folder / name.format(part, 59 - part) for part in (0, 2, 10, 11)}
    drive(folder, StoragePlugin.MCAP, steps=range(2)).rename(files[0])
    for part, steps in ((2, range(2, 4)), (10, range(4, 6))):
        drive(tmp_path / str(part), StoragePlugin.MCAP, steps=steps).rename(files[part])
    files[11].touch()
    assert read_bag(folder, DEFAULTS).poses[:, :2].tolist() == [[x, 1] for x in range(6)]
    one = read_bag(files[10], DEFAULTS)
    assert one.poses[:, :2].tolist() == [[4, 1], [5, 1]] and "one of 4 files" in one.warnings[0]


def test_messages_that_are_still_in_sqlites_journal_are_read(tmp_path):
    file = drive(tmp_path / "bag", StoragePlugin.SQLITE3, steps=range(3))
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(
            "INSERT INTO messages SELECT NULL, topic_id, timestamp, data FROM messages"
        )
        shutil.copytree(file.parent, tmp_path / "killed")
    assert len(read_bag(tmp_path / "killed", DEFAULTS)) == 6
