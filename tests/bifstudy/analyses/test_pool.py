"""Work gives the same results in one process, in several and on a cluster, though workers are killed."""

import contextlib
import gc
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import bifstudy as bs
from bifstudy.analyses import pool
from bifstudy.analyses import sweep as sweeping
from bifstudy.analyses.pool import Pool, cluster, messages

KILL = getattr(signal, "SIGKILL", signal.SIGTERM)
COMMAND = [sys.executable, "-m", "bifstudy"]
RELAY = Path(__file__).parents[2] / "models" / "relay3.toml"
STUDY = """import os
import bifstudy as bs

def study(report):
    if not os.path.exists("died"):
        open("died", "w").close()
        os._exit(9)
    orbit = bs.simulate(bs.Model({"x": "-RATE*x"}), 1, start={"x": 1})
    report.figure(orbit.plot(), "Decay.")
"""
posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def sweep(**options):
    relay = bs.load_model(RELAY).with_parameters(zeta=0.05, rho=1).with_initial(x1=0.1, x2=0, x3=0)
    return bs.sweep(relay, {"omega": (5, 11), "rho": (0.5, 3)}, 12, until=60, **options)


def switching_plane(**options):
    return bs.diagram(bs.load_model("filippov-sir"), {"Ic": (0.02, 0.3), "alpha": (0, 5)}, **options)


def smooth_plane(**options):
    box = {"R0": (0.5, 200), "m": (0, 3e-4)}
    return bs.diagram(bs.load_model("sei-media"), box, solve_for="mu", cycles=False, **options)


def local_workers():
    return [process.pid for process in multiprocessing.active_children() if "Loky" in process.name]


@pytest.fixture
def studies(tmp_path, monkeypatch):
    """Three scripts, and the records of the last two from one process.

    The first always kills its process. One of the others does so once.
    """
    monkeypatch.chdir(tmp_path)
    Path("dies.py").write_text("import os\ndef study(report):\n    os._exit(9)\n")
    for rate in "12":
        Path(f"decay{rate}.py").write_text(STUDY.replace("RATE", rate))
    Path("died").touch()
    alone = [outcome.json for outcome in bs.run("decay1.py", "decay2.py", out=None)]
    Path("died").unlink()
    return ["dies.py", "decay1.py", "decay2.py"], alone


@pytest.fixture
def client(tmp_path_factory):
    """A new cluster each time: one whose workers were killed again and again may be left with none."""
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(params=["processes", "cluster"])
def workers(request, monkeypatch):
    """The arguments that spread work, and a function that gives the process ids of the workers."""
    if request.param == "cluster":
        client = request.getfixturevalue("client")
        return {"scheduler": client.scheduler.address}, lambda: list(client.run(os.getpid).values())
    monkeypatch.setattr(sweeping, "WORTH_SPREADING", 0)
    monkeypatch.setattr(sweeping, "_TRIAL", 0)
    return {"jobs": 2}, local_workers


@pytest.mark.slow
@pytest.mark.parametrize("analysis", [sweep, smooth_plane, switching_plane])
def test_a_killed_worker_changes_no_result(workers, analysis):
    options, running = workers
    killed = []

    def kill_one(_, share):
        if share > 0.05 and not killed and (found := running()):
            killed.append(found[0])
            os.kill(found[0], KILL)

    assert analysis(progress=kill_one, **options).to_json() == analysis().to_json()
    assert killed


@pytest.mark.slow
def test_only_a_study_that_kills_every_worker_is_lost(workers, studies):
    scripts, alone = studies
    lost, *others = bs.run(*scripts, **workers[0])
    assert lost.error.startswith("dies.py: ") and "memory" in lost.error
    assert Path("died").exists()
    assert [outcome.report.with_name("results.json").read_text("utf-8") for outcome in others] == alone


@pytest.mark.slow
def test_no_machine_code_goes_to_a_cluster_or_comes_back(client, monkeypatch):
    seen, pickled = [], messages.pickle.loads
    monkeypatch.setattr(
        messages.pickle, "loads", lambda data, **more: seen.append(data) or pickled(data, **more)
    )
    monkeypatch.setattr(cluster, "packed", lambda *given: seen.append(messages.packed(*given)) or seen[-1])
    switching_plane(scheduler=client.scheduler.address)
    sweep(scheduler=client.scheduler.address)
    lines = [bytes(data) for data in seen if b"continuation.diagram.line" in bytes(data)]
    assert len(lines) >= 20 and not any(b"llvm" in bytes(data).lower() for data in seen)
    seen.clear()
    switching_plane(jobs=2)  # this shows that machine code would be seen
    assert any(b"llvm" in data.lower() for data in seen)


