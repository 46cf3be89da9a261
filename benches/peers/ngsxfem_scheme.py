"""The penalty TraceFEM scheme on NGSolve + ngsxfem, for a problem given as coefficient functions.

Cutting, quadrature, assembly and linear algebra are the library's.
"""

import time
from collections.abc import Callable

import netgen.meshing as netgen
import ngsolve as ng
import numpy as np
from common import Array, Record, Result, band, summarise
from ngsolve.krylovspace import GMResSolver
from xfem import IF, dCut


def band_mesh(phi: Callable[..., Array], level: int, shift: Array) -> tuple[ng.Mesh, Array, float]:
    points, tets, h = band(phi, level, shift)
    mesh = netgen.Mesh(dim=3)
    mesh.AddPoints(np.ascontiguousarray(points))
    mesh.AddElements(3, mesh.AddRegion("band", 3), tets.astype(np.int32), base=0)
    return ng.Mesh(mesh), points, h


def simulate(
    o: Record, phi_at: Callable[..., Array], ex: dict[str, ng.CF], start: Callable[[Array], Array], clock: ng.Parameter
) -> Result:
    """`ex` has u, grad, p, f and g at the closest point and the clock's time; `start` gives u(0) for points."""
    started = time.perf_counter()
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

    now.vec.FV().NumPy()[: 3 * nv] = start(points).ravel()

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
