"""Runs the `bifstudy` command in a process of its own, with a limit on its CPU time."""

import json
import os
import resource
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.field.catalogue import MODELS, Case, read_case
from benchmarks.field.machine import cache_folder

_COMPILING_SECONDS = 300
_WALL_FACTOR = 20  # a process that waits for ever uses no CPU time


@dataclass(frozen=True)
class Run:
    seconds: float
    record: dict[str, Any] | None = None
    failure: str = ""  # "crash" or "hang"
    message: str = ""


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _environment() -> dict[str, str]:
    """Python's byte code is cached, as it is in an installed package."""
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return kept | {"PYTHONPYCACHEPREFIX": str(cache_folder("byte-code"))}


def compile_kernels() -> None:
    """The first diagram after an installation compiles them, which would count against its model."""
    run(read_case(MODELS / "1" / "spruce-budworm.toml"), _COMPILING_SECONDS)


def run(case: Case, seconds: int) -> Run:
    command = [str(Path(sys.executable).with_name("bifstudy")), *case.arguments, "--json", "--jobs", "1"]
    before = _children_seconds()
    try:
        ended = subprocess.run(
            command,
            env=_environment(),
            capture_output=True,
            text=True,
            timeout=_WALL_FACTOR * seconds,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds)),
        )
    except subprocess.TimeoutExpired:
        return Run(_children_seconds() - before, failure="hang", message="it waits without working")
    spent = _children_seconds() - before
    if ended.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
        return Run(spent, failure="hang", message=f"no answer in {seconds} s")
    if ended.returncode not in (0, 3):
        last = ended.stderr.strip().rpartition("\n")[2]
        return Run(spent, failure="crash", message=f"status {ended.returncode}: {last}")
    record = json.loads(ended.stdout)
    if (ended.returncode == 3) != bool(record["warnings"]):
        return Run(spent, failure="crash", message=f"status {ended.returncode} belies the warnings")
    return Run(spent, record)
