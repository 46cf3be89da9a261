"""Times the fit of a shape beside libigl and scipy, and a run on that shape beside one on a formula.

python benches/fitting.py PATH_OF_REPRODUCE
"""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 5
HERE = Path(__file__).resolve().parent
FILE = HERE.parent / "tests/shapes/cell.stl"
PROBLEM = """
scalar.c = { equation = "diff(c, t) = surface_laplace(c) + c - c^3", start = "sin(x/4) * cos(y/3)" }
parameters = { element = "p2", level = 4, dt = 0.1, end_time = 3 }
"""
STUDIES = {
    "shape": f"{PROBLEM}shape.cell.file = '{FILE}'",
    # An ellipsoid of the shape's area, in a box of the same size.
    "formula": f"{PROBLEM}surface = {{ level_set = '(x/13.4)^2 + (y/10.4)^2 + (z/8.7)^2 - 1', half_width = 16.2 }}",
}


def seconds(command: list[str], folder: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | {"TRACELAB_SIMD": "avx2"}, capture_output=True)
    return time.perf_counter() - started


def main(binary: str) -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    fits, runs = [], []
    with tempfile.TemporaryDirectory() as folder:
        for name, study in STUDIES.items():
            Path(folder, f"{name}.toml").write_text(study)
        for _ in range(ROUNDS):
            theirs = float(subprocess.check_output([sys.executable, HERE / "peers/shapes.py", FILE]))
            # With no memory, a study is refused as soon as its shape is fitted.
            fit = seconds([binary, "shape.toml", "--memory", "1e-9"], folder)
            on_shape, on_formula = (seconds([binary, f"{name}.toml", "--fresh"], folder) for name in STUDIES)
            fits.append((theirs / fit, fit))
            runs.append(((on_shape - fit) / on_formula, on_formula))
        for name in STUDIES:
            (run,) = csv.DictReader(Path(folder, f"reports/latest/{name}/runs.csv").read_text().splitlines())
            print(f"On the {name}: {run['unknowns']} unknowns, {run['iterations']} iterations, {run['run_status']}")
    for what, pairs in (("libigl and scipy over our fit", fits), ("the shape over the formula", runs)):
        ratios, times = zip(*pairs)
        spread = f"{min(ratios):.3g} to {max(ratios):.3g}"
        print(f"{what}: {statistics.median(ratios):.3g} ({spread}); the latter takes {statistics.median(times):.2f} s")


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()))
