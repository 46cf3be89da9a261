"""What both solvers share: surfaces, manufactured flows, the mesh, the command line."""

import itertools
import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

Array = NDArray[Any]
Expr = Any  # a sympy expression or matrix; sympy ships no types
Record = dict[str, Any]
Result = tuple[Record, list[Record], Any]  # the summary, each step, and the last state

X = sp.Matrix(sp.symbols("x y z", real=True))
x, y, z = X
t = sp.Symbol("t", real=True)
RADIUS = sp.sqrt(x**2 + y**2 + z**2)
XI = sp.sqrt(3 / (4 * sp.pi)) * sp.Matrix([y, -x, 0])
EX = sp.Matrix([1, 0, 0])

DEFAULTS: Record = dict(
    case="swirl", surface="sphere", level=3, nu=1.0, dt=0.05, end=1.0, tau=None,
    form="convective", scheme="bdf2", rho=1.0, shift=0.0, solver="frozen",
    tol=1e-11, order=5, threads=1, errors=1, subdivide=0, gradient="facet",
)  # fmt: skip


def surface(name: str) -> tuple[Expr, Expr | None]:
    """Level set, and the closest-point map where it has a closed form."""
    if name == "sphere":
        return RADIUS - 1, X / RADIUS
    if name == "ellipsoid":
        return (x / 1.2) ** 2 + y**2 + (z / 0.8) ** 2 - 1, None
    ring = sp.Matrix([x, y, 0]) / sp.sqrt(x**2 + y**2)
    tube = sp.sqrt((sp.sqrt(x**2 + y**2) - 1) ** 2 + z**2)
    return tube - sp.Rational(1, 2), ring + (X - ring) / (2 * tube)


def flow(name: str, proj: Expr) -> tuple[Expr, Expr, bool]:
    """Velocity, pressure, and whether a forcing is manufactured for them."""
    zero = sp.Integer(0)
    return {
        "swirl": ((1 + z * (1 - 3 * sp.exp(-t))) * XI, zero, True),
        "a": (x * (2 + z * (4 - 10 * sp.exp(-t))) * XI, zero, True),
        "b": ((1 - sp.exp(1 - 6 * t)) * proj * EX, x * y**3 + z, True),
        "killing": (XI, zero, False),
        "mixed": (sp.cos(2 * t) * proj * sp.Matrix([-(z**2), y, x]), x * y + z * sp.exp(-t), True),
    }[name]


def manufacture(o: Record) -> tuple[Expr, Expr | None, dict[str, Expr]]:
    phi, closest = surface(o["surface"])
    normal = sp.Matrix([phi]).jacobian(X).T
    if closest is None:  # the others are distance functions
        normal /= sp.sqrt(normal.dot(normal))
    proj = sp.eye(3) - normal * normal.T
    u, p, forced = flow(o["case"], proj)
    grad = proj * u.jacobian(X) * proj
    strain = (grad + grad.T) / 2
    div_strain = sp.Matrix([(strain[i, :].T.jacobian(X) * proj).trace() for i in range(3)])
    f = u.diff(t) - o["nu"] * proj * div_strain + proj * sp.Matrix([p]).jacobian(X).T
    if o["form"] != "none":
        f += grad * u
    if o["form"] == "rotational":
        p += u.dot(u) / 2
    if not forced:
        f = sp.zeros(3, 1)
    return phi, closest, dict(u=u, grad=grad, p=[p], f=f, g=[grad.trace() if forced else 0 * x])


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


def project(phi: Expr, closest: Expr | None, points: Array) -> Array:
    """Closest points on the surface, by the closed form or by Newton's method."""
    if closest is not None:
        return np.array(sp.lambdify(list(X), list(closest), "numpy")(*points.T))
    s, origin = sp.Symbol("s"), sp.Matrix(sp.symbols("o:3"))
    equations = sp.Matrix([*(X - origin + s * sp.Matrix([phi]).jacobian(X).T), phi])
    system = sp.lambdify([*X, s, *origin], [*equations, *equations.jacobian([*X, s])], "numpy")
    state = np.c_[points, np.zeros(len(points))]
    for _ in range(12):
        values = np.array([v + 0 * points[:, 0] for v in system(*state.T, *points.T)]).T
        state -= np.linalg.solve(values[:, 4:].reshape(-1, 4, 4), values[:, :4, None])[..., 0]
    assert abs(values[:, :4]).max() < 1e-12
    return state[:, :3].T


def initial_velocity(phi: Expr, closest: Expr | None, exact: dict[str, Expr], points: Array) -> Array:
    """Nodal values at the closest points; zero where that point is undefined."""
    with np.errstate(invalid="ignore"):
        feet = project(phi, closest, points)
        start = sp.lambdify([x, y, z, t], list(exact["u"]), "numpy")(*feet, 0.0)
    return np.nan_to_num(np.array([c + 0 * feet[0] for c in start]))


def summarise(series: list[Record], dt: float) -> Record:
    """The four space-time norms and the energies from per-step squared errors."""
    result = dict(energy_start=series[0]["energy"], energy_end=series[-1]["energy"])
    if "l2" in series[0]:
        result["velocity_linf_l2"] = max(r["l2"] for r in series[1:]) ** 0.5
        for name, key in dict(velocity_l2_h1="h1", normal_l2_l2="normal", pressure_l2_l2="pressure").items():
            result[name] = (dt * sum(r[key] for r in series[1:])) ** 0.5
    return result


def main(run: Callable[..., Result]) -> None:
    def parse(word: str) -> tuple[str, Any]:
        key, text = word.split("=")
        try:
            return key, json.loads(text)
        except ValueError:
            return key, text

    summary, series, _ = run(**dict(map(parse, sys.argv[1:])))
    print(json.dumps(dict(summary, energy=[[r["t"], r["energy"]] for r in series])))
