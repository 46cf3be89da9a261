"""What both solvers for moving surfaces share: the cases, their data, and the band of each step."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from common import Array, Record
from problems import Expr, X, t, wave, x, y, z

DEFAULTS: Record = dict(
    case="breathing", level=3, element="p2", nu=0.01, dt=0.05, end=0.1, form="convective", scheme="bdf2",
    tau=None, rho_u=None, rho_p=None, grad_div=0, reaction=0, shift=0.0, drift=1, project_past=1,
)  # fmt: skip


def harmonics() -> Expr:
    """A sphere that vibrates in four spherical harmonics."""
    radius = sp.sqrt(X.dot(X))
    a, b, c = X / radius
    y20 = sp.sqrt(5 / sp.pi) / 4 * (3 * c**2 - 1)
    y30 = sp.sqrt(7 / sp.pi) / 4 * (5 * c**3 - 3 * c)
    y31 = sp.sqrt(21 / (2 * sp.pi)) / 4 * a * (5 * c**2 - 1)
    y42 = 3 * sp.sqrt(5 / sp.pi) / 8 * (a**2 - b**2) * (7 * c**2 - 1)
    slow, fast = 2 * sp.pi * t, 4 * sp.pi * t
    first = sp.cos(slow) * y20 / 2 + sp.sin(slow) * y30 / sp.sqrt(10)
    return radius - 1 - first / 5 - (sp.cos(fast) * y31 / 2 + 5 * sp.sin(fast) * y42 / 18) / 10


def case(name: str, nu: float) -> tuple[Expr, Expr, Expr | None, bool]:
    """Level set, velocity before projection, pressure (None if unknown), and whether a force is manufactured."""
    radius = sp.sqrt(X.dot(X))
    if name == "breathing":
        return radius - 1 - sp.sin(2 * sp.pi * t) / 4, sp.Matrix([1 - 2 * t, 0, 0]), x * y**3 + z, True
    if name == "skater":
        r = 1 - sp.sin(2 * t) / 3
        return radius - r, sp.Matrix([-y, x, 0]) / r**2, (x**2 + y**2) / (2 * r**4), False
    if name == "carried":
        speed = sp.Matrix([4, 2, -3]) / 5
        moved = dict(zip(X, X - speed * t))
        u, p, _ = wave(nu)
        return radius.xreplace(moved) - 1, u.xreplace(moved) + speed, p.xreplace(moved), False
    if name == "tumbling":
        a, b = x * sp.cos(2 * t) + y * sp.sin(2 * t), y * sp.cos(2 * t) - x * sp.sin(2 * t)
        return (a / 1.2) ** 2 + (b / 0.9) ** 2 + z**2 - 1, sp.Matrix([-2 * y, 2 * x, 0]), 2 * (x**2 + y**2), False
    if name == "squeezed":
        stretch = 1 + sp.sin(3 * t) / 4
        phi = ((x - t / 3) / stretch) ** 2 + (y**2 + z**2) * stretch - 1
        return phi, sp.cos(2 * t) * sp.Matrix([-(z**2), y, x]), x * y + z * sp.exp(-t), True
    assert name == "vibrating"
    return harmonics(), sp.zeros(3, 1), None, False


def geometry_of(phi: Expr) -> dict[str, Expr]:
    """The normal, the shape operator, the speed, and how the last and the first change."""
    slope = sp.Matrix([phi]).jacobian(X).T
    size = sp.sqrt(slope.dot(slope))
    n, speed = slope / size, -phi.diff(t) / size
    proj = sp.eye(3) - n * n.T
    fields = dict(n=n, shape=proj * slope.jacobian(X) * proj / size, speed=[speed])
    return dict(fields, speed_slope=proj * sp.Matrix([speed]).jacobian(X).T, turning=proj * slope.diff(t) / size)


def derive(o: Record) -> tuple[Expr, dict[str, Expr]]:
    """The level set, and every field that a solver needs on the surface."""
    phi, given, p, forced = case(o["case"], o["nu"])
    return phi, fields_of(phi, given, p, forced, o)


def fields_of(
    phi: Expr, given: Expr, p: Expr | None, forced: bool, o: Record, force: Expr | None = None, viscosity: Expr = 1
) -> dict[str, Expr]:
    """The fields of a flow. `force` is part of its equation, and `viscosity` is a factor of nu."""
    fields = geometry_of(phi)
    n, (speed,) = fields["n"], fields["speed"]
    proj = sp.eye(3) - n * n.T
    u = proj * given
    f, g = sp.zeros(3, 1), sp.Integer(0)
    if forced:  # from the whole velocity, so that the solvers' split terms are put to the test
        whole = u + speed * n
        grad = whole.jacobian(X)
        strain = proj * (grad + grad.T) * proj / 2
        viscous = sp.Matrix([((viscosity * strain)[i, :].T.jacobian(X) * proj).trace() for i in range(3)])
        f = proj * (whole.diff(t) + grad * whole - o["nu"] * viscous + sp.Matrix([p]).jacobian(X).T) + o["reaction"] * u
        f -= proj * u.jacobian(X) * u if o["form"] == "none" else sp.zeros(3, 1)
        f -= sp.zeros(3, 1) if force is None else proj * force
        g = strain.trace()
    fields.update(u=u, f=f, g=[g])
    if p is not None:
        fields.update(grad=proj * u.jacobian(X) * proj, p=[p + u.dot(u) / 2 if o["form"] == "rotational" else p])
    return fields


def numeric(exprs: Expr) -> Callable[[Array, float], Array]:
    """A function of points and a time that gives a column for each formula."""
    values = sp.lambdify([*X, t], list(exprs), "numpy", cse=True)
    return lambda at, clock: np.array([v + 0 * at[:, 0] for v in values(*at.T, clock)]).T


def closest_points(phi: Expr) -> Callable[[Array, float], Array]:
    """Newton's method for the foot y and the multiplier s in y + s grad phi(y) = x."""
    slope = sp.Matrix([phi]).jacobian(X)
    jet = numeric([phi, *slope, *slope.T.jacobian(X)])

    def feet(points: Array, clock: float) -> Array:
        state = np.c_[points, np.zeros(len(points))]
        for _ in range(30):
            values = jet(state[:, :3], clock)
            residual = np.c_[state[:, :3] - points + state[:, 3:] * values[:, 1:4], values[:, 0]]
            if abs(residual).max() < 1e-13:
                return state[:, :3]
            matrix = np.zeros((len(points), 4, 4))
            matrix[:, :3, :3] = np.eye(3) + state[:, 3, None, None] * values[:, 4:].reshape(-1, 3, 3)
            matrix[:, :3, 3] = matrix[:, 3, :3] = values[:, 1:4]
            state -= np.linalg.solve(matrix, residual[..., None])[..., 0]
        raise RuntimeError("no closest point")

    return feet


