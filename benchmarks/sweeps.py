"""The speed of sweeps in one process and in two, their memory, and the shares of attractors.

Run it as `python benchmarks/sweeps.py`, on two idle cores. Kernels are warm; the model is compiled afresh.
"""

import time
import tracemalloc

import bifstudy as bs
from continuation.model.system import forget_compiled

RELAY = bs.load_model("relay").with_parameters(zeta=0.05)
RELAY_PLANE = {"omega": (5, 11), "rho": (0.5, 3)}


def outbreak_plane() -> None:
    model, plane = bs.load_model("media-rate-outbreak"), {"p1": (0, 1), "p2": (0, 2)}
    bs.sweep(model, plane, 2)
    forget_compiled()
    began = time.process_time()
    bs.sweep(model, plane, 60)
    print(f"media-rate, 60 by 60, in one process: {time.process_time() - began:.1f} s; the target is 5 s")


def two_jobs() -> None:
    bs.sweep(RELAY, RELAY_PLANE, 2, until=10)
    clock, records = [], set()
    for jobs in (1, 2):
        began = time.perf_counter()
        result = bs.sweep(RELAY, RELAY_PLANE, 30, until=1000, jobs=jobs)
        clock.append(time.perf_counter() - began)
        records.add(result.to_json())
    print(
        f"a long sweep, by the clock: {clock[0]:.0f} s with one job, {clock[1]:.0f} s with two, and "
        f"{'the same' if len(records) == 1 else 'a DIFFERENT'} result: "
        f"{clock[0] / clock[1]:.2f} times the speed; the target is 1.7"
    )


def memory() -> None:
    for until in (5e3, 5e4):
        tracemalloc.start()
        bs.sweep(RELAY, {"omega": (10, 11)}, 2, until=until)
        print(f"orbits to t = {until:g}: at most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB in use")
        tracemalloc.stop()


def shares() -> None:
    """The basin of x = 0 is the share `a` of the interval."""
    model = bs.Model({"x": "x*(1 - x)*(x - a)"}, {"a": 0.5}, bounds={"x": [0, 1]})
    began = time.process_time()
    result = bs.sweep(model, {"a": (0.1, 0.9)}, 20, starts=200)
    levels = result.columns["a"]
    error = max(abs(one.share - levels[one.point]) for one in result.attractors if one.max["x"] < 0.05)
    print(f"200 starts at 20 points: {time.process_time() - began:.1f} s; shares are within {error:.3f}")


if __name__ == "__main__":
    outbreak_plane()
    shares()
    memory()
    two_jobs()
