"""`scripts/with-gazebo` on a machine that lacks things."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_with_no_gazebo_and_no_conda_one_line_says_what_to_install(tmp_path):
    programs = tmp_path / ".venv" / "bin"
    programs.mkdir(parents=True)
    (programs / "python").symlink_to(sys.executable)
    for name in ("bash", "dirname", "grep", "head"):
        (programs / name).symlink_to(shutil.which(name))
    script = shutil.copytree(ROOT / "scripts", tmp_path / "scripts") / "with-gazebo"

    ran = subprocess.run([script, "true"], env={"PATH": programs}, capture_output=True, text=True)

    (line,) = (ran.stdout + ran.stderr).splitlines()
    assert ran.returncode == 2
    assert "gz-harmonic" in line and "micromamba" in line
    assert not (tmp_path / ".gazebo").exists()
