"""Times each kind of input at one size and at ten times that. It fails if a cost grows much faster than its input.

python benches/growth.py PATH_OF_REPRODUCE [CASE...]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import meshio
import netCDF4
import numpy as np

# Ten times the input may cost this many times as much. A time under the second figure is mostly the program's start.
MOST_GROWTH = 20
NEGLIGIBLE_SECONDS = 0.5
EXACT = ["--exact", "u = sin(x + 2*y)"]
# It is refused after its shape has been fitted.
ONLY_THE_FIT = ["s.toml", "--memory", "1e-9"]
MODES = "[output]\nmodes = 2\n[parameters]\nlevel = 3\n"


def triangles(columns: int, rows: int) -> tuple[Any, Any]:
    """The unit square."""
    x, y = np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1))
    first = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).ravel()
    cells = np.r_[np.c_[first, first + 1, first + columns + 2], np.c_[first, first + columns + 2, first + columns + 1]]
    return np.c_[x.ravel(), y.ravel(), 0 * x.ravel()], cells


def write_mesh(name: str, points: Any, kind: str, cells: Any) -> None:
    values = np.sin(points[:, 0] + 2 * points[:, 1])
    meshio.write(name, meshio.Mesh(points, [(kind, cells)], point_data={"u": values}))


def slanted_triangles(count: float, aspect_ratio: float = 1000) -> list[str]:
    for name, side in (("coarse.vtu", (count / 8) ** 0.5), ("fine.vtu", (count / 2) ** 0.5)):
        points, cells = triangles(round(side), round(side))
        along, across = points[:, 0], points[:, 1] / aspect_ratio
        write_mesh(name, np.c_[along - across, along + across, 0 * along], "triangle", cells)
    return ["errors", "coarse.vtu", "fine.vtu", "--array", "u"]


def square_triangles(count: float) -> list[str]:
    return slanted_triangles(count, 1)


def lagrange_hexahedron(nodes: float) -> list[str]:
    import vtk

    degree = round(nodes ** (1 / 3)) - 1
    points = np.zeros(((degree + 1) ** 3, 3))
    for i, j, k in np.ndindex((degree + 1,) * 3):
        points[vtk.vtkLagrangeHexahedron.PointIndexFromIJK(i, j, k, [degree] * 3)] = np.array([i, j, k]) / degree
    write_mesh("a.vtu", points, "VTK_LAGRANGE_HEXAHEDRON", [np.arange(len(points))])
    return ["errors", "a.vtu", *EXACT]


def polygon(corners: float) -> list[str]:
    angles = np.linspace(0, 2 * np.pi, int(corners), endpoint=False)
    write_mesh("a.vtu", np.c_[np.cos(angles), np.sin(angles), 0 * angles], "polygon", [np.arange(len(angles))])
    return ["errors", "a.vtu", *EXACT]


def joint_fit(rows: float) -> list[str]:
    sizes = np.geomspace(0.1, 0.001, round(rows**0.5))
    lines = (f"{h},{dt},{h * h + dt}\n" for h in sizes for dt in sizes)
    Path("a.csv").write_text("h,dt,error\n" + "".join(lines))
    return ["rates", "a.csv", "--x", "h", "--x", "dt"]


def picture(pixels: float) -> list[str]:
    scalar = "[scalar.c]\nequation = 'c - surface_laplace(c) = z'\n[parameters]\nlevel = 3\nscheme = 'steady'\n"
    Path("s.toml").write_text(f"{scalar}[[picture]]\nname = 'c'\nof = 'c'\nwidth = {round(pixels**0.5)}\n")
    return ["s.toml"]


def files_that_name_each_other(count: float) -> list[str]:
    write_mesh("3-0.vtu", triangles(2, 2)[0], "triangle", triangles(2, 2)[1])
    width = round(count**0.5)
    for depth, number in np.ndindex(3, width):
        names = [f"{depth + 1}-{k}.vtm" for k in range(width)] if depth < 2 else ["3-0.vtu"]
        parts = "".join(f'<DataSet file="{name}"/>' for name in names)
        kind = "vtkMultiBlockDataSet"
        Path(f"{depth}-{number}.vtm").write_text(f'<VTKFile type="{kind}"><{kind}>{parts}</{kind}></VTKFile>')
    return ["errors", "0-0.vtm", *EXACT]


def scan(count: float) -> list[str]:
    """A torus."""
    square, cells = triangles(round(count**0.5), round(count**0.5 / 2))
    around, across = 2 * np.pi * (square[:, :2].T % 1)
    radius = 2 + np.cos(across)
    points = np.c_[radius * np.cos(around), radius * np.sin(around), np.sin(across)]
    meshio.write("a.stl", meshio.Mesh(points, [("triangle", cells)]), binary=True)
    Path("s.toml").write_text(f"[shape.a]\nfile = 'a.stl'\n{MODES}")
    return ONLY_THE_FIT


def image(voxels: float) -> list[str]:
    x, y, z = np.ix_(*[np.linspace(-1, 1, round(voxels ** (1 / 3)), dtype=np.float32)] * 3)
    np.save("a.npy", (x * x + 2 * y * y + 3 * z * z < 0.9).astype(np.uint8))
    Path("s.toml").write_text(f"[shape.a]\nfile = 'a.npy'\nspacing = 1\n{MODES}")
    return ONLY_THE_FIT


def xdmf_series(steps: float) -> list[str]:
    points, cells = triangles(10, 10)
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as series:
        series.write_points_cells(points, [("triangle", cells)])
        for step in range(int(steps)):
            series.write_data(step + 1, point_data={"u": points[:, 0]})
    return ["errors", "a.xdmf", *EXACT]


def exodus_series(steps: float) -> list[str]:
    write_mesh("a.e", triangles(10, 10)[0], "triangle", triangles(10, 10)[1])
    with netCDF4.Dataset("a.e", "a") as file:
        file["time_whole"][: int(steps)] = 1 + np.arange(steps)
        file["vals_nod_var1"][: int(steps)] = np.ones((int(steps), 121))
    return ["errors", "a.e", *EXACT]


def vtkhdf_series(steps: float) -> list[str]:
    with h5py.File("a.vtkhdf", "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs.update(Version=[2, 0], Type=np.bytes_("ImageData"), WholeExtent=[0, 10, 0, 10, 0, 0])
        root.attrs.update(Origin=[0.0] * 3, Spacing=[0.1] * 3, Direction=np.eye(3).ravel())
        root.create_dataset("PointData/u", data=np.ones((int(steps), 1, 11, 11)), chunks=(1, 1, 11, 11))
        root["Steps/Values"] = 1 + np.arange(steps)
        root["Steps"].attrs["NSteps"] = int(steps)
    return ["errors", "a.vtkhdf", *EXACT]


def numpy_series(steps: float) -> list[str]:
    x = np.linspace(0, 1, 11)
    np.savez("a.npz", x=x, y=x, t=1 + np.arange(steps), u=np.ones((int(steps), 11, 11)))
    return ["errors", "a.npz", *EXACT]


def gmsh_series(steps: float) -> list[str]:
    points, cells = triangles(10, 10)
    meshio.write("a.msh", meshio.Mesh(points, [("triangle", cells)]), file_format="gmsh22", binary=False)
    values = "".join(f"{node + 1} 1\n" for node in range(len(points)))
    with open("a.msh", "a") as file:
        for step in range(int(steps)):
            file.write(f'$NodeData\n1\n"u"\n1\n{step + 1}\n3\n{step}\n1\n{len(points)}\n{values}$EndNodeData\n')
    return ["errors", "a.msh", *EXACT]


# Each writes its input into the current folder, and returns our arguments. The number is the larger size.
CASES: list[tuple[Callable[[float], list[str]], float]] = [
    (square_triangles, 1e5),
    (slanted_triangles, 1e5),
    (lagrange_hexahedron, 1331),
    (polygon, 1e5),
    (joint_fit, 1e4),
    (picture, 6000**2),
    (files_that_name_each_other, 1e5),
    (scan, 5e6),
    (image, 512**3),
    (xdmf_series, 1e4),
    (exodus_series, 1e4),
    (vtkhdf_series, 1e4),
    (numpy_series, 1e4),
    (gmsh_series, 1e4),
]


def cost(binary: Path, write_input: Callable[[float], list[str]], size: float) -> tuple[float, float]:
    """The seconds and the peak megabytes, on one thread."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        arguments = write_input(size)
        started = time.perf_counter()
        ran = subprocess.run(
            ["time", "-f", "%M", binary, *arguments],
            env=os.environ | {"RAYON_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - started
        os.chdir("/")
    if ran.returncode and not (arguments is ONLY_THE_FIT and "needs about" in ran.stderr):
        sys.exit(f"{write_input.__name__}: {ran.stderr}")
    return seconds, int(ran.stderr.split()[-1]) / 1e3


def main(binary: Path, chosen: list[str]) -> None:
    misses = 0
    for write_input, size in CASES:
        if chosen and write_input.__name__ not in chosen:
            continue
        (small, _), (large, megabytes) = (cost(binary, write_input, part) for part in (size / 10, size))
        misses += large > max(MOST_GROWTH * small, NEGLIGIBLE_SECONDS)
        print(
            f"| {write_input.__name__} | {size:.3g} | {small:.2f} s | {large:.2f} s | {megabytes:.0f} MB |", flush=True
        )
    sys.exit(f"{misses} costs grow too fast" if misses else 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
