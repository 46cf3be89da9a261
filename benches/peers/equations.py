"""The scalars' cases. Each equation is read in two ways: strongly, to manufacture its force, and weakly."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from common import Record
from problems import Expr, X, t, x, y, z

RADIUS = sp.sqrt(X.dot(X))


@dataclass
class Case:
    level_set: sp.Expr
    equations: Callable[..., list[Expr]]  # (operators, *scalars) -> the left side less the right, one for each scalar
    solution: Record  # for each scalar: its exact value, or else its start; None if it has neither
    manufactured: bool = True
    exact: bool = True
    integrals: Callable[..., Record] = lambda on, *scalars: {}
    flow: Record = field(default_factory=dict)  # velocity and pressure; force and viscosity, called as `equations` is


def well(c: Expr) -> Expr:
    return c**2 * (1 - c) ** 2 / 4


def well_slope(c: Expr) -> Expr:
    return c * (1 - c) * (1 - 2 * c) / 2


def case(name: str, o: Record) -> Case:
    eps = o["eps"]
    if name == "laplace":
        torus = sp.sqrt((sp.sqrt(x**2 + y**2) - 1) ** 2 + z**2) - sp.Rational(1, 2)
        return Case(torus, lambda on, c: [-on.laplace(c)], dict(c=x * y + sp.sin(2 * z)))
    if name == "surfactant":  # a sphere that breathes and turns; nothing is forced
        r, angle = sp.sqrt(1 + sp.sin(3 * t) / 2), 2 * t
        fading = sp.exp(-2 * sp.Rational(1, 10) * t)

        def carried(on: Any, c: Expr) -> list[Expr]:
            wind = on.speed * on.normal + sp.Matrix([-2 * y, 2 * x, 0])
            return [on.rate(c) + on.div(c * wind) - r**2 / 10 * on.laplace(c)]

        exact = (1 + fading * (x * sp.cos(angle) + y * sp.sin(angle)) / r) / r**2
        return Case(RADIUS - r, carried, dict(c=exact), False, integrals=lambda on, c: dict(mass=c))
    if name in ("cahn-hilliard", "rafts"):

        def separation(on: Any, c: Expr, mu: Expr) -> list[Expr]:
            mobility = c * (1 - c) if name == "cahn-hilliard" else 1
            return [on.rate(c) - on.div(mobility * on.grad(mu)), mu - well_slope(c) + eps**2 * on.laplace(c)]

        def energy(on: Any, c: Expr, mu: Expr) -> Record:
            return dict(mass=c, free_energy=well(c) + eps**2 / 2 * on.grad(c).dot(on.grad(c)))

        if name == "rafts":
            start = 0.5 + (sp.sin(5 * x + 1) * sp.cos(4 * y) + sp.sin(6 * z - 2 * x) * sp.cos(3 * y + 2)) / 10
            return Case(RADIUS - 1, separation, dict(c=start, mu=None), False, False, energy)
        c = (1 + sp.tanh(z / (2 * sp.sqrt(2) * eps))) / 2
        mu = well_slope(c) - eps**2 * Strong(RADIUS - 1).laplace(c)
        return Case(RADIUS - 1, separation, dict(c=c, mu=mu), integrals=energy)
    if name in ("two-phase", "two-phase-moving"):

        def mixture(on: Any, c: Expr, mu: Expr) -> list[Expr]:
            carried = on.rate(c) + on.div(c * on.velocity)
            return [carried - on.laplace(mu) / 20, mu - well_slope(c) + eps**2 * on.laplace(c)]

        flow = dict(
            velocity=sp.cos(2 * t) * sp.Matrix([-(z**2), y, x]),
            pressure=x * y + z * sp.exp(-t),
            force=lambda on, c, mu: mu * on.grad(c) - 2 * z * on.normal.cross(on.velocity),
            viscosity=lambda on, c, mu: 1 + c**2,
        )
        solution = dict(c=(1 + sp.sin(2 * z * sp.cos(t) - y)) / 2, mu=x * y * sp.exp(-t))
        size = 1 if name == "two-phase" else 1 + sp.sin(2 * sp.pi * t) / 4
        return Case(RADIUS - size, mixture, solution, flow=flow)
    raise ValueError(f"no case {name}")


class Strong:
    """The operators, on formulas of x, y, z and t."""

    def __init__(self, level_set: Expr, velocity: Expr | None = None) -> None:
        slope = sp.Matrix([level_set]).jacobian(X).T
        size = sp.sqrt(slope.dot(slope))
        self.normal, self.speed = slope / size, -level_set.diff(t) / size
        self.proj = sp.eye(3) - self.normal * self.normal.T
        self.velocity = self.speed * self.normal + (sp.zeros(3, 1) if velocity is None else self.proj * velocity)

    def grad(self, c: Expr) -> Expr:
        return self.proj * sp.Matrix([c]).jacobian(X).T

    def div(self, flux: Expr) -> Expr:
        return (flux.jacobian(X) * self.proj).trace()

    def laplace(self, c: Expr) -> Expr:
        return self.div(self.grad(c))

    def rate(self, c: Expr) -> Expr:
        return c.diff(t) + self.speed * self.normal.dot(sp.Matrix([c]).jacobian(X))


class Weak:
    """The operators, on symbols for a scalar's value, gradient and rate at a point."""

    normal, velocity = (sp.Matrix(sp.symbols(f"{name}:3")) for name in "nU")
    speed, curvature = sp.symbols("w kappa")

    def __init__(self, names: list[str]) -> None:
        self.values = sp.symbols([f"value_{name}" for name in names])
        self.slopes = {c: sp.Matrix(sp.symbols(f"{c}_slope:3")) for c in self.values}
        self.rates = {c: sp.Symbol(f"{c}_rate") for c in self.values}
        self.fluxes: dict[Expr, Expr] = {}

    def grad(self, c: Expr) -> Expr:
        return self.slopes[c]

    def div(self, flux: Expr) -> Expr:
        marker = sp.Dummy()
        self.fluxes[marker] = flux
        return marker

    def laplace(self, c: Expr) -> Expr:
        return self.div(self.grad(c))

    def rate(self, c: Expr) -> Expr:
        return self.rates[c]

    def by_parts(self, equation: Expr) -> list[Expr]:
        """What multiplies the test function, and the three components of its gradient."""
        flux = -sum((equation.diff(marker) * f for marker, f in self.fluxes.items()), sp.zeros(3, 1))
        return [equation.subs(dict.fromkeys(self.fluxes, 0)) - self.curvature * flux.dot(self.normal), *flux]
