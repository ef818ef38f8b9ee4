"""Time and memory of the whole command on the Brusselator, by its size: `python -m
benchmarks.large_models`.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import brusselator


def main() -> None:
    print(f"{'states':>8}{'seconds':>10}{'MiB':>8}{'Hopf points':>13}{'error':>9}")
    for states in (100, 1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            (model := Path(folder, "line.toml")).write_text(brusselator.model_text(states))
            span = "L={}:{}".format(*brusselator.LENGTHS)
            command = [
                sys.executable,
                "-m",
                "bifstudy",
                "diagram",
                model,
                "--vary",
                span,
                "--no-cycles",
                "--json",
            ]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
                points = json.load(process.stdout)["points"]
                usage = os.wait4(process.pid, 0)[2]
        pairs = zip(points, brusselator.hopf_lengths(states), strict=True)
        error = max(abs(point["parameters"]["L"] / exact - 1) for point, exact in pairs)
        seconds = usage.ru_utime + usage.ru_stime
        print(
            f"{states:8}{seconds:10.1f}{usage.ru_maxrss / 1024:8.0f}{len(points):13}{error:9.0e}", flush=True
        )


if __name__ == "__main__":
    main()
