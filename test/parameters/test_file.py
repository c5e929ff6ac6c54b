import pytest

from mmwave_nav import InputError, Parameters

CLEAN = "/**:\n  ros__parameters:\n    robot:\n      radius: 0.3\n"
NAV2 = "local_costmap: {local_costmap: {ros__parameters: {robot_radius: 1, plugins: [a]}}}\n"
ALIASES = "a0: &a0 [0]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)
)


def section(node, values):
    return f"{node}: {{ros__parameters: {{{values}}}}}\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        path = tmp_path / "robot.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Parameters.load(path)

    return write_and_load


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.upper(),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        f"# Größe\n{CLEAN}".encode("cp1252"),
        f"# 設定と地図\n{CLEAN}".encode("cp932") + b"# \xc2\x96",
        CLEAN + "    search: {strategy: Belief}\n    walls: {method: GROWTH}\n",
        CLEAN.replace(": 0.3", ":\t3e-1\t# metres"),
        CLEAN + "    receiver:\n    use_sim_time: true\n    format_version: 1\n",
        CLEAN + "    qos_overrides: {/tf: {publisher: {depth: 1}}}\n",
        CLEAN + NAV2,
        CLEAN
        + NAV2
        + NAV2
        + section("camera", "day: 2024-13-45, op: =, a: 1, a: 2, robot.name: x"),
        CLEAN + CLEAN.replace("robot", "search").replace("radius: 0.3", "strategy: belief"),
        f"{NAV2}---\n{CLEAN}",
        CLEAN.replace("0.3", "+.3") + "    ros: {autostart: n}\n",
        CLEAN + "    base_frame: base_footprint\n    camera: {rate: 15}\n",
        section("a", "r: &r {radius: 1}") + section("/**", "robot: {<<: *r, radius: 0.3}"),
        "robot: {radius: 0.3}",
        section("/**", "robot.radius: 0.3"),
        section("/robot1/planner", "robot.radius: 0.3") + section("/**", "robot.radius: 0.1"),
        "robot1: {" + section("renamed", "robot: {radius: 0.3}") + "}",
    ],
)
def test_layouts_read_alike(load, content):
    assert load(content) == Parameters().updated({"robot.radius": 0.3})


@pytest.mark.parametrize("again", ["      radius: 1", "    robot.radius: 1"])
def test_of_a_name_given_twice_the_last_counts_with_a_warning(load, caplog, again):
    assert load(CLEAN + again).robot.radius == 1
    assert "robot.radius is given twice; as in ROS, line 5 counts" in caplog.text


@pytest.mark.parametrize("tag", ["7", "007", "2019E6977463", "12:34:56", "0x1F", "1.10", "on"])
def test_an_id_is_taken_as_it_is_written(load, tag):
    assert load(f"receiver:\n  transmitter_id: {tag}").receiver.transmitter_id == tag


def test_an_empty_file_keeps_the_defaults(load):
    assert load("# nothing yet\n") == load("/**:\n  ros__parameters:\n") == Parameters()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("radius", "raduis"), "did you mean robot.radius"),
        (CLEAN.replace("robot", "robto"), "did you mean robot.radius"),
        (section("planner", "radius: 1"), "did you mean robot.radius"),
        (CLEAN.replace("__", "_"), "did you mean ros__parameters"),
        (CLEAN + "robot: {radius: 1}", "robot.radius is not under"),
        (CLEAN.replace("0.3", "0,3"), "must be a number, not '0,3'"),
        (CLEAN.replace("0.3", ""), "must be a number"),
        (CLEAN + "    format_version: 2", "format_version 2"),
        (CLEAN + "    format_version: '1'", "format_version must be a number"),
        (CLEAN + "   oops", "line 5: bad YAML"),
        (section("/a/**", "robot.radius: 1") + section("/b/**", "robot.radius: 2"), "1 for /a"),
        (section("/**", "receiver.aoa_sign: 0"), "must be 1 or -1"),
        (section("/**", "receiver.udp_address: robot"), "must be an IP address"),
        (NAV2, "no section for mmwave_nav"),
        ("- a list", "not a list"),
        ("a: !!python/name:os.getcwd", "bad YAML"),
        (ALIASES, "aliases expand too far"),
        ("a: &a {b: *a}", "nested too deeply"),
        ("a: " + "[" * 10_000, "nested too deeply"),
        ("#" * 300_000, "limit of 256,000 bytes"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_refusal_names_the_file_and_the_cause(load, content, message):
    with pytest.raises(InputError, match=f"robot.yaml.*{message}"):
        load(content)
