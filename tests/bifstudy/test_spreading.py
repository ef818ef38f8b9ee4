"""Work gives the same results in one process, in several, on a cluster, and after an interruption."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import bifstudy as bs

pytestmark = pytest.mark.slow

STUDY = """import os
import bifstudy as bs

def study(report):
    if not os.path.exists("died"):
        open("died", "w").close()
        os._exit(9)
    orbit = bs.simulate(bs.Model({"x": "-RATE*x"}), 1, start={"x": 1})
    report.figure(orbit.plot(), "Decay.")
"""


@pytest.fixture
def studies(tmp_path, monkeypatch):
    """Two scripts, and their records from one process. Without the file `died`, one kills its process."""
    monkeypatch.chdir(tmp_path)
    Path("died").touch()
    for rate in "12":
        Path(f"decay{rate}.py").write_text(STUDY.replace("RATE", rate))
    scripts = ["decay1.py", "decay2.py"]
    return scripts, [outcome.json for outcome in bs.run(*scripts, out=None)]


def saved(outcomes):
    return [outcome.report.with_name("results.json").read_text("utf-8") for outcome in outcomes]


def test_studies_do_not_depend_on_the_jobs(studies):
    scripts, alone = studies
    assert saved(bs.run(*scripts, jobs=2)) == alone


def test_a_cluster_loses_no_study_when_a_worker_dies_and_gives_the_same_plane(studies, tmp_path):
    distributed = pytest.importorskip("distributed")
    scripts, alone = studies
    Path("died").unlink()
    cusp, box = bs.Model({"x": "a + b*x - x^3"}, {"a": 0, "b": 1}), {"a": (-1, 1), "b": (-1, 1)}
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
    ) as cluster:
        outcomes = bs.run(*scripts, scheduler=cluster.scheduler_address)
        plane = bs.diagram(cusp, box, scheduler=cluster.scheduler_address)
    assert plane.to_json() == bs.diagram(cusp, box).to_json()
    assert Path("died").exists() and saved(outcomes) == alone


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_the_same_command_finishes_a_sweep_that_ctrl_c_stopped(tmp_path):
    request = "sweep media-rate-outbreak --vary p1=0:1 --vary p2=0.1:1 --grid 30 --jobs 1"
    line = [sys.executable, "-m", "bifstudy", *request.split()]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE) as child:
        while child.poll() is None and sum(x.stat().st_size for x in tmp_path.glob("*/.*.unfinished")) < 9000:
            time.sleep(0.01)
        child.send_signal(signal.SIGINT)
        assert b"Traceback" not in child.communicate()[1]
    (checkpoint,) = tmp_path.glob("results/*")
    assert checkpoint.suffix == ".unfinished"
    subprocess.run(line, cwd=tmp_path, check=True, capture_output=True)
    (folder,) = tmp_path.glob("results/*")
    whole = bs.sweep(bs.load_model("media-rate-outbreak"), {"p1": (0, 1), "p2": (0.1, 1)}, 30)
    assert json.loads((folder / "results.json").read_text("utf-8")) == json.loads(whole.to_json())
