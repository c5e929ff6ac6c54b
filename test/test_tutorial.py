"""The tutorial's commands, and so the examples, do what it says."""

import json
import re
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from mmwave_nav.cli.main import main

ROOT = Path(__file__).parents[1]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
SESSIONS = re.findall(r"```console\n\$ mmwave-nav (.*?)\n(.*?)```", TUTORIAL, re.DOTALL)


def without_figures(text):
    return re.sub(r"-?\d+(\.\d+)?", "N", text)


@pytest.mark.parametrize(("command", "expected"), SESSIONS, ids=range(len(SESSIONS)))
def test_a_command_prints_what_is_shown(command, expected, tmp_path, monkeypatch, capsys):
    for folder in ("examples", "config"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    main(shlex.split(command))
    printed = without_figures("".join(capsys.readouterr()))
    assert all(line in printed for line in without_figures(expected).splitlines()), printed


def test_the_driver_sends_the_sweeps_that_are_shown():
    shown = re.search(r"```json\n(.*?)```", TUTORIAL, re.DOTALL)[1].splitlines()
    with socket.socket(type=socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.1", 0))
        port.settimeout(30)
        driver = [sys.executable, ROOT / "examples" / "receiver_driver.py"]
        subprocess.run(
            [*driver, "--port", str(port.getsockname()[1])],
            input=(ROOT / "examples" / "receiver_sample.txt").read_bytes(),
            check=True,
        )
        sent = [json.loads(port.recv(1000)) for _ in shown]
    for line, sweep in zip(map(json.loads, shown), sent, strict=True):
        assert sweep.keys() == line.keys() - {"format_version"}
        assert all(line[key] in (value, [value]) for key, value in sweep.items())
