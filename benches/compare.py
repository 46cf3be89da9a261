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
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

PEERS = Path(__file__).parent / "peers"
STOKES = "case=stokes scheme=steady form=none reaction=1 nu=2 element=p2 geometry=exact"
SHEAR = "case=shear element=p2 geometry=exact level=4 nu=1e-5 grad_div=1 dt=0.0625 errors=0"
RELEASE = "4e13840"
RAFTS = "level=4 dt=0.1 end=3"


@dataclass
class Case:
    """One problem, as tracelab's arguments and as those of a peer's script."""

    name: str
    own: str
    script: str
    theirs: str
    rounds: int = 3  # at most; a slow peer gets one, but for the headline moving run
    agrees_in: str = "energy_end"


CASES = [
    Case("fig3, τ = 32", "fig3 --set tau=32", "tuned_solver.py", "case=a level=5 tau=32 dt=0.01 errors=0 end=5"),
    Case(
        "shear layer to t = 2",
        "kelvin-helmholtz --set element=p2 --set end_time=2",
        "array_solver.py",
        f"{SHEAR} end=2",
        1,
    ),
    Case("stokes-p2, level 4", "stokes-p2 --set level=4", "lifted_solver.py", f"{STOKES} level=4 rho_u=9.6", 1),
    Case(
        "tumbling, level 4",
        "tumbling --set level=4",
        "moving_solver.py",
        f"case=tumbling level=4 nu=0.1 dt={0.1 / 9} end=0.2",
    ),
    Case(
        "carried, level 3",
        "carried --set level=3 --set element=p2",
        "moving_ngsxfem.py",
        f"case=carried level=3 nu=0.1 dt={0.1 / 3} end=0.2",
        1,
    ),
    Case("rafts", "rafts", "scalar_solver.py", f"case=rafts {RAFTS}", 3, "free_energy_end"),
    Case("rafts", "rafts", "rafts_ngsxfem.py", RAFTS, 3, "free_energy_end"),
]
# The values of TRACELAB_SIMD, each with the processor's flag that it needs.
INSTRUCTIONS = {"avx512": "avx512f", "avx2": "avx2", "scalar": "sse2"}
LINEAR = "fig3 --set tau=32 --set end_time=1 --set level="
QUADRATIC = "swirl-p2 --set element=p2 --set dt=0.01 --set end_time=0.2 --set level="
MOVING = "tumbling --set dt=0.004 --set end_time=0.032 --set level="
SCALARS = "rafts --set end_time=1 --set level="
TWO_PHASE = "two-phase --set level=4"


@dataclass
class Timing:
    seconds: float
    megabytes: float
    results: dict[str, Any]


def timed(
    command: list[str], statuses: tuple[int, ...] = (0,), simd: str = "", folder: Path | None = None
) -> tuple[float, float, str]:
    """The wall time, the peak memory and the output of a whole process."""
    one_thread = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, stdout=output, stderr=log, env=os.environ | one_thread | {"TRACELAB_SIMD": simd}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        log.seek(0)
        if os.waitstatus_to_exitcode(status) not in statuses:
            sys.exit(f"{command} failed:\n{output.read()}{log.read()}")
        return seconds, usage.ru_maxrss * 1024 / 1e6, output.read()


def ours(binary: str, arguments: str, jobs: int = 1, simd: str = "avx2") -> Timing:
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
    for case in CASES:
        rounds = [
            [peer(case.script, case.theirs), *(ours(options.binary, case.own, simd=simd) for simd in sets)]
            for _ in range(min(options.rounds, case.rounds))
        ]
        slow, *fast = map(list, zip(*rounds))
        theirs = slow[0].results[case.agrees_in]
        if any(abs(float(runs[0].results[case.agrees_in]) / theirs - 1) > 1e-4 for runs in fast):
            sys.exit(f"{case.name}: the solvers disagree")
        row(
            case.name,
            f"`{case.script}`",
            f"{median(slow):.0f} s",
            *(f"{median(runs):.1f} s: {ratios(slow, runs)}" for runs in fast),
        )


def pairs(options: argparse.Namespace) -> None:
    header("first run", "second run", "first", "second", "ratio")
    for name, arguments, other_name, other in [
        ("travelling", "benches/travelling.toml", "standing", "benches/standing.toml"),
        ("two-phase, level 4", TWO_PHASE, "its flow alone", "benches/one-phase.toml"),
    ]:
        both = [(ours(options.binary, arguments), ours(options.binary, other)) for _ in range(options.rounds)]
        first, second = map(list, zip(*both))
        row(name, other_name, f"{median(first):.1f} s", f"{median(second):.1f} s", ratios(first, second))


def threads(options: argparse.Namespace) -> None:
    """Two threads cannot gain more than two processes that share nothing but the machine."""
    header("run", "1 thread", "2 threads", "their gain", "that of 2 processes side by side")
    for name, arguments in [
        ("fig3, τ = 32", "fig3 --set tau=32"),
        ("tumbling, level 4", "tumbling --set level=4"),
        ("rafts", "rafts"),
        ("two-phase, level 4", TWO_PHASE),
    ]:
        one, two, each = [], [], []
        for _ in range(options.rounds):
            one.append(ours(options.binary, arguments, 1))
            two.append(ours(options.binary, arguments, 2))
            with ThreadPoolExecutor(2) as pool:
                both = list(pool.map(ours, [options.binary] * 2, [arguments] * 2))
            each.append(Timing(median(both) / 2, 0, {}))
        row(name, f"{median(one):.1f} s", f"{median(two):.1f} s", ratios(one, two), ratios(one, each))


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
    cases += [("moving P2", MOVING, 8, 5), ("rafts", SCALARS, 10, options.finest - 1)]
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


def first_figure(commit: str, folder: Path) -> float:
    """The seconds from a fresh clone of a commit to Figure 3, without the downloads."""
    subprocess.run(["git", "clone", "--quiet", PEERS.parents[1], folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=folder, check=True)
    seconds, _, _ = timed(["cargo", "run", "--quiet", "--bin", "reproduce", "fig3"], folder=folder)
    return seconds


def against_release(options: argparse.Namespace) -> None:
    header("run", f"release {RELEASE}", "now", "ratio")
    with tempfile.TemporaryDirectory() as scratch:
        before, now = (first_figure(commit, Path(scratch, commit)) for commit in (RELEASE, "HEAD"))
        row("a fresh clone to Figure 3, 2 cores", f"{before:.0f} s", f"{now:.0f} s", f"{before / now:.3g}")
        binaries = [f"{scratch}/{commit}/target/debug/reproduce" for commit in (RELEASE, "HEAD")]
        for arguments in ("fig3 --set tau=32", "tumbling --set level=4", "rafts"):
            both = [[ours(binary, arguments) for binary in binaries] for _ in range(options.rounds)]
            slow, fast = map(list, zip(*both))
            row(f"`{arguments}`", f"{median(slow):.1f} s", f"{median(fast):.1f} s", ratios(slow, fast))


if __name__ == "__main__":
    tables = {"peers": against_peers, "pairs": pairs, "threads": threads, "growth": growth, "release": against_release}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--rounds", type=int, default=3, help="pairs of runs behind a ratio, at most")
    parser.add_argument("--finest", type=int, default=7, help="the last level for P1; for P2 it is one less")
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables))
    options = parser.parse_args()
    for table in options.tables:
        tables[table](options)
    # Last, since a child's peak memory counts what this process held when it started the child.
    print(f"\nOne thread reads {bandwidth() / 1e9:.0f} GB/s from memory.")
