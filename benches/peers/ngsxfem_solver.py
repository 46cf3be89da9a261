"""The penalty TraceFEM scheme on NGSolve + ngsxfem (pip install xfem sympy).

Cutting, quadrature, assembly and linear algebra are the library's, written the way
its tutorials do it. One call runs one case and prints JSON.

    python ngsxfem_solver.py case=swirl level=4 nu=1 dt=0.0125 end=1
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

import netgen.meshing as netgen
import ngsolve as ng
import numpy as np
import sympy as sp
from ngsolve.krylovspace import GMResSolver
from problems import (
    DEFAULTS,
    Array,
    Expr,
    Record,
    Result,
    X,
    band,
    initial_velocity,
    main,
    manufacture,
    summarise,
    t,
    x,
    y,
    z,
)
from xfem import IF, dCut


def coefficient(exprs: Expr, point: Sequence[ng.CF], clock: ng.Parameter) -> ng.CF:
    names = dict(sqrt=ng.sqrt, exp=ng.exp, sin=ng.sin, cos=ng.cos, pi=np.pi)
    values = sp.lambdify([x, y, z, t], list(exprs), [names], cse=True)(*point, clock)
    return ng.CF(tuple(values)) if len(values) > 1 else ng.CF(values[0])


def band_mesh(phi: Callable[..., Array], level: int, shift: Array) -> tuple[ng.Mesh, Array, float]:
    points, tets, h = band(phi, level, shift)
    mesh = netgen.Mesh(dim=3)
    mesh.AddPoints(np.ascontiguousarray(points))
    mesh.AddElements(3, mesh.AddRegion("band", 3), tets.astype(np.int32), base=0)
    return ng.Mesh(mesh), points, h


def run(**options: Any) -> Result:
    o = {**DEFAULTS, **options}
    assert not o["subdivide"] and o["surface"] in ("sphere", "torus"), "only tuned_solver.py has this"
    ng.SetNumThreads(o["threads"])
    with ng.TaskManager():
        return simulate(o)


def simulate(o: Record) -> Result:
    phi, closest, exact = manufacture(o)
    started = time.perf_counter()
    phi_at = sp.lambdify(list(X), phi, "numpy")
    mesh, points, h = band_mesh(phi_at, o["level"], o["shift"] * np.array([1.0, 2.0, 3.0]))
    tau, rho, dt = o["tau"] or h**-2, o["rho"] * h, o["dt"]
    nv = len(points)

    linear = ng.GridFunction(ng.H1(mesh, order=1))
    linear.vec.FV().NumPy()[:] = phi_at(*points.T)
    quadratic = ng.GridFunction(ng.H1(mesh, order=2, nodalp2=True))
    midpoints = points[np.array([[v.nr for v in e.vertices] for e in mesh.edges])].mean(1)
    quadratic.vec.FV().NumPy()[:] = phi_at(*np.vstack([points, midpoints]).T)
    n = ng.Normalize(ng.grad(quadratic))
    P = ng.Id(3) - ng.OuterProduct(n, n)
    facet = ng.Normalize(ng.grad(linear))
    Q = ng.Id(3) - ng.OuterProduct(facet, facet) if o["gradient"] == "facet" else P
    ds = dCut(linear, IF, order=o["order"])
    dx = ng.dx(intrules={ng.TET: ng.IntegrationRule(ng.TET, 5)})

    clock = ng.Parameter(0.0)
    foot = coefficient(closest, (ng.x, ng.y, ng.z), clock)
    ex = {k: coefficient(v, [foot[i] for i in range(3)], clock).Compile() for k, v in exact.items()}
    ex["grad"] = ex["grad"].Reshape((3, 3))

    space = ng.VectorH1(mesh, order=1) * ng.H1(mesh, order=1)
    (u, p), (v, q) = space.TnT()
    now, old, older, wind = (ng.GridFunction(space) for _ in range(4))
    uh, ph = now.components
    w = wind.components[0]

    def gs(a: ng.CF) -> ng.CF:
        return P * ng.Grad(a) * P

    def assemble(form: ng.comp.SumOfIntegrals) -> ng.BilinearForm:
        return ng.BilinearForm(form.Compile(), check_unused=False).Assemble()

    mass = assemble(u * v * ds)
    stokes = assemble(
        (o["nu"] * ng.InnerProduct(ng.Sym(gs(u)), ng.Sym(gs(v))) + tau * (u * n) * (v * n)) * ds
        + ((Q * ng.grad(p)) * v + (Q * ng.grad(q)) * u) * ds
        + rho * ((ng.Grad(u) * n) * (ng.Grad(v) * n) - ng.grad(p) * ng.grad(q)) * dx
    )
    stokes.mat[3 * nv, 3 * nv] -= h * h  # fixes the constant in the pressure
    transport = {
        "convective": (gs(u) * w) * v,
        "skew": 0.5 * ((gs(u) * w) * v - (gs(v) * w) * u - ex["g"] * (P * u) * v),
        "rotational": ((gs(u) - gs(u).trans) * w) * v,
    }
    inertia = None if o["form"] == "none" else assemble(transport[o["form"]] * ds)
    load = ng.LinearForm(((ex["f"] * v - ex["g"] * q) * ds).Compile())
    weights = ng.LinearForm(q * ds).Assemble().vec.FV().NumPy()[3 * nv :].copy()
    area = weights.sum()

    now.vec.FV().NumPy()[: 3 * nv] = initial_velocity(phi, closest, exact, points).ravel()

    def integral(integrand: ng.CF) -> float:
        return ng.Integrate(integrand.Compile() * ds, mesh)

    def measure() -> Record:
        row = dict(t=clock.Get(), energy=0.5 * ng.InnerProduct(now.vec, mass.mat * now.vec))
        if o["errors"]:
            e, de, ep = ex["u"] - uh, ex["grad"] - gs(uh), ex["p"] - ph
            row["l2"] = integral(e * e)
            row["h1"] = row["l2"] + integral(ng.InnerProduct(de, de))
            row["normal"] = integral((uh * n) ** 2)
            row["pressure"] = integral(ep * ep) - integral(ep) ** 2 / area
        return row

    series, iterations, factored = [measure()], 0, None
    matrix, rhs = stokes.mat.CreateMatrix(), now.vec.CreateVector()
    for k in range(1, round(o["end"] / dt) + 1):
        clock.Set(k * dt)
        older.vec.data, old.vec.data = old.vec, now.vec
        second = k > 1 and o["scheme"] == "bdf2"
        lead, a1, a2, w1, w2 = (1.5, 2, -0.5, 2, -1) if second else (1, 1, 0, 1, 0)
        wind.vec.data = w1 * old.vec + w2 * older.vec
        matrix.AsVector().data = stokes.mat.AsVector() + lead / dt * mass.mat.AsVector()
        if o["solver"] == "frozen" and factored != lead:
            factor, factored = matrix.Inverse(inverse="sparsecholesky"), lead
        if inertia is not None:
            matrix.AsVector().data += inertia.Assemble().mat.AsVector()
        rhs.data = load.Assemble().vec + mass.mat * (a1 / dt * old.vec + a2 / dt * older.vec)
        source = rhs.FV().NumPy()[3 * nv :]
        source -= source.sum() / area * weights
        if o["solver"] == "frozen":
            now.vec.data = wind.vec
            krylov = GMResSolver(matrix, factor, atol=o["tol"] * ng.Norm(factor * rhs), maxiter=300)
            krylov.Solve(rhs, now.vec, initialize=False)
            iterations += krylov.iterations
        else:
            now.vec.data = matrix.Inverse(inverse="umfpack") * rhs
        series.append(measure())

    result = dict(o, h=h, tau=tau, tets=mesh.ne, unknowns=space.ndof, area=area, iterations=iterations)
    result.update(summarise(series, dt))
    result["seconds"] = time.perf_counter() - started
    return result, series, (now, mass)


if __name__ == "__main__":
    main(run)
