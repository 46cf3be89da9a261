"""Fits a smooth signed distance to a file's triangles, with libigl and scipy, and prints the seconds that it took.

python shapes.py FILE
"""

import sys
import time
from typing import Any

import igl
import numpy as np
from scipy import ndimage

# The smoothing in spacings of the lattice, and the lattice's margin in smoothings.
WIDTH = 1.5
MARGIN = 7


def smoothed(values: Any) -> Any:
    """A Gaussian, and then the same of what it took away. That leaves a sphere its size."""
    once = ndimage.gaussian_filter(values, WIDTH, mode="nearest")
    return once + ndimage.gaussian_filter(values - once, WIDTH, mode="nearest")


def spline_coefficients(points: Any, triangles: Any, smoothing: float) -> Any:
    spacing = smoothing / WIDTH
    origin = points.min(0) - MARGIN * smoothing
    counts = np.ceil((points.max(0) + MARGIN * smoothing - origin) / spacing).astype(int) + 1
    lattice = origin + spacing * np.indices(counts).reshape(3, -1).T
    distance = igl.point_mesh_squared_distance(lattice, points, triangles)[0] ** 0.5
    is_inside = abs(igl.fast_winding_number(points, triangles, lattice)) > 0.5
    return ndimage.spline_filter(smoothed(np.where(is_inside, -distance, distance).reshape(counts)), 5, mode="mirror")


if __name__ == "__main__":
    started = time.perf_counter()
    points, triangles = igl.read_triangle_mesh(sys.argv[1])
    spline_coefficients(points, triangles, np.ptp(points, axis=0).max() / 64)
    print(time.perf_counter() - started)