def sweep(phi: Expr, o: Record) -> tuple[Array, Array, float, Array, list[Array]]:
    """Points and cells that any step uses, h, phi at those points, and each step's band as a mask."""
    n, steps = 2 ** (o["level"] + 1), round(o["end"] / o["dt"])
    axis = np.linspace(-5 / 3, 5 / 3, n + 1)
    grid = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), -1).reshape(-1, 3) + o["shift"] * np.array([1, 2, 3])
    phi_at = numeric([phi])
    with np.errstate(invalid="ignore"):  # the centre, where a formula in x/|x| has no value
        values = np.nan_to_num([phi_at(grid, k * o["dt"])[:, 0] for k in range(steps + 1)], nan=-1.0)
    stride = np.array([(n + 1) ** 2, n + 1, 1])
    first = np.indices((n, n, n)).reshape(3, -1).T @ stride
    tets = np.concatenate(
        [first[:, None] + np.r_[0, np.cumsum(stride[list(path)])] for path in itertools.permutations(range(3))]
    )

    def changes_sign(inside: Any, cells: Array) -> Array:
        return inside.any(0)[cells].any(1) & ~inside.all(0)[cells].all(1)

    used, tets = np.unique(tets[changes_sign(values < 0, tets)], return_inverse=True)
    tets, values, ahead = tets.reshape(-1, 4), values[:, used], int(o["scheme"][-1])
    return (
        grid[used],
        tets,
        10 / 3 / n,
        values,
        [changes_sign(values[k : k + ahead + 1] < 0, tets) for k in range(steps + 1)],
    )


def weights(o: Record, step: int) -> tuple[float, tuple[float, float], tuple[float, float]]:
    """The lead of [u]_t, the weights of the two past levels in it, and theirs in the wind."""
    return (1.5, (-2, 0.5), (2, -1)) if step > 1 and o["scheme"] == "bdf2" else (1, (-1, 0), (1, 0))
