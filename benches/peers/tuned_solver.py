"""The same scheme tuned by hand in Python (pip install numba scipy sympy pypardiso).

The strong baseline: geometry and loads precomputed, compiled kernels, one MKL PARDISO
factorisation of the symmetric part preconditioning GMRES. Prints JSON.

    python tuned_solver.py case=a level=5 tau=32 dt=0.01 end=5 errors=0 tol=1e-8
"""

import itertools
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
import pypardiso
import scipy.sparse as sparse
import sympy as sp
from common import DEFAULTS, Array, Record, Result, band, summarise
from problems import Expr, X, initial_velocity, main, manufacture, project, t
from scipy.special import roots_jacobi

FORMS = dict(none=0, convective=1, skew=2, rotational=3)


def triangle_rule() -> tuple[Array, Array]:
    """Radon's seven points, degree 5."""
    points, weights = [np.full(3, 1 / 3)], [9 / 40]
    for sign in (-1, 1):
        a = (6 + sign * 15**0.5) / 21
        points += [np.roll([a, a, 1 - 2 * a], k) for k in range(3)]
        weights += [(155 + sign * 15**0.5) / 1200] * 3
    return np.array(points), np.array(weights)


def tetrahedron_rule() -> tuple[Array, Array]:
    """The conical product rule, degree 5."""
    rules = [roots_jacobi(3, alpha, 0) for alpha in (2, 1, 0)]
    a, b, c = (np.ravel(v) for v in np.meshgrid(*[(r[0] + 1) / 2 for r in rules], indexing="ij"))
    weights = np.einsum("i,j,k->ijk", *[r[1] for r in rules]).ravel()
    rest = (1 - a) * (1 - b)
    return np.c_[a, (1 - a) * b, rest * c, rest * (1 - c)], weights / weights.sum()


def cut(values: Array) -> tuple[Array, Array]:
    """Owning cell and barycentric corners of each triangle of the zero level."""
    order = np.argsort(values, 1)
    count = (values < 0).sum(1)
    edges = {
        1: [[(0, 1), (0, 2), (0, 3)]],
        2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
        3: [[(0, 3), (1, 3), (2, 3)]],
    }
    owners, corners = [], []
    for negative, triangles in edges.items():
        cells = np.flatnonzero(count == negative)
        for triangle in triangles:
            bary = np.zeros((len(cells), 3, 4))
            for k, (i, j) in enumerate(triangle):
                a, b = order[cells, i], order[cells, j]
                s = values[cells, a] / (values[cells, a] - values[cells, b])
                bary[np.arange(len(cells)), k, a], bary[np.arange(len(cells)), k, b] = 1 - s, s
            owners.append(cells)
            corners.append(bary)
    order = np.argsort(np.concatenate(owners), kind="stable")
    return np.concatenate(owners)[order], np.concatenate(corners)[order]


def cut_children(nodal: Array) -> tuple[Array, Array]:
    """The same on each cell's eight Kuhn children, in the parent's coordinates."""
    children = "00 01 02 03, 01 11 12 13, 02 12 22 23, 03 13 23 33, 01 02 03 13, 01 02 12 13, 02 03 13 23, 02 12 13 23"
    ends = np.array([[[int(c) for c in node] for node in child.split()] for child in children.split(",")])
    owners, corners = cut(nodal[:, ends[..., 0], ends[..., 1]].reshape(-1, 4))
    return owners // 8, corners @ np.eye(4)[ends].mean(2)[owners % 8]


def in_time(exprs: Expr, feet: Array) -> tuple[Callable[[float], Array], Array]:
    """Splits fields, at most quadratic in their time factors, into amplitudes and shapes."""
    exprs = sp.Matrix(list(exprs))
    atoms = sorted((a for a in exprs.atoms(sp.Function) if a.free_symbols == {t}), key=str)
    names = sp.symbols(f"s:{len(atoms)}")
    exprs = exprs.xreplace(dict(zip(atoms, names)))
    assert t not in exprs.free_symbols
    powers = [p for p in itertools.product(range(3), repeat=len(atoms)) if sum(p) <= 2]
    values = sp.lambdify([*X, *names], list(exprs), "numpy", cse=True)
    shapes = np.array([[v + 0 * feet[0] for v in values(*feet, *p)] for p in powers])
    vandermonde = np.array([[np.prod(np.power(p, q)) for q in powers] for p in powers], float)
    shapes = np.einsum("ij,jcq->iqc", np.linalg.inv(vandermonde), shapes).copy()
    factors = sp.lambdify(t, atoms, "math")
    return lambda now: np.array([np.prod(np.power(factors(now), p)) for p in powers]), shapes


