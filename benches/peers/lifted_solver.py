"""Exact geometry on NGSolve + ngsxfem, for either element (pip install xfem sympy).

A second opinion on array_solver.py: cutting, quadrature, bases and assembly are the library's.

    python lifted_solver.py case=stokes scheme=steady form=none reaction=1 element=p2 level=3
"""

from typing import Any

import ngsolve as ng
import numpy as np
import sympy as sp
from common import DEFAULTS, Record, Result, summarise
from ngsxfem_scheme import band_mesh
from ngsxfem_solver import coefficient
from problems import X, initial_velocity, main, manufacture
from xfem import IF, dCut


def run(**options: Any) -> Result:
    o = {**DEFAULTS, **options}
    phi, closest, exact = manufacture(o)
    phi_at = sp.lambdify(list(X), phi, "numpy")
    mesh, points, h = band_mesh(phi_at, o["level"], o["shift"] * np.array([1.0, 2.0, 3.0]))
    degree, steady = int(o["element"][1]), o["scheme"] == "steady"
    tau, dt = o["tau"] or h**-2, 1.0 if steady else o["dt"]
    rho_u, rho_p = (h if o[k] is None else o[k] for k in ("rho_u", "rho_p"))

    linear = ng.GridFunction(ng.H1(mesh, order=1))
    linear.vec.FV().NumPy()[:] = phi_at(*points.T)
    clock = ng.Parameter(0.0)
    foot = coefficient(closest, (ng.x, ng.y, ng.z), clock)
    ex = {k: coefficient(v, [foot[i] for i in range(3)], clock).Compile() for k, v in exact.items()}
    n, m, W = ex["n"], ng.Normalize(ng.grad(linear)), ex["shape"].Reshape((3, 3))
    P = ng.Id(3) - ng.OuterProduct(n, n)
    stretch = ng.Id(3) + ((ng.CF((ng.x, ng.y, ng.z)) - foot) * n) * W
    L = stretch * (ng.Id(3) - ng.OuterProduct(m, n) / (m * n))
    measure, ds = (m * n) / ng.Det(stretch), dCut(linear, IF, order=7)
    dx = ng.dx(intrules={ng.TET: ng.IntegrationRule(ng.TET, 5)})

    space = ng.H1(mesh, order=degree, nodalp2=degree == 2) ** 3 * ng.H1(mesh, order=1)
    (u, p), (v, q) = space.TnT()
    now, old, older, wind = (ng.GridFunction(space) for _ in range(4))
    (uh, ph), w = now.components, wind.components[0]
    split = len(uh.vec)

    def D(a: ng.CF) -> ng.CF:
        return P * ng.Grad(a) * L.trans - (a * n) * W

    def surface(integrand: ng.CF) -> ng.comp.SumOfIntegrals:
        return (measure * integrand).Compile() * ds

    def assemble(form: ng.comp.SumOfIntegrals) -> ng.BilinearForm:
        return ng.BilinearForm(form, check_unused=False).Assemble()

    slope = ng.grad(p) * ng.grad(q) if degree == 1 else (ng.grad(p) * n) * (ng.grad(q) * n)
    mass = assemble(surface(u * v))
    stokes = assemble(
        surface(o["nu"] * ng.InnerProduct(ng.Sym(D(u)), ng.Sym(D(v))) + tau * (u * n) * (v * n))
        + surface(o["grad_div"] * ng.Trace(D(u)) * ng.Trace(D(v)) + (L * ng.grad(p)) * v + (L * ng.grad(q)) * u)
        + (rho_u * (ng.Grad(u) * n) * (ng.Grad(v) * n) - rho_p * slope).Compile() * dx
    )
    stokes.mat[split, split] -= h * h  # fixes the constant in the pressure
    transport = {
        "convective": (D(u) * w) * v,
        "skew": 0.5 * ((D(u) * w) * v - (D(v) * w) * u - ex["g"] * (P * u) * v),
        "rotational": ((D(u) - D(u).trans) * w) * v,
    }
    inertia = None if o["form"] == "none" else assemble(surface(transport[o["form"]]))
    load = ng.LinearForm(surface(ex["f"] * v + ex["g"] * (o["grad_div"] * ng.Trace(D(v)) - q)))
    weights = ng.LinearForm(surface(q)).Assemble().vec.FV().NumPy()[split:].copy()
    area = weights.sum()

    midpoints = points[np.array([[k.nr for k in e.vertices] for e in mesh.edges])].mean(1)
    nodes = points if degree == 1 else np.r_[points, midpoints]

    def integral(integrand: ng.CF) -> float:
        return ng.Integrate(surface(integrand), mesh)

    now.vec[:] = 1.0  # the library's nodal functions do not add up to one
    now.vec.FV().NumPy()[:split] = initial_velocity(phi, closest, exact, nodes).ravel() * area / integral(uh[0])

    def errors() -> Record:
        e, de, ep = ex["u"] - uh, ex["grad"].Reshape((3, 3)) - D(uh), ex["p"] - ph
        row = dict(t=clock.Get(), energy=integral(uh * uh) / 2, l2=integral(e * e), normal=integral((uh * n) ** 2))
        return dict(
            row, h1=row["l2"] + integral(ng.InnerProduct(de, de)), pressure=integral(ep * ep) - integral(ep) ** 2 / area
        )

    series, matrix, rhs = [errors()], stokes.mat.CreateMatrix(), now.vec.CreateVector()
    for k in range(1, 2 if steady else round(o["end"] / dt) + 1):
        clock.Set(k * dt)
        older.vec.data, old.vec.data = old.vec, now.vec
        second = k > 1 and o["scheme"] == "bdf2"
        lead, a1, a2, w1, w2 = (0, 0, 0, 0, 0) if steady else (1.5, 2, -0.5, 2, -1) if second else (1, 1, 0, 1, 0)
        wind.vec.data = w1 * old.vec + w2 * older.vec
        matrix.AsVector().data = stokes.mat.AsVector() + (lead / dt + o["reaction"]) * mass.mat.AsVector()
        if inertia:
            matrix.AsVector().data += inertia.Assemble().mat.AsVector()
        rhs.data = load.Assemble().vec + mass.mat * (a1 / dt * old.vec + a2 / dt * older.vec)
        source = rhs.FV().NumPy()[split:]
        source -= source.sum() / area * weights
        now.vec.data = matrix.Inverse(inverse="umfpack") * rhs
        series.append(errors())
    return (
        dict(o, h=h, tau=tau, tets=mesh.ne, unknowns=space.ndof, area=area, **summarise(series, dt)),
        series,
        (now, mass),
    )


if __name__ == "__main__":
    main(run)