@pytest.mark.slow
def test_results_come_in_order_and_errors_come_back_and_no_worker_is_left():
    with Pool(2) as pool:
        assert list(pool.map(lambda x: time.sleep(x) or x, [0.3, 0, 0.1])) == [0.3, 0, 0.1]
        with pytest.raises(ZeroDivisionError):
            list(pool.map(lambda x: 1 / x, [1, 0]))
        with pytest.raises(bs.InputError, match="died 3 times"):
            list(pool.map(os._exit, [9]))
        assert next(pool.map(time.sleep, [0, 1e6])) is None and local_workers()
    assert not local_workers()


@pytest.mark.parametrize("address", ["nonsense://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_an_address_that_cannot_be_read_is_bad_input(address):
    pytest.importorskip("distributed")
    with pytest.raises(bs.InputError, match="--scheduler"):
        sweep(scheduler=address)


def stopped(line, folder, ready, send, number):
    """Signal a command once it is `ready`, wait until all its processes end, and give what it printed."""
    child = subprocess.Popen(line, cwd=folder, stderr=subprocess.PIPE, text=True, start_new_session=True)
    try:
        while child.poll() is None and not ready(psutil.Process(child.pid)):
            time.sleep(0.02)
        getattr(os, send)(child.pid, number)
        printed = child.communicate(timeout=60)[1]  # every process holds this pipe open until it ends
    except BaseException:
        os.killpg(child.pid, signal.SIGKILL)
        raise
    assert child.returncode == -number
    return printed


def has_two_workers(parent):
    with contextlib.suppress(psutil.Error):
        return sum("LokyProcess" in " ".join(x.cmdline()) for x in parent.children()) == 2


@posix
@pytest.mark.slow
@pytest.mark.parametrize(
    ("jobs", "send", "name"),
    [(1, "kill", "INT"), (2, "kill", "INT"), (2, "killpg", "INT"), (2, "kill", "TERM"), (2, "kill", "KILL")],
)
def test_a_signal_stops_studies_that_never_return_to_python(tmp_path, jobs, send, name):
    for study in "ab":
        script = f"def study(report):\n    open('{study}.began', 'w')\n    sum(range(10**15))\n"
        (tmp_path / f"{study}.py").write_text(script)
    line = [*COMMAND, "run", "a.py", "b.py", "--jobs", str(jobs)]
    number = getattr(signal, f"SIG{name}")
    printed = stopped(line, tmp_path, lambda _: len(list(tmp_path.glob("*.began"))) == jobs, send, number)
    assert "Traceback" not in printed and "Warning" not in printed


@posix
@pytest.mark.slow
@pytest.mark.parametrize(("send", "number"), [("kill", signal.SIGTERM), ("killpg", signal.SIGINT)])
@pytest.mark.parametrize(
    "request_",
    [
        "diagram sei-media --vary R0=0.5:200 --vary m=0:3e-4 --solve-for mu",
        "sweep media-rate-outbreak --vary p1=0:1 --vary p2=0.1:1 --grid 300",
    ],
    ids=["diagram", "sweep"],
)
def test_a_signal_stops_workers_that_are_still_starting(tmp_path, request_, send, number):
    printed = stopped([*COMMAND, *request_.split(), "--jobs", "2"], tmp_path, has_two_workers, send, number)
    assert "Traceback" not in printed and "Warning" not in printed


@posix
@pytest.mark.slow
def test_the_same_command_finishes_a_sweep_that_ctrl_c_stopped(tmp_path):
    request = "sweep media-rate-outbreak --vary p1=0:1 --vary p2=0.1:1 --grid 30 --jobs 1"
    line = [*COMMAND, *request.split()]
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


def test_slow_work_moves_to_other_processes_and_quick_work_stays(monkeypatch):
    monkeypatch.setattr(pool, "cores", lambda: 2)
    assert set(pool.where_faster(lambda _: os.getpid(), range(5))) == {os.getpid()}
    monkeypatch.setattr(pool, "WORTH_SPREADING", 0.05)
    done = list(pool.where_faster(lambda k: (time.sleep(0.05), k, os.getpid())[1:], range(5)))
    assert [k for k, _ in done] == list(range(5))
    assert done[0][1] == os.getpid() != done[-1][1]


def test_an_analysis_leaves_the_garbage_collector_as_the_user_has_set_it():
    usual = gc.get_threshold()
    try:
        gc.set_threshold(1234, 5, 6)
        bs.diagram(bs.load_model("sei-media"), {"mu": (1e-8, 2e-8)}, cycles=False)
        assert gc.get_threshold() == (1234, 5, 6)
    finally:
        gc.set_threshold(*usual)
