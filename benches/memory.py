"""Holds the memory estimate to measured peaks: never under, and at most 1.3 times over.

python3 benches/memory.py target/debug/reproduce
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

MOST = 1.3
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
        command = [binary, study, "--jobs", "1", *(f"--set={setting}" for setting in settings)]
        with tempfile.TemporaryDirectory() as folder:
            expected, measured = estimate(command, folder), peak(command, folder)
        ratio = expected / measured
        misses += not 1 <= ratio <= MOST
        print(f"{case:55} peak {measured / 1e6:5.0f} MB, estimate {expected / 1e6:5.0f} MB, {ratio:.2f}", flush=True)
    sys.exit(f"{misses} estimates are out of range" if misses else 0)


if __name__ == "__main__":
    main()
