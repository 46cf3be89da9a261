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
# Each case as tracelab's arguments, the peer's script, and the peer's arguments.
STOKES = "case=stokes scheme=steady form=none reaction=1 nu=2 element=p2 geometry=exact"
SHEAR = "case=shear element=p2 geometry=exact level=4 nu=1e-5 grad_div=1 dt=0.0625 errors=0"
CASES = {
    "fig3, τ = 32": ("fig3 --set tau=32", "tuned_solver.py", "case=a level=5 tau=32 dt=0.01 errors=0 end=5"),
    "shear layer to t = 5": ("kelvin-helmholtz --set element=p2 --set end_time=5", "array_solver.py", f"{SHEAR} end=5"),
    "stokes-p2, level 4": ("stokes-p2 --set level=4", "lifted_solver.py", f"{STOKES} level=4 rho_u=9.6"),
}
# The values of TRACELAB_SIMD, each with the processor's flag that it needs.
INSTRUCTIONS = {"avx512": "avx512f", "avx2": "avx2", "scalar": "sse2"}
LINEAR = "fig3 --set tau=32 --set end_time=1 --set level="
QUADRATIC = "swirl-p2 --set element=p2 --set dt=0.01 --set end_time=0.2 --set level="


@dataclass
class Timing:
    seconds: float
    megabytes: float
    results: dict[str, Any]


def timed(command: list[str], statuses: tuple[int, ...] = (0,), simd: str = "") -> tuple[float, float, str]:
    """The wall time, the peak memory and the output of a whole process."""
    one_thread = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=output, stderr=log, env=os.environ | one_thread | {"TRACELAB_SIMD": simd}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        log.seek(0)
        if os.waitstatus_to_exitcode(status) not in statuses:
            sys.exit(f"{command} failed:\n{output.read()}{log.read()}")
        return seconds, usage.ru_maxrss * 1024 / 1e6, output.read()


def ours(binary: str, arguments: str, jobs: int = 1, simd: str = "") -> Timing:
    """The results are the first run's row of runs.csv, and its cost."""
    with tempfile.TemporaryDirectory() as out:
        # On a coarse mesh a claim may fail, which is no reason not to time the run.
        command = [binary, *arguments.split(), "--fresh", "--jobs", str(jobs), "--out", out]
        seconds, megabytes, output = timed(command, (0, 1), simd)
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
    return f"{statistics.median(each):.3g}" + (f" ({min(each):.3g} to {max(each):.3g})" if each[1:] else "")


def against_peers(options: argparse.Namespace) -> None:
    flags = Path("/proc/cpuinfo").read_text().split()
    sets = [name for name, flag in INSTRUCTIONS.items() if flag in flags]
    peer("tuned_solver.py", "level=1")  # fills numba's cache
    header("run", "peer", "its time", *sets)
    for name, (own, script, theirs) in CASES.items():
        rounds = [
            [peer(script, theirs), *(ours(options.binary, own, simd=simd) for simd in sets)]
            for _ in range(options.rounds)
        ]
        slow, *fast = map(list, zip(*rounds))
        if any(abs(float(runs[0].results["energy_end"]) / slow[0].results["energy_end"] - 1) > 1e-4 for runs in fast):
            sys.exit(f"{name}: the solvers disagree")
        row(
            name,
            f"`{script}`",
            f"{median(slow):.0f} s",
            *(f"{median(runs):.1f} s: {ratios(slow, runs)}" for runs in fast),
        )


def pairs(options: argparse.Namespace) -> None:
    header("first run", "second run", "first", "second", "ratio")
    cases = [("travelling", 1, "benches/travelling.toml", "standing", 1, "benches/standing.toml")]
    for name, arguments in [
        (f"P1, level {options.finest}", f"{LINEAR}{options.finest}"),
        ("P2, level 5", f"{QUADRATIC}5"),
    ]:
        cases.append((f"{name}, 1 thread", 1, arguments, "2 threads", 2, arguments))
    for name, jobs, arguments, other_name, other_jobs, other in cases:
        both = [
            (ours(options.binary, arguments, jobs), ours(options.binary, other, other_jobs))
            for _ in range(options.rounds)
        ]
        first, second = map(list, zip(*both))
        row(name, other_name, f"{median(first):.1f} s", f"{median(second):.1f} s", ratios(first, second))


def bandwidth() -> float:
    """Bytes a second that one thread reads from memory, at best."""
    data, times = np.ones(50_000_000, dtype=np.int64), []
    for _ in range(10):
        started = time.perf_counter()
        data.max()
        times.append(time.perf_counter() - started)
    return data.nbytes / min(times)


def growth(options: argparse.Namespace) -> None:
    header("run", "unknowns", "set-up", "a step", "iterations a step", "a solve reads", "peak memory")
    cases = [("P1", LINEAR, 100, options.finest), ("P2", QUADRATIC, 20, options.finest - 1)]
    for element, arguments, steps, finest in cases:
        for level in range(3, finest + 1):
            run = ours(options.binary, f"{arguments}{level}")
            results = run.results
            step = (results["seconds"] - results["setup_seconds"]) / steps
            times = f"{results['setup_seconds']:.2f} s", f"{1e3 * step:.1f} ms"
            sizes = f"{results['solve_bytes'] / 1e6:.0f} MB", f"{run.megabytes:.0f} MB"
            row(
                f"{element}, level {level}",
                results["unknowns"],
                *times,
                f"{int(results['iterations']) / steps:.2f}",
                *sizes,
            )


if __name__ == "__main__":
    tables = {"peers": against_peers, "pairs": pairs, "growth": growth}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--rounds", type=int, default=3, help="pairs of runs behind each ratio")
    parser.add_argument("--finest", type=int, default=7, help="the last level for P1; for P2 it is one less")
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables))
    options = parser.parse_args()
    for table in options.tables:
        tables[table](options)
    # Last, since a child's peak memory counts what this process held when it started the child.
    print(f"\nOne thread reads {bandwidth() / 1e9:.0f} GB/s from memory.")
