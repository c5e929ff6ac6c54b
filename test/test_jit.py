import os
import subprocess
import sys
from pathlib import Path

import pytest

import mmwave_nav

CALLER = """
from callee import OFFSET, scaled
from mmwave_nav.jit import kernel

@kernel
def total(x):
    return scaled(x) + OFFSET
"""
CALLEE = """
from mmwave_nav.jit import {kind}

OFFSET = {offset}

@{kind}
def scaled(x):
    return {factor} * x
"""


@pytest.mark.parametrize("kind", ["kernel", "subroutine"])
def test_the_cache_is_used_until_something_that_a_kernel_imports_changes(tmp_path, kind):
    def total(**values):
        if values:
            (tmp_path / "callee.py").write_text(CALLEE.format(kind=kind, **values))
        script = "from caller import total; print(total(1), len(total.stats.cache_hits))"
        environment = os.environ | {"PYTHONPATH": str(Path(mmwave_nav.__file__).parents[1])}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    assert total(factor=2, offset=10) == ["12", "0"]
    assert total() == ["12", "1"]
    assert total(factor=3, offset=10) == ["13", "0"]
    assert total(factor=3, offset=20) == ["23", "0"]


def test_processes_that_start_together_compile_a_kernel_once(tmp_path):
    (tmp_path / "callee.py").write_text(CALLEE.format(kind="kernel", factor=2, offset=0))
    script = (
        "from callee import scaled; scaled.targetctx.refresh(); print(flush=True); input(); "
        "scaled(1); print(len(scaled.stats.cache_misses))"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(mmwave_nav.__file__).parents[1])}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    both = [
        subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, env=environment, **pipes)
        for _ in range(2)
    ]
    for process in both:
        process.stdout.readline()
    for process in both:
        print(file=process.stdin, flush=True)
    assert sorted(process.communicate()[0].strip() for process in both) == ["0", "1"]
