"""Both elements and both geometries in plain arrays (pip install numba scipy sympy pypardiso).

Every form is a product of sparse matrices that evaluate the basis at quadrature points, so the
code reads like docs/method.md. It is a reference, and is not fast. Prints JSON.

    python array_solver.py case=stokes scheme=steady form=none reaction=1 element=p2 geometry=exact
"""

import itertools
import time
from typing import Any

import numpy as np
import scipy.sparse as sparse
import sympy as sp
from common import DEFAULTS, Array, Record, Result, band, summarise
from problems import X, initial_velocity, main, manufacture, project, t
from scipy.sparse.linalg import eigsh
from scipy.special import roots_jacobi
from tuned_solver import cut, factorise, gmres, in_time, tetrahedron_rule

EDGES = np.array(list(itertools.combinations(range(4), 2)))


def triangle_rule() -> tuple[Array, Array]:
    """The conical product rule, degree 7."""
    (a, wa), (b, wb) = roots_jacobi(4, 1, 0), roots_jacobi(4, 0, 0)
    a, b = np.repeat((a + 1) / 2, 4), np.tile((b + 1) / 2, 4)
    weights = np.outer(wa, wb).ravel()
    return np.c_[a, (1 - a) * b, (1 - a) * (1 - b)], weights / weights.sum()


def unit(v: Array) -> Array:
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def basis(degree: int, lam: Array, grads: Array) -> tuple[Array, Array]:
    """Values and gradients of the nodal basis at barycentric points: corners, then edges."""
    if degree == 1:
        return lam, grads
    i, j = EDGES.T
    values = np.c_[lam * (2 * lam - 1), 4 * lam[:, i] * lam[:, j]]
    edge = 4 * (lam[:, i, None] * grads[:, j] + lam[:, j, None] * grads[:, i])
    return values, np.concatenate([(4 * lam[..., None] - 1) * grads, edge], 1)


def evaluator(entries: Array, columns: Array) -> Any:
    """The matrix that takes nodal values to values at points."""
    pointers = np.arange(len(entries) + 1) * entries.shape[1]
    return sparse.csr_matrix((entries.ravel(), columns.ravel(), pointers), (len(entries), columns.max() + 1))


def gram(a: Any, weight: Array, b: Any = None) -> Any:
    return (a.T @ sparse.diags(weight) @ (a if b is None else b)).tocsr()


