"""Times tracelab beside the peer solvers, and prints Markdown tables. Start it with benches/run."""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

PEERS = Path(__file__).parent / "peers"
# Each case as tracelab's arguments and as the peers'.
CASES = {
    "fig3, τ = 32": ("fig3 --set tau=32", "case=a level=5 tau=32 dt=0.01 errors=0", 5.0),
    "fig2, level 5": ("fig2 --set level=5", "case=swirl level=5 nu=0.01 dt=0.00625", 1.0),
}
NGSXFEM_STEPS = (2, 6)


@dataclass
class Timing:
    seconds: float
    megabytes: float
    results: dict[str, Any]


def timed(command: list[str], statuses: tuple[int, ...] = (0,)) -> tuple[float, float, str]:
    """The wall time, the peak memory and the output of a whole process."""
    one_thread = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=log, env=os.environ | one_thread)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        log.seek(0)
        if os.waitstatus_to_exitcode(status) not in statuses:
            sys.exit(f"{command} failed:\n{output.read()}{log.read()}")
        return seconds, usage.ru_maxrss * 1024 / 1e6, output.read()


def ours(binary: str, arguments: str, jobs: int = 1) -> Timing:
    """The results are the first run's row of runs.csv, and its cost."""
    with tempfile.TemporaryDirectory() as out:
        # On a coarse mesh a claim may fail, which is no reason not to time the run.
        command = [binary, *arguments.split(), "--fresh", "--jobs", str(jobs), "--out", out]
        seconds, megabytes, output = timed(command, statuses=(0, 1))
        summary = min(Path(out).glob("*/summary.json"))
        runs = list(csv.DictReader(summary.with_name("runs.csv").read_text().splitlines()))
        if any(run["run_status"] != "finished" for run in runs):
            sys.exit(f"{command} failed:\n{output}")
        return Timing(seconds, megabytes, runs[0] | json.loads(summary.read_text())["runs"][0]["cost"])


def peer(script: str, arguments: str) -> Timing:
    seconds, megabytes, output = timed([sys.executable, str(PEERS / script), *arguments.split(), "tol=1e-8"])
    return Timing(seconds, megabytes, json.loads(output.splitlines()[-1]))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def median(timings: list[Timing]) -> float:
    return statistics.median(timing.seconds for timing in timings)


def ratios(slow: list[Timing], fast: list[Timing]) -> str:
    each = [a.seconds / b.seconds for a, b in zip(slow, fast)]
    return f"{statistics.median(each):.3g} ({min(each):.3g} to {max(each):.3g})"


def against_peers(binary: str, rounds: int) -> None:
    peer("tuned_solver.py", "level=1")  # fills numba's cache
    header("run", "tracelab", "tuned peer", "ratio", "ngsxfem, extrapolated", "ratio")
    for name, (own, theirs, end) in CASES.items():
        pairs = [(ours(binary, own), peer("tuned_solver.py", f"{theirs} end={end}")) for _ in range(rounds)]
        fast, slow = map(list, zip(*pairs))
        if abs(float(fast[0].results["energy_end"]) / slow[0].results["energy_end"] - 1) > 1e-4:
            sys.exit(f"{name}: the solvers disagree")
        dt = slow[0].results["dt"]
        short, long = (peer("ngsxfem_solver.py", f"{theirs} end={steps * dt}").seconds for steps in NGSXFEM_STEPS)
        whole = short + (long - short) * (end / dt - NGSXFEM_STEPS[0]) / (NGSXFEM_STEPS[1] - NGSXFEM_STEPS[0])
        times = f"{median(fast):.1f} s", f"{median(slow):.1f} s"
        row(name, *times, ratios(slow, fast), f"{whole:.0f} s", f"{whole / median(fast):.0f}")


def threads(binary: str, rounds: int) -> None:
    header("command", "1 thread", "2 threads", "ratio")
    for arguments in ("paper", "fig3 --set tau=32"):
        one, two = map(list, zip(*[(ours(binary, arguments, 1), ours(binary, arguments, 2)) for _ in range(rounds)]))
        row(f"`{arguments}`", f"{median(one):.1f} s", f"{median(two):.1f} s", ratios(one, two))


def bandwidth() -> float:
    """Bytes a second that one thread reads from memory, at best."""
    data, times = np.ones(50_000_000, dtype=np.int64), []
    for _ in range(10):
        started = time.perf_counter()
        data.max()
        times.append(time.perf_counter() - started)
    return data.nbytes / min(times)


def growth(binary: str, finest: int) -> None:
    header("level", "unknowns", "set-up", "a step", "iterations a step", "a solve reads", "peak memory")
    cases = {str(level): f"fig3 --set tau=32 --set end_time=1 --set level={level}" for level in range(3, finest + 1)}
    for name, arguments in (cases | {"5, travelling wave": "benches/travelling.toml"}).items():
        run = ours(binary, arguments)
        results, steps = run.results, 100
        step = (results["seconds"] - results["setup_seconds"]) / steps
        times = f"{results['setup_seconds']:.2f} s", f"{1e3 * step:.1f} ms"
        sizes = f"{results['solve_bytes'] / 1e6:.0f} MB", f"{run.megabytes:.0f} MB"
        row(name, results["unknowns"], *times, f"{int(results['iterations']) / steps:.2f}", *sizes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--rounds", type=int, default=5, help="pairs of runs behind each ratio")
    parser.add_argument("--finest", type=int, default=7, help="the last level of the growth table")
    options = parser.parse_args()
    against_peers(options.binary, options.rounds)
    threads(options.binary, options.rounds)
    growth(options.binary, options.finest)
    # Last, since a child's peak memory counts what this process held when it started the child.
    print(f"\nOne thread reads {bandwidth() / 1e9:.0f} GB/s from memory.")
