"""Times `reproduce errors` on a million tetrahedra beside meshio with scikit-fem, from .vtu, XDMF and Exodus.

python benches/meshes.py PATH_OF_REPRODUCE
"""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import skfem

ROUNDS = 5
FORMULA = "u = exp(x/2)*sin(x + 2*y)*cos(z + 0.3)"


def exact(x: Any, y: Any, z: Any) -> tuple[Any, Any]:
    """The value and the gradient."""
    e, s, c, cz = np.exp(x / 2), np.sin(x + 2 * y), np.cos(x + 2 * y), np.cos(z + 0.3)
    return e * s * cz, np.array([e * (s / 2 + c) * cz, 2 * e * c * cz, -e * s * np.sin(z + 0.3)])


def write(path: Path, cubes: int) -> int:
    """Returns the bytes of the file's arrays."""
    lines = np.linspace(0, 1, cubes + 1)
    mesh = skfem.MeshTet.init_tensor(lines, lines, lines)
    values = exact(*mesh.p)[0]
    cells = mesh.t.T.astype(np.int64)
    meshio.write(path, meshio.Mesh(mesh.p.T, [("tetra", cells)], point_data={"u": values}))
    return int(mesh.p.nbytes + values.nbytes + cells.nbytes + 9 * len(cells))


def peer(path: str) -> None:
    """With the lowest rule that gives three digits."""
    file = meshio.read(path)
    mesh = skfem.MeshTet(file.points.T.copy(), file.cells_dict["tetra"].T.copy())
    basis = skfem.Basis(mesh, skfem.ElementTetP1(), intorder=5)
    field = basis.interpolate(file.point_data["u"])
    value, gradient = exact(*basis.global_coordinates())
    squares = [(field - value) ** 2, ((field.grad - gradient) ** 2).sum(axis=0)]
    print("u_l2,u_h1_semi")
    print(*(np.sqrt((square * basis.dx).sum()) for square in squares), sep=",")


@dataclass
class Timing:
    seconds: float
    megabytes: float
    row: dict[str, str]


def timed(command: list[str], threads: int) -> Timing:
    """A small program reads the peak, which a fork of this process would inflate."""
    environment = os.environ | {"RAYON_NUM_THREADS": str(threads), "OMP_NUM_THREADS": str(threads)}
    environment["TRACELAB_SIMD"] = "avx2"
    started = time.perf_counter()
    ran = subprocess.run(["time", "-f", "%M", *command], env=environment, capture_output=True, text=True, check=True)
    row = next(csv.DictReader(ran.stdout.splitlines()))
    return Timing(time.perf_counter() - started, int(ran.stderr.split()[-1]) / 1e3, row)


def usual_time(timings: tuple[Timing, ...]) -> str:
    return f"{statistics.median(timing.seconds for timing in timings):.2f} s"


def main(binary: str) -> None:
    print("| file | the peer | one thread | times as fast | two threads | peak memory, in arrays |")
    with tempfile.TemporaryDirectory() as folder:
        for ending in ("vtu", "xdmf", "e"):
            path = Path(folder) / f"cube.{ending}"
            megabytes = write(path, 55) / 1e6
            of_peer = [sys.executable, __file__, "--peer", str(path)]
            ours = [binary, "errors", "--format", "csv", str(path), "--exact", FORMULA]
            theirs, one, two = zip(*((timed(of_peer, 1), timed(ours, 1), timed(ours, 2)) for _ in range(ROUNDS)))
            for norm in ("u_l2", "u_h1_semi"):
                if abs(float(one[0].row[norm]) / float(theirs[0].row[norm]) - 1) > 1e-3:
                    sys.exit(f"the programs disagree: {one[0].row} and {theirs[0].row}")
            ratios = [slow.seconds / fast.seconds for slow, fast in zip(theirs, one)]
            print(
                f"| .{ending} | {usual_time(theirs)}, {theirs[0].megabytes:.0f} MB | {usual_time(one)} "
                f"| {statistics.median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f}) "
                f"| {usual_time(two)} | {max(timing.megabytes for timing in one) / megabytes:.1f} |"
            )


if __name__ == "__main__":
    if sys.argv[1] == "--peer":
        peer(sys.argv[2])
    else:
        main(sys.argv[1])