@numba.njit(fastmath=True, cache=True)
def add_inertia(
    blocks: Array,
    form: int,
    wind: Array,
    source: Array,
    tets: Array,
    slots: Array,
    grads: Array,
    owner: Array,
    lam: Array,
    weight: Array,
    normal: Array,
) -> None:
    w, g, along = np.empty(3), np.empty((4, 3)), np.empty(4)
    proj, local, scalar = np.empty(9), np.zeros((16, 9)), np.empty(16)
    for q in range(len(owner)):
        e, n = owner[q], normal[q]
        for a in range(3):
            w[a] = 0.0
            for i in range(4):
                w[a] += lam[q, i] * wind[tets[e, i], a]
            for b in range(3):
                proj[3 * a + b] = (a == b) - n[a] * n[b]
        wn = w[0] * n[0] + w[1] * n[1] + w[2] * n[2]
        for a in range(3):
            w[a] = (w[a] - wn * n[a]) * weight[q]
        for j in range(4):
            along[j] = w[0] * grads[e, j, 0] + w[1] * grads[e, j, 1] + w[2] * grads[e, j, 2]
        for i in range(4):
            for j in range(4):
                scalar[4 * i + j] = lam[q, i] * along[j]
                if form == 2:
                    back = lam[q, j] * (along[i] + weight[q] * source[q] * lam[q, i])
                    scalar[4 * i + j] = 0.5 * (scalar[4 * i + j] - back)
        for k in range(16):
            for c in range(9):
                local[k, c] += scalar[k] * proj[c]
        if form == 3:
            for j in range(4):
                gn = grads[e, j, 0] * n[0] + grads[e, j, 1] * n[1] + grads[e, j, 2] * n[2]
                for a in range(3):
                    g[j, a] = grads[e, j, a] - gn * n[a]
                    for i in range(4):
                        for b in range(3):
                            local[4 * i + j, 3 * a + b] -= lam[q, i] * g[j, a] * w[b]
        if q + 1 == len(owner) or owner[q + 1] != e:
            for k in range(16):
                for c in range(9):
                    blocks[slots[e, k], c // 3, c % 3] += local[k, c]
                    local[k, c] = 0.0


@numba.njit(fastmath=True, cache=True)
def squared_errors(
    state: Array,
    amplitude: Array,
    shapes: Array,
    tets: Array,
    grads: Array,
    owner: Array,
    lam: Array,
    weight: Array,
    normal: Array,
) -> tuple[float, float, float, float]:
    l2 = h1 = un = p2 = p1 = 0.0
    exact, value, grad = np.empty(13), np.empty(4), np.empty((3, 3))
    for q in range(len(owner)):
        e, n = owner[q], normal[q]
        exact[:], value[:], grad[:] = 0.0, 0.0, 0.0
        for m in range(len(amplitude)):
            for c in range(13):
                exact[c] += amplitude[m] * shapes[m, q, c]
        for i in range(4):
            u, g = state[tets[e, i]], grads[e, i]
            uin, gn = u[0] * n[0] + u[1] * n[1] + u[2] * n[2], g[0] * n[0] + g[1] * n[1] + g[2] * n[2]
            value[3] += lam[q, i] * u[3]
            for a in range(3):
                value[a] += lam[q, i] * u[a]
                for b in range(3):
                    grad[a, b] += (u[a] - uin * n[a]) * (g[b] - gn * n[b])
        for a in range(3):
            l2 += weight[q] * (exact[a] - value[a]) ** 2
            for b in range(3):
                h1 += weight[q] * (exact[4 + 3 * a + b] - grad[a, b]) ** 2
        un += weight[q] * (value[0] * n[0] + value[1] * n[1] + value[2] * n[2]) ** 2
        p1 += weight[q] * (exact[3] - value[3])
        p2 += weight[q] * (exact[3] - value[3]) ** 2
    return l2, l2 + h1, un, p2 - p1 * p1 / weight.sum()


def gmres(
    matrix: sparse.bsr_matrix, precondition: Callable[[Array], Array], rhs: Array, guess: Array, tolerance: float
) -> tuple[Array, int]:
    """Right-preconditioned GMRES down to a residual relative to the right side."""
    residual = rhs - matrix @ guess
    beta, goal = np.linalg.norm(residual), tolerance * np.linalg.norm(rhs)
    if beta <= goal:
        return guess, 0
    basis, directions, hessenberg = [residual / beta], [], np.zeros((301, 300))
    for k in range(300):
        directions.append(precondition(basis[k]))
        v = matrix @ directions[k]
        for i, b in enumerate(basis):
            hessenberg[i, k] = b @ v
            v -= hessenberg[i, k] * b
        hessenberg[k + 1, k] = np.linalg.norm(v)
        basis.append(v / hessenberg[k + 1, k])
        small, target = hessenberg[: k + 2, : k + 1], np.r_[beta, np.zeros(k + 1)]
        c = np.linalg.lstsq(small, target, rcond=None)[0]
        if np.linalg.norm(small @ c - target) <= goal:
            return guess + c @ np.array(directions), k + 1
    raise RuntimeError("GMRES did not converge")


def factorise(matrix: sparse.csr_matrix) -> tuple[pypardiso.PyPardisoSolver, Callable[[Array], Array]]:
    solver, upper = pypardiso.PyPardisoSolver(mtype=-2), sparse.triu(matrix, format="csr")
    for index, value in {1: 1, 2: 2, 8: 0, 10: 13}.items():  # METIS, no refinement
        solver.set_iparm(index, value)
    solver.factorize(upper)
    solver.set_phase(33)
    return solver, lambda r: solver._call_pardiso(upper, r)


def run(**options: Any) -> Result:
    o = {**DEFAULTS, **options}
    phi, closest, exact = manufacture(o)
    started = time.perf_counter()
    phi_at = sp.lambdify(list(X), phi, "numpy")
    points, tets, h = band(phi_at, o["level"], o["shift"] * np.array([1.0, 2.0, 3.0]), o["subdivide"])
    tets = tets[np.argsort(tets[:, 0], kind="stable")]
    tau, rho, dt, nv = o["tau"] or h**-2, o["rho"] * h, o["dt"], len(points)
    corners = points[tets]
    grads = np.linalg.inv(np.concatenate([np.ones((len(tets), 4, 1)), corners], 2))[:, 1:].transpose(0, 2, 1).copy()

    # Gradient of the quadratic interpolant of the level set at each cell's corners.
    nodal = phi_at(*np.moveaxis((corners[:, :, None] + corners[:, None]) / 2, -1, 0))
    values = np.einsum("eii->ei", nodal)
    slopes = np.einsum("eij,ejc->eic", 4 * nodal - values[:, None], grads)

    def unit(v: Array) -> Array:
        return v / np.linalg.norm(v, axis=-1, keepdims=True)

    cells, bary = cut_children(nodal) if o["subdivide"] else cut(values)
    rule, rule_weights = triangle_rule()
    triangles = bary @ corners[cells]
    facets = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = np.linalg.norm(facets, axis=1) / 2
    owner, lam, weight = np.repeat(cells, 7), (rule @ bary).reshape(-1, 4), np.outer(areas, rule_weights).ravel()
    normal = unit(np.einsum("qi,qic->qc", lam, slopes[owner]))
    feet = project(phi, closest, (rule @ triangles).reshape(-1, 3))

    pairs, slots = np.unique((tets[:, :, None] * nv + tets[:, None]).ravel(), return_inverse=True)
    slots, pointers = slots.reshape(-1, 16), np.searchsorted(pairs // nv, np.arange(nv + 1))
    stokes, mass = np.zeros((len(pairs), 4, 4)), np.zeros((len(pairs), 4, 4))
    for part in np.array_split(np.arange(len(cells)), 1 + len(cells) // 4000):
        w, hat, n = (a.reshape(-1, 7, *a.shape[1:])[part] for a in (weight, lam, normal))
        outer = n[..., :, None] * n[..., None, :]
        proj, local = np.eye(3) - outer, np.zeros((len(part), 4, 4, 4, 4))
        g = grads[cells[part], None] @ proj
        products = w[..., None, None] * hat[..., :, None] * hat[..., None, :]
        weighted = w[..., None, None] * g
        viscous = np.einsum("tqij,tqab->tijab", weighted @ g.swapaxes(2, 3), proj, optimize=True)
        viscous += np.einsum("tqja,tqib->tijab", weighted, g, optimize=True)
        local[..., :3, :3] = o["nu"] / 2 * viscous + tau * np.einsum("tqij,tqab->tijab", products, outer, optimize=True)
        if o["gradient"] == "facet":
            m = unit(facets[part])
            weighted = w[..., None, None] * (grads[cells[part]] @ (np.eye(3) - m[:, :, None] * m[:, None]))[:, None]
        local[..., :3, 3] = np.einsum("tqi,tqja->tija", hat, weighted, optimize=True)
        local[..., 3, :3] = local[..., :3, 3].swapaxes(1, 2)
        np.add.at(stokes, slots[cells[part]].ravel(), local.reshape(-1, 4, 4))
        np.add.at(mass[:, 0, 0], slots[cells[part]].ravel(), products.sum(1).ravel())
    volume_rule, volume_weights = tetrahedron_rule()
    across = unit(volume_rule @ slopes) @ grads.swapaxes(1, 2)
    band_terms = (across.swapaxes(1, 2) * volume_weights) @ across, -grads @ grads.swapaxes(1, 2)
    for c in range(4):
        stokes[:, c, c] += rho * h**3 / 6 * np.bincount(slots.ravel(), band_terms[c // 3].ravel())
    mass[:, 1, 1] = mass[:, 2, 2] = mass[:, 0, 0]
    stokes[0, 3, 3] -= h * h  # fixes the constant in the pressure

    def matrix(blocks: Array) -> sparse.bsr_matrix:
        return sparse.bsr_matrix((blocks, pairs % nv, pointers))

    scalar_mass = sparse.csr_matrix((mass[:, 0, 0].copy(), pairs % nv, pointers))
    test = sparse.csr_matrix(
        ((lam * weight[:, None]).ravel(), (tets[owner].ravel(), np.repeat(np.arange(len(owner)), 4)))
    )
    load_at, loads = in_time([*exact["f"], -exact["g"][0]], feet)
    sources, area = -loads[..., 3].copy(), weight.sum()
    loads[..., 3] -= (loads[..., 3] @ weight / area)[:, None]
    loads = np.array([test @ shape for shape in loads])
    if o["errors"]:
        exact_at, shapes = in_time([*exact["u"], *exact["p"], *exact["grad"]], feet)

    def measure(clock: float) -> Record:
        row = dict(t=clock, energy=0.5 * np.sum(now[:, :3] * (scalar_mass @ now[:, :3])))
        if o["errors"]:
            squares = squared_errors(now, exact_at(clock), shapes, tets, grads, owner, lam, weight, normal)
            row.update(zip(("l2", "h1", "normal", "pressure"), squares))
        return row

    now = np.c_[initial_velocity(phi, closest, exact, points).T, np.zeros(nv)].copy()
    old, series, iterations, factored, solver = now, [measure(0.0)], 0, None, None
    setup = time.perf_counter() - started
    for k in range(1, round(o["end"] / dt) + 1):
        older, old = old, now
        second = k > 1 and o["scheme"] == "bdf2"
        lead, a1, a2, w1, w2 = (1.5, 2, -0.5, 2, -1) if second else (1, 1, 0, 1, 0)
        wind, amplitude = w1 * old + w2 * older, load_at(k * dt)
        if factored != lead:
            if solver:
                solver.free_memory(everything=True)
            symmetric, factored = stokes + lead / dt * mass, lead
            solver, precondition = factorise(matrix(symmetric).tocsr())
        blocks = symmetric.copy()
        if o["form"] != "none":
            add_inertia(
                blocks, FORMS[o["form"]], wind, amplitude @ sources, tets, slots, grads, owner, lam, weight, normal
            )
        rhs = np.tensordot(amplitude, loads, 1)
        rhs[:, :3] += scalar_mass @ (a1 * old + a2 * older)[:, :3] / dt
        solution, count = gmres(matrix(blocks), precondition, rhs.ravel(), wind.ravel(), o["tol"])
        now, iterations = solution.reshape(-1, 4), iterations + count
        series.append(measure(k * dt))

    result = dict(o, h=h, tau=tau, tets=len(tets), unknowns=4 * nv, area=area, iterations=iterations)
    result.update(summarise(series, dt), setup_seconds=setup)
    if solver:
        solver.free_memory(everything=True)
    return dict(result, seconds=time.perf_counter() - started), series, (now, scalar_mass)


if __name__ == "__main__":
    main(run)
