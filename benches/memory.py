"""Holds the memory estimate to measured peaks: never under, and on one thread not far over.

python3 benches/memory.py target/debug/reproduce
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

MOST = 1.3
# Scalars are counted with both triangles of their factor, of which a symmetric system needs one.
MOST_WITH_SCALARS = 2.2
WITH_SCALARS = ("rafts", "laplace", "two-phase", "surfactant", "turing", "bean")
THREADS = (1, 2, 16)
# One run each: a study, and what is set in it.
CASES = """
fig3 tau=32 level=4 end_time=0.5
fig3 tau=32 level=5 end_time=0.5
fig3 tau=32 level=6 end_time=0.25 dt=0.005
fig1 level=6 end_time=0.01 dt=0.005
fig2 level=6 end_time=0.05 dt=0.005 geometry=exact
fig2 level=6 end_time=2 dt=0.25 nu=0.0001
stokes level=6
stokes-p2 level=5 tau=1e6
killing-modes element=p2 level=5
tumbling level=4 end_time=0.1
breathing level=5 dt=0.004 end_time=0.016
carried element=p1 level=5 end_time=0.05
stokes-p2 level=4
stokes-p2 level=5
stokes-p2 level=5 geometry=facets
swirl-p2 level=5 end_time=0.02 dt=0.002 element=p2
torus level=6 end_time=0.05 dt=0.005
torus-p2 level=5
subdivided level=5 end_time=0.1 dt=0.005
wave level=5 end_time=0.04 dt=0.002
wave level=6 end_time=0.04 dt=0.002 element=p1
kelvin-helmholtz level=5 element=p2 end_time=0.5
kelvin-helmholtz level=6 element=p1 end_time=0.5
rafts level=5 end_time=0.5
laplace level=6 element=p1
two-phase level=4 end_time=0.1
surfactant level=5 dt=0.004 end_time=0.016
turing level=5 end_time=0.1
bean level=5
bean-modes level=5
"""


def estimate(command: list[str], folder: str) -> float:
    """In bytes, from the refusal of a run that is allowed none."""
    refused = subprocess.run([*command, "--memory", "1e-9"], cwd=folder, capture_output=True, text=True)
    found = re.search(r"about (\S+) GB", refused.stderr)
    if found is None:
        sys.exit(refused.stderr)
    return 1e9 * float(found[1])


def peak(command: list[str], folder: str) -> float:
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, _, usage = os.wait4(process.pid, 0)
    return 1024.0 * usage.ru_maxrss


def main() -> None:
    binary = str(Path(sys.argv[1]).resolve())
    misses = 0
    for case in CASES.strip().splitlines():
        study, *settings = case.split()
        line = f"{case:55}"
        for threads in THREADS:
            command = [binary, study, f"--jobs={threads}", *(f"--set={setting}" for setting in settings)]
            with tempfile.TemporaryDirectory() as folder:
                expected, measured = estimate(command, folder), peak(command, folder)
            most = MOST_WITH_SCALARS if study in WITH_SCALARS else MOST
            misses += expected < measured or (threads == 1 and expected > most * measured)
            line += f" {threads:2} threads: {measured / 1e6:5.0f} MB, {expected / measured:.2f};"
        print(line, flush=True)
    sys.exit(f"{misses} estimates are out of range" if misses else 0)


if __name__ == "__main__":
    main()
