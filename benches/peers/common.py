"""What the peers share that needs no SymPy: their options, the mesh, and the norms in time."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = dict[str, Any]
Result = tuple[Record, list[Record], Any]  # the summary, each step, and the last state

DEFAULTS: Record = dict(
    case="swirl", surface="sphere", level=3, nu=1.0, dt=0.05, end=1.0, tau=None,
    form="convective", scheme="bdf2", rho=1.0, shift=0.0, solver="frozen",
    tol=1e-11, order=5, threads=1, errors=1, subdivide=0, gradient="facet",
    element="p1", geometry="facets", reaction=0, grad_div=0, rho_u=None, rho_p=None, condition=0,
)  # fmt: skip


def band(phi: Callable[..., Array], level: int, shift: Array, subdivide: int = 0) -> tuple[Array, Array, float]:
    """The Kuhn tetrahedra of the box that the zero level cuts: points, cells, h."""
    n = 2 ** (level + 1)
    h = 10 / 3 / n
    axis = np.linspace(-5 / 3, 5 / 3, n + 1)
    grid = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), -1).reshape(-1, 3) + shift
    values = phi(*grid.T)
    stride = np.array([(n + 1) ** 2, n + 1, 1])
    corners = np.indices((n, n, n)).reshape(3, -1).T @ stride
    tets = []
    for path in itertools.permutations(range(3)):
        cells = corners[:, None] + np.r_[0, np.cumsum(stride[list(path)])]
        cells = cells[abs(values[cells[:, 0]]) < 12 * h]  # no level set here is steeper
        nodes = grid[cells]
        if subdivide:
            nodes = ((nodes[:, :, None] + nodes[:, None]) / 2).reshape(len(cells), -1, 3)
        inside = phi(*np.moveaxis(nodes, -1, 0)) < 0
        tets.append(cells[inside.any(1) & ~inside.all(1)])
    used, numbers = np.unique(np.concatenate(tets), return_inverse=True)
    return grid[used], numbers.reshape(-1, 4), h


def summarise(series: list[Record], dt: float) -> Record:
    """The four space-time norms and the energies from per-step squared errors."""
    result = dict(energy_start=series[0]["energy"], energy_end=series[-1]["energy"])
    if "l2" in series[0]:
        result["velocity_linf_l2"] = max(r["l2"] for r in series[1:]) ** 0.5
        for name, key in dict(velocity_l2_h1="h1", normal_l2_l2="normal", pressure_l2_l2="pressure").items():
            result[name] = (dt * sum(r[key] for r in series[1:])) ** 0.5
    return result
