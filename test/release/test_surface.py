"""What each release offered is still there."""

import json

import pytest
from release import surface

SURFACES = {
    release.name: json.loads((release / "surface.json").read_text())
    for release in (surface.FIRST, surface.LATEST)
}


def gone(part, offered):
    """The lines that a release had and we lack, each with that release."""
    offered = set(offered)
    return [
        f"{commit}: {line}"
        for commit, lines in SURFACES.items()
        for line in lines.get(part, ())
        if line not in offered
    ]


@pytest.mark.parametrize("part", surface.PARTS)
def test_nothing_public_is_gone(part):
    assert gone(part, getattr(surface, part)()) == []


def test_no_topic_is_gone():
    pytest.importorskip("mmwave_nav.msg", reason="the ROS package is not built")
    assert gone("topics", surface.topics()) == []


@pytest.mark.parametrize("name", surface.COMMAND_LINES)
def test_no_json_key_is_gone(name, tmp_path):
    assert gone(name, surface.json_keys(surface.COMMAND_LINES[name], tmp_path)) == []


def test_each_part_of_a_release_is_checked_and_each_check_has_something_to_find():
    checked = {*surface.PARTS, "topics", *surface.COMMAND_LINES}
    assert {part for lines in SURFACES.values() for part in lines} == checked
    assert all(gone(part, []) for part in checked)
