"""The scheme for moving surfaces in plain arrays (pip install numba scipy sympy pypardiso).

It is a reference, and is not fast. Prints JSON.

    python moving_solver.py case=tumbling level=3 dt=0.05 end=0.2
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pypardiso
import scipy.sparse as sparse
from array_solver import EDGES, basis, triangle_rule, unit
from common import Array, Record, Result, summarise
from motions import DEFAULTS, closest_points, derive, numeric, sweep, weights
from problems import Expr, main
from tuned_solver import cut, tetrahedron_rule


def product(weight: Array, a: Array, b: Array) -> Array:
    """Sums weight * a_i . b_j over each cell's points, for arrays indexed by cell, point, function, component."""
    a, b = (v.swapaxes(1, 2).reshape(len(v), v.shape[2], -1) for v in (a * weight[:, :, None, None], b))
    return a @ b.swapaxes(1, 2)


def run(**options: Any) -> Result:
    o = {**DEFAULTS, **options}
    return solve(*derive(o), o)


def solve(
    phi: Expr, fields: dict[str, Expr], o: Record, partner: Callable[[int, Array], Array] | None = None
) -> Result:
    """`partner` steps any scalars in a wind, and returns a force and the viscosity's factor at each point."""
    feet_of, sample = closest_points(phi), {k: numeric(v) for k, v in fields.items()}
    started = time.perf_counter()
    points, tets, h, levels, bands = sweep(phi, o)
    degree, dt = int(o["element"][1]), o["dt"]
    tau, rho_u, rho_p = o["tau"] or h**-2, o["rho_u"] or 1 / h, o["rho_p"] or h
    corners = points[tets]
    grads = np.linalg.inv(np.concatenate([np.ones((len(tets), 4, 1)), corners], 2))[:, 1:].transpose(0, 2, 1)
    edges, numbers = np.unique(np.sort(tets[:, EDGES]).reshape(-1, 2), axis=0, return_inverse=True)
    nodes, cells = points, tets
    if degree == 2:
        nodes, cells = np.r_[points, points[edges].mean(1)], np.c_[tets, len(points) + numbers.reshape(-1, 6)]
    split, size = 3 * len(nodes), 3 * len(nodes) + len(points)
    velocities, pressures = (3 * cells[:, :, None] + np.arange(3)).reshape(len(cells), -1), split + tets

    def scatter(local: Array, rows: Array, columns: Array) -> Any:
        rows, columns = np.broadcast_arrays(rows[:, :, None], columns[:, None])
        return sparse.csr_matrix((local.ravel(), (rows.ravel(), columns.ravel())), (size, size))

    class Surface:
        """The surface of one step: arrays indexed by facet and point."""

        def __init__(self, step: int) -> None:
            self.clock = step * dt
            self.owners, bary = cut(levels[step][tets])
            rule, rule_weights = triangle_rule()
            triangles, self.lam = bary @ corners[self.owners], rule @ bary
            areas = (
                np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1)
                / 2
            )
            at = rule @ triangles
            self.feet = feet_of(at.reshape(-1, 3), self.clock)
            self.n, self.shape = self["n"], self["shape"].reshape(*at.shape, 3)
            m = unit(np.einsum("ei,eic->ec", levels[step][tets[self.owners]], grads[self.owners]))[:, None]
            self.distance, tilt = ((at - self.feet.reshape(at.shape)) * self.n).sum(2), (m * self.n).sum(2)
            stretch = np.eye(3) + self.distance[..., None, None] * self.shape
            lift = stretch @ (np.eye(3) - m[..., None] * self.n[:, :, None] / tilt[..., None, None])
            self.weight = np.outer(areas, rule_weights) * tilt / np.linalg.det(stretch)
            self.proj = np.eye(3) - self.n[..., None] * self.n[:, :, None]
            values, slopes = basis(degree, self.lam.reshape(-1, 4), np.repeat(grads[self.owners], len(rule), 0))
            self.values = values.reshape(*tilt.shape, -1)
            self.slopes = slopes.reshape(*tilt.shape, -1, 3) @ lift.swapaxes(2, 3)
            self.pressure_slopes = grads[self.owners, None] @ lift.swapaxes(2, 3)

        def __getitem__(self, name: str) -> Array:
            return sample[name](self.feet, self.clock).reshape(*self.lam.shape[:2], -1)

        def evaluate(self, state: Array) -> tuple[Array, Array]:
            """u and D u."""
            local = state[velocities[self.owners]].reshape(len(self.owners), -1, 3)
            u = self.values @ local
            return u, self.proj @ local.swapaxes(1, 2)[:, None] @ self.slopes - (u * self.n).sum(2)[
                ..., None, None
            ] * self.shape

        def integral(self, values: Array) -> float:
            return float((self.weight * values.reshape(*self.weight.shape, -1).sum(2)).sum())

    def measure(on: Surface, state: Array) -> Record:
        (u, du), feet = on.evaluate(state), on.feet.reshape(on.n.shape)
        area = on.weight.sum()
        row = dict(
            t=on.clock, area=area, energy=on.integral(u * u) / 2, momentum=on.integral(np.cross(feet, u)[..., 2])
        )
        row["enstrophy"] = on.integral((du - du.swapaxes(2, 3)) ** 2) / 4
        if "p" in sample:
            ep = on["p"][..., 0] - (on.lam @ state[pressures[on.owners], None])[..., 0]
            row["l2"] = on.integral((on["u"] - u) ** 2)
            row["h1"] = row["l2"] + on.integral((on["grad"] - du.reshape(*u.shape[:2], 9)) ** 2)
            row.update(
                normal=on.integral((u * on.n).sum(2) ** 2), pressure=on.integral((ep - on.integral(ep) / area) ** 2)
            )
        return row

    def band_terms(step: int, cut_cells: Array) -> Any:
        rule, rule_weights = tetrahedron_rule()
        band = np.flatnonzero(bands[step])
        across = sample["n"]((rule @ corners[band]).reshape(-1, 3), step * dt).reshape(len(band), -1, 3, 1)
        volume = np.tile(rule_weights, (len(band), 1)) * h**3 / 6
        slopes = basis(degree, np.tile(rule, (len(band), 1)), np.repeat(grads[band], len(rule), 0))[1]
        rates = slopes.reshape(len(band), len(rule), -1, 3) @ across
        local = rho_u * product(volume, rates, rates)
        matrix: Any = sum(scatter(local, 3 * cells[band] + c, 3 * cells[band] + c) for c in range(3))
        within = np.isin(band, cut_cells)
        rates = grads[band, None] @ (across if degree == 2 else np.broadcast_to(np.eye(3), (*volume.shape, 3, 3)))
        return matrix - scatter(
            rho_p * product(volume, rates, rates)[within], pressures[band[within]], pressures[band[within]]
        )

    def advance(on: Surface, step: int, history: list[Array]) -> tuple[Array, int]:
        lead, past, ahead = weights(o, step)
        known = [on.evaluate(state)[0] for state in history]
        wind: Any
        before: Any
        wind, before = (sum(c * u for c, u in zip(factors, known)) for factors in (ahead, past))
        speed, bend = on["speed"][..., 0], np.trace(on.shape, axis1=2, axis2=3)
        source = on["g"][..., 0] - speed * bend
        source -= on.integral(source) / on.weight.sum()
        force = on["f"] + speed[..., None] * on["speed_slope"]
        force -= ((on.proj @ before[..., None])[..., 0] if o["project_past"] else before) / dt
        nu = np.full_like(on.weight, o["nu"])
        if partner:
            action = partner(step, wind.reshape(-1, 3)).reshape(*on.weight.shape, 4)
            force, nu = force + (on.proj @ action[..., :3, None])[..., 0], nu * action[..., 3]
        drift = -o["drift"] * on.distance[..., None] * on["turning"]
        matrix: Any = band_terms(step, on.owners)
        right = np.zeros(size)
        for part in np.array_split(np.arange(len(on.owners)), 1 + len(on.owners) // 1500):
            weight, n, proj, shape, w = (a[part] for a in (on.weight, on.n, on.proj, on.shape, speed))
            rows, columns, count = velocities[on.owners[part]], pressures[on.owners[part]], (*weight.shape, -1)
            v = (on.values[part][..., None, None] * np.eye(3)).reshape(*count, 3)
            normal, flat = v @ n[..., None], v @ proj
            dv = (proj[:, :, None, :, :, None] * on.slopes[part][:, :, :, None, None]).reshape(*count, 3, 3)
            dv -= normal[..., None] * shape[:, :, None]
            strain, div = ((dv + dv.swapaxes(3, 4)) / 2).reshape(*count, 9), np.trace(dv, axis1=3, axis2=4)[..., None]

            def along(tensor: Array, direction: Any) -> Array:
                return np.einsum("eqiab,eqb->eqia", tensor, direction[part])

            carried = (
                (lead / dt + o["reaction"]) * v
                + tau * normal * n[:, :, None]
                + v @ (w[..., None, None] * shape)
                - along(dv, drift)
            )
            local = product(nu[part] * weight, strain, strain) + o["grad_div"] * product(weight, div, div)
            if o["form"] == "skew":
                carried += (along(dv, wind) - source[part][..., None, None] * flat) / 2
                local -= product(weight, along(dv, wind), v) / 2
            elif o["form"] != "none":
                carried += along(dv - dv.swapaxes(3, 4) if o["form"] == "rotational" else dv, wind)
            coupling = product(weight, on.pressure_slopes[part], v)
            matrix += scatter(local + product(weight, v, carried), rows, rows)
            matrix += scatter(coupling, columns, rows) + scatter(coupling.swapaxes(1, 2), rows, columns)
            g = source[part][..., None, None]
            load = product(weight, v, force[part][:, :, None]) + o["grad_div"] * product(weight, div, g)
            load -= product(nu[part] * weight * w, strain, shape.reshape(*weight.shape, 1, 9))
            right += np.bincount(rows.ravel(), load.ravel(), size)
            right -= np.bincount(columns.ravel(), product(weight, on.lam[part][..., None], g).ravel(), size)
        active = np.union1d(velocities[bands[step]], pressures[on.owners])
        matrix = matrix[active][:, active].tocsr()
        matrix[-1, -1] -= h * h  # fixes the constant in the pressure
        solver, state = pypardiso.PyPardisoSolver(), np.full(size, np.nan)  # so a value outside the band shows
        state[active] = solver.solve(matrix, right[active])
        solver.free_memory(everything=True)
        assert np.linalg.norm(matrix @ state[active] - right[active]) <= 1e-9 * np.linalg.norm(right)
        return state, len(active)

    start, now = np.unique(cells[bands[0]]), np.r_[np.full(split, np.nan), np.zeros(len(points))]
    now[:split].reshape(-1, 3)[start] = sample["u"](feet_of(nodes[start], 0.0), 0.0)
    history, series, counts = [now], [measure(Surface(0), now)], []
    for step in range(1, len(bands)):
        on = Surface(step)
        now, count = advance(on, step, history)
        history = [now, *history][: int(o["scheme"][-1])]
        series.append(measure(on, now))
        counts.append(count)
    result = dict(o, h=h, tau=tau, rho_u=rho_u, unknowns=max(counts), **summarise(series, dt))
    result.update({f"{k}_end": series[-1][k] for k in ("area", "momentum", "enstrophy")})
    return dict(result, seconds=time.perf_counter() - started), series, now


if __name__ == "__main__":
    main(run)