def run(**options: Any) -> Result:
    o = {**DEFAULTS, **options}
    phi, closest, exact = manufacture(o)
    started = time.perf_counter()
    phi_at = sp.lambdify(list(X), phi, "numpy")
    points, tets, h = band(phi_at, o["level"], o["shift"] * np.array([1.0, 2.0, 3.0]))
    degree, lifted, steady = int(o["element"][1]), o["geometry"] == "exact", o["scheme"] == "steady"
    tau, dt = o["tau"] or h**-2, 1.0 if steady else o["dt"]
    rho_u, rho_p = (h if o[k] is None else o[k] for k in ("rho_u", "rho_p"))
    corners = points[tets]
    grads = np.linalg.inv(np.concatenate([np.ones((len(tets), 4, 1)), corners], 2))[:, 1:].transpose(0, 2, 1)
    edges, numbers = np.unique(np.sort(tets[:, EDGES]).reshape(-1, 2), axis=0, return_inverse=True)
    fine_points, fine_cells = np.r_[points, points[edges].mean(1)], np.c_[tets, len(points) + numbers.reshape(-1, 6)]
    nodes, cells = (points, tets) if degree == 1 else (fine_points, fine_cells)
    split = 3 * len(nodes)

    def sample(name: str, feet: Array) -> Array:
        values = sp.lambdify([*X, t], list(exact[name]), "numpy", cse=True)(*feet, 0.0)
        return np.array([v + 0 * feet[0] for v in values]).T

    def locate(owner: Array, lam: Array) -> tuple[Array, Array, Array]:
        """Each point, its closest point and its normal."""
        at = np.einsum("qi,qic->qc", lam, corners[owner])
        feet = project(phi, closest, at)
        if lifted:
            return at, feet, sample("n", feet)
        slopes = basis(2, lam, grads[owner])[1]
        return at, feet, unit(np.einsum("qi,qic->qc", phi_at(*fine_points.T)[fine_cells[owner]], slopes))

    # The surface: weights, and the maps from a bulk gradient to a surface gradient.
    owners, bary = cut(phi_at(*points.T)[tets])
    rule, rule_weights = triangle_rule()
    triangles = bary @ corners[owners]
    areas = np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1) / 2
    owner, lam, weight = (
        np.repeat(owners, len(rule)),
        (rule @ bary).reshape(-1, 4),
        np.outer(areas, rule_weights).ravel(),
    )
    at, feet, n = locate(owner, lam)
    m = unit(np.einsum("ei,eic->ec", phi_at(*points.T)[tets], grads))[owner]
    proj = np.eye(3) - n[:, :, None] * n[:, None]
    if lifted:
        shape, tilt = sample("shape", feet).reshape(-1, 3, 3), (m * n).sum(1)
        stretch = np.eye(3) + ((at - feet.T) * n).sum(1)[:, None, None] * shape
        lift = lift_p = stretch @ (np.eye(3) - m[:, :, None] * n[:, None] / tilt[:, None, None])
        weight = weight * tilt / np.linalg.det(stretch)
    else:
        shape, lift = np.zeros_like(proj), proj
        lift_p = np.eye(3) - m[:, :, None] * m[:, None] if o["gradient"] == "facet" else proj
    area = weight.sum()

    values, slopes = basis(degree, lam, grads[owner])
    slopes = slopes @ lift.swapaxes(1, 2)
    value, slope = evaluator(values, cells[owner]), [evaluator(slopes[..., b], cells[owner]) for b in range(3)]
    value_p = evaluator(lam, tets[owner])
    columns = (3 * cells[owner, :, None] + np.arange(3)).reshape(len(owner), -1)

    def vector(entries: Any) -> Any:
        return evaluator(entries.reshape(len(owner), -1), columns)

    def derivative(a: int, b: int) -> Array:
        """Component ab of D u = P (grad u) L^T - (u.n) W."""
        return slopes[:, :, b, None] * proj[:, None, a] - values[..., None] * (shape[:, a, b, None] * n)[:, None]

    # The band: derivatives along the normal.
    rule, rule_weights = tetrahedron_rule()
    inside, inside_lam = np.repeat(np.arange(len(tets)), len(rule)), np.tile(rule, (len(tets), 1))
    volume, across = np.tile(rule_weights, len(tets)) * h**3 / 6, locate(inside, inside_lam)[2]
    band_u = gram(
        evaluator(np.einsum("qic,qc->qi", basis(degree, inside_lam, grads[inside])[1], across), cells[inside]), volume
    )
    if degree == 1:
        band_p: Any = sum(gram(evaluator(grads[..., c], tets), np.full(len(tets), h**3 / 6)) for c in range(3))
    else:
        band_p = gram(evaluator(np.einsum("qic,qc->qi", grads[inside], across), tets[inside]), volume)

    mass = sparse.kron(gram(value, weight), sparse.eye(3), "csr")
    divergence = vector(sum(derivative(a, a) for a in range(3)))
    strain = sum(
        gram(vector(derivative(a, b) + derivative(b, a)), weight / (4 if a == b else 2))
        for a, b in itertools.combinations_with_replacement(range(3), 2)
    )
    terms = dict(
        viscous=o["nu"] * strain,
        penalty=tau * gram(vector(values[..., None] * n[:, None]), weight),
        rho_u=rho_u * sparse.kron(band_u, sparse.eye(3), "csr"),
        reaction=o["reaction"] * mass,
        grad_div=o["grad_div"] * gram(divergence, weight),
    )
    slopes_p = grads[owner] @ lift_p.swapaxes(1, 2)
    coupling: Any = sum(
        gram(evaluator(slopes_p[..., c], tets[owner]), weight, sparse.kron(value, np.eye(3)[c : c + 1], "csr"))
        for c in range(3)
    )
    pin = sparse.csr_matrix(([h * h], ([0], [0])), band_p.shape)  # fixes the constant in the pressure
    stiffness: Any = sum(terms.values())

    def evaluate(state: Array) -> tuple[Array, Array]:
        """u and D u at the quadrature points."""
        u = state[:split].reshape(-1, 3)
        here = value @ u
        return here, proj @ np.stack([s @ u for s in slope], 2) - (here * n).sum(1)[:, None, None] * shape

    def inertia(wind: Array, source: Array, state: Array) -> Array:
        """C(w; u, v) for every v."""
        u, du = evaluate(state)
        if o["form"] == "rotational":
            du = du - du.swapaxes(1, 2)
        force = np.einsum("qab,qb->qa", du, wind)
        if o["form"] != "skew":
            return (value.T @ (weight[:, None] * force)).ravel()
        flat = np.einsum("qab,qb->qa", proj, u)
        force += np.einsum("qa,qab,qb->q", u, shape, wind)[:, None] * n - source[:, None] * flat
        back = sum(s.T @ ((weight * wind[:, b])[:, None] * flat) for b, s in enumerate(slope))
        return (value.T @ (weight[:, None] * force) - back).ravel() / 2

    load_at, loads = in_time([*exact["f"], exact["g"][0]], feet)
    if o["errors"]:
        exact_at = sp.lambdify([*X, t], [*exact["u"], *exact["p"], *exact["grad"]], "numpy", cse=True)

    def measure(clock: float) -> Record:
        u, du = evaluate(now)
        spin = du - du.swapaxes(1, 2)
        curl = n[:, 0] * spin[:, 2, 1] + n[:, 1] * spin[:, 0, 2] + n[:, 2] * spin[:, 1, 0]
        row = dict(t=clock, energy=weight @ (u * u).sum(1) / 2, enstrophy=weight @ curl**2 / 2)
        row["momentum"] = weight @ (feet[0] * u[:, 1] - feet[1] * u[:, 0])
        if o["errors"]:
            right = np.array([v + 0 * weight for v in exact_at(*feet, clock)]).T
            ep = right[:, 3] - value_p @ now[split:]
            row["l2"] = weight @ ((right[:, :3] - u) ** 2).sum(1)
            row["h1"] = row["l2"] + weight @ ((right[:, 4:] - du.reshape(-1, 9)) ** 2).sum(1)
            row["normal"] = weight @ (u * n).sum(1) ** 2
            row["pressure"] = weight @ ep**2 - (weight @ ep) ** 2 / area
        return row

    symmetric: Any
    wind: Array
    source: Array

    class System:
        def __matmul__(self, state: Array) -> Array:
            product = symmetric @ state
            if o["form"] != "none":
                product[:split] += inertia(wind, source, state)
            return product

    now = np.r_[initial_velocity(phi, closest, exact, nodes).T.ravel(), np.zeros(len(points))]
    solver: Any = None
    old, series, iterations, factored = now, [measure(0.0)], 0, None
    budget: Record = dict.fromkeys(["work", *(f"loss_{k}" for k in [*terms, "rho_p", "inertia", "time"])], 0.0)
    setup = time.perf_counter() - started
    for k in range(1, 2 if steady else round(o["end"] / dt) + 1):
        older, old = old, now
        second = k > 1 and o["scheme"] == "bdf2"
        lead, a1, a2, w1, w2 = (0, 0, 0, 0, 0) if steady else (1.5, 2, -0.5, 2, -1) if second else (1, 1, 0, 1, 0)
        if factored != lead:
            if solver:
                solver.free_memory(everything=True)
            blocks = [[stiffness + lead / dt * mass, coupling.T], [coupling, -rho_p * band_p - pin]]
            symmetric, factored = sparse.bmat(blocks, "csr"), lead
            solver, precondition = factorise(symmetric)
        guess, data = w1 * old + w2 * older, np.tensordot(load_at(k * dt), loads, 1)
        wind, source = value @ guess[:split].reshape(-1, 3), data[:, 3]
        load = np.r_[
            (value.T @ (weight[:, None] * data[:, :3])).ravel(),
            -value_p.T @ (weight * (source - weight @ source / area)),
        ]
        lag, past = o["grad_div"] * (divergence.T @ (weight * source)), mass @ (a1 * old + a2 * older)[:split] / dt
        now, count = gmres(System(), precondition, load + np.r_[past + lag, np.zeros(len(points))], guess, o["tol"])
        iterations += count
        series.append(measure(k * dt))
        u, p = now[:split], now[split:]
        for name, term in terms.items():
            budget[f"loss_{name}"] += dt * u @ (term @ u)
        budget["loss_grad_div"] -= dt * u @ lag
        budget["loss_rho_p"] += dt * rho_p * p @ (band_p @ p)
        budget["loss_inertia"] += 0 if o["form"] == "none" else dt * u @ inertia(wind, source, now)
        budget["loss_time"] += u @ (lead * (mass @ u) - dt * past) - series[-1]["energy"] + series[-2]["energy"]
        budget["work"] += dt * (load[:split] @ u - load[split:] @ p)

    result = dict(o, h=h, tau=tau, tets=len(tets), unknowns=len(now), area=area, iterations=iterations)
    result.update(summarise(series, dt), setup_seconds=setup)
    result.update(
        {f"{k}_{end}": series[i][k] for k in ("enstrophy", "momentum") for end, i in (("start", 0), ("end", -1))}
    )
    if not steady:
        losses = sum(budget.values()) - budget["work"]
        result.update(budget, imbalance=abs(series[0]["energy"] + budget["work"] - losses - series[-1]["energy"]))
    if o["condition"]:
        block = (stiffness + (0 if steady else 1 / dt) * mass).tocsc()
        result["condition"] = eigsh(block, 1, tol=1e-6)[0][0] / eigsh(block, 1, sigma=0, tol=1e-6)[0][0]
    solver.free_memory(everything=True)
    return dict(result, seconds=time.perf_counter() - started), series, (now, mass)


if __name__ == "__main__":
    main(run)
