"""The peers' surfaces and manufactured flows, in SymPy, and their command line."""

import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from common import Array, Record, Result

Expr = Any  # a sympy expression or matrix; sympy ships no types

X = sp.Matrix(sp.symbols("x y z", real=True))
x, y, z = X
t = sp.Symbol("t", real=True)
RADIUS = sp.sqrt(x**2 + y**2 + z**2)
XI = sp.sqrt(3 / (4 * sp.pi)) * sp.Matrix([y, -x, 0])
EX = sp.Matrix([1, 0, 0])


def surface(name: str) -> tuple[Expr, Expr | None]:
    """Level set, and the closest-point map where it has a closed form."""
    if name == "sphere":
        return RADIUS - 1, X / RADIUS
    if name == "ellipsoid":
        return (x / 1.2) ** 2 + y**2 + (z / 0.8) ** 2 - 1, None
    ring = sp.Matrix([x, y, 0]) / sp.sqrt(x**2 + y**2)
    tube = sp.sqrt((sp.sqrt(x**2 + y**2) - 1) ** 2 + z**2)
    return tube - sp.Rational(1, 2), ring + (X - ring) / (2 * tube)


def rotated_gradient(stream: Expr) -> Expr:
    """The velocity of a stream function on the sphere."""
    return (X / RADIUS).cross(sp.Matrix([stream]).jacobian(X).T)


def wave(nu: float) -> tuple[Expr, Expr, bool]:
    """A Rossby-Haurwitz wave of degree 3 and order 2: it solves the unforced equations."""
    angle = 2 * sp.Rational(5, 6) * t
    stream = -z + sp.exp(-5 * nu * t) * z * ((x**2 - y**2) * sp.cos(angle) + 2 * x * y * sp.sin(angle))
    u = rotated_gradient(stream)
    return u, -u.dot(u) / 2 - 6 * (stream + 5 * z / 6) ** 2 + 5 * (x * u[1] - y * u[0]) / 6, False


def shear_layer() -> Expr:
    """Two hemispheres that turn against each other, with a ripple along the equator."""
    s, longitude = sp.asin(z / RADIUS) / (0.05 * sp.pi), sp.atan2(y, x)
    ripple = sp.exp(-(s**2)) * (sp.cos(8 * longitude) + 0.1 * sp.cos(10 * longitude))
    return sp.tanh(2 * s) * sp.Matrix([y, -x, 0]) + rotated_gradient(0.01 * ripple)


def flow(name: str, proj: Expr, nu: float) -> tuple[Expr, Expr, bool]:
    """Velocity, pressure, and whether a forcing is manufactured for them."""
    zero = sp.Integer(0)
    return {
        "stokes": (proj * sp.Matrix([-(z**2), y, x]), x * y**2 + z, True),
        "decay": ((1 + z * sp.exp(-2 * nu * t)) * XI, zero, False),
        "wave": wave(nu),
        "shear": (shear_layer(), zero, False),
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
    u, p, forced = flow(o["case"], proj, o["nu"])
    grad = proj * u.jacobian(X) * proj
    f = sp.zeros(3, 1)
    if forced:
        strain = (grad + grad.T) / 2
        div_strain = sp.Matrix([(strain[i, :].T.jacobian(X) * proj).trace() for i in range(3)])
        f = u.diff(t) + o["reaction"] * u - o["nu"] * proj * div_strain + proj * sp.Matrix([p]).jacobian(X).T
        if o["form"] != "none":
            f += grad * u
    if o["form"] == "rotational":
        p += u.dot(u) / 2
    fields = dict(u=u, grad=grad, p=[p], f=f, g=[grad.trace() if forced else 0 * x])
    return phi, closest, dict(fields, n=normal, shape=proj * normal.jacobian(X) * proj)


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


def main(run: Callable[..., Result]) -> None:
    def parse(word: str) -> tuple[str, Any]:
        key, text = word.split("=")
        try:
            return key, json.loads(text)
        except ValueError:
            return key, text

    summary, series, _ = run(**dict(map(parse, sys.argv[1:])))
    print(json.dumps(dict(summary, energy=[[r["t"], r["energy"]] for r in series])))
