"""Kernels compile once, say so, and need no writable install."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import pathlib, sys
from bifstudy import startup
if sys.argv[1:]:
    startup._cache_folders = lambda: [pathlib.Path(__file__, "below-a-file")]
startup.prepare_kernels()
import numba
@numba.njit(cache=True)
def double(x):
    return 2 * x
print(double(21))
"""


def run(folder, *arguments):
    if not (folder / "kernel.py").exists():
        (folder / "kernel.py").write_text(SCRIPT)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    line = [sys.executable, folder / "kernel.py", *arguments]
    return subprocess.run(line, capture_output=True, text=True, check=True, env=environment)


@pytest.mark.slow
def test_only_the_run_that_compiles_says_so(tmp_path):
    assert "Compiling" in run(tmp_path).stderr
    assert run(tmp_path).stderr == ""


@pytest.mark.slow
def test_without_a_writable_cache_a_temporary_one_is_used(tmp_path):
    done = run(tmp_path, "read-only")
    assert done.stdout == "42\n" and "NUMBA_CACHE_DIR" in done.stderr
    assert not list(tmp_path.rglob("*.nbi"))
