"""The scalars of docs/method.md in plain arrays, alone or in a flow (pip install numba scipy sympy pypardiso).

It is a reference, and is not fast. Prints JSON.

    python scalar_solver.py case=surfactant element=p2 level=3 dt=0.05 end=0.2
"""

import functools
import itertools
import time
from collections.abc import Callable
from typing import Any

import moving_solver
import numpy as np
import pypardiso
import scipy.sparse as sparse
import sympy as sp
from array_solver import EDGES, basis, gram, triangle_rule, unit
from common import Array, Record, Result
from equations import Case, Strong, Weak, case
from motions import DEFAULTS, closest_points, fields_of, geometry_of, numeric, sweep, weights
from problems import Expr, X, main, t
from tuned_solver import cut, tetrahedron_rule


class Mesh:
    """The cells that any step uses, and the nodes of one scalar."""

    def __init__(self, phi: Expr, o: Record) -> None:
        steady = o["scheme"] == "steady"
        points, self.tets, self.h, self.levels, self.bands = sweep(phi, dict(o, scheme="bdf1", end=0) if steady else o)
        self.degree, self.corners = int(o["element"][1]), points[self.tets]
        self.grads = np.linalg.inv(np.concatenate([np.ones((len(self.tets), 4, 1)), self.corners], 2))[:, 1:].transpose(
            0, 2, 1
        )
        edges, numbers = np.unique(np.sort(self.tets[:, EDGES]).reshape(-1, 2), axis=0, return_inverse=True)
        self.nodes, self.cells = points, self.tets
        if self.degree == 2:
            self.nodes, self.cells = (
                np.r_[points, points[edges].mean(1)],
                np.c_[self.tets, len(points) + numbers.reshape(-1, 6)],
            )
        self.feet_of = closest_points(phi)
        self.sample = {k: numeric(v) for k, v in geometry_of(phi).items()}

    def evaluator(self, entries: Array, owner: Array) -> Any:
        pointers = np.arange(len(entries) + 1) * entries.shape[1]
        return sparse.csr_matrix(
            (entries.ravel(), self.cells[owner].ravel(), pointers), (len(entries), len(self.nodes))
        )


class Surface:
    """One step's quadrature points. `jet` takes nodal values to the value and the surface gradient there."""

    def __init__(self, mesh: Mesh, step: int, clock: float) -> None:
        owners, bary = cut(mesh.levels[step][mesh.tets])
        rule, rule_weights = triangle_rule()
        triangles, owner = bary @ mesh.corners[owners], np.repeat(owners, len(rule))
        areas = (
            np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1) / 2
        )
        at = (rule @ triangles).reshape(-1, 3)
        self.feet = mesh.feet_of(at, clock)
        self.n, shape, self.speed, turning = (
            mesh.sample[k](self.feet, clock) for k in ("n", "shape", "speed", "turning")
        )
        shape = shape.reshape(-1, 3, 3)
        m = unit(np.einsum("ei,eic->ec", mesh.levels[step][mesh.tets[owner]], mesh.grads[owner]))
        distance, tilt = ((at - self.feet) * self.n).sum(1), (m * self.n).sum(1)
        stretch = np.eye(3) + distance[:, None, None] * shape
        lift = stretch @ (np.eye(3) - m[:, :, None] * self.n[:, None] / tilt[:, None, None])
        self.weight = np.outer(areas, rule_weights).ravel() * tilt / np.linalg.det(stretch)
        self.curvature, self.slide = np.trace(shape, axis1=1, axis2=2), distance[:, None] * turning
        values, slopes = basis(mesh.degree, (rule @ bary).reshape(-1, 4), mesh.grads[owner])
        slopes = slopes @ lift.swapaxes(1, 2)
        self.jet = [mesh.evaluator(e, owner) for e in (values, *np.moveaxis(slopes, 2, 0))]
        self.sliding = mesh.evaluator(np.einsum("qic,qc->qi", slopes, self.slide), owner)

        rule, rule_weights = tetrahedron_rule()
        band = np.flatnonzero(mesh.bands[step])
        inside = np.repeat(band, len(rule))
        across = mesh.sample["n"]((rule @ mesh.corners[band]).reshape(-1, 3), clock)
        rates = np.einsum(
            "qic,qc->qi", basis(mesh.degree, np.tile(rule, (len(band), 1)), mesh.grads[inside])[1], across
        )
        self.stabiliser = gram(mesh.evaluator(rates, inside), np.tile(rule_weights, len(band)) * mesh.h**3 / 6)
        self.active = np.unique(mesh.cells[band])

    def mean(self, values: Any) -> float:
        return self.weight @ (values + 0 * self.weight) / self.weight.sum()


class Scalars:
    def __init__(self, given: Case, o: Record) -> None:
        self.o, self.given, self.names, self.count = o, given, list(given.solution), len(given.solution)
        self.moves, self.mesh = given.level_set.has(t), Mesh(given.level_set, o)
        weak, strong = Weak(self.names), Strong(given.level_set, given.flow.get("velocity"))
        jets = [[c, *weak.slopes[c], weak.rates[c]] for c in weak.values]
        arguments = [*X, t, *weak.normal, weak.speed, weak.curvature, *weak.velocity, *itertools.chain(*jets)]

        def compiled(formulas: Any) -> Callable[..., list[Any]]:
            return sp.lambdify(arguments, list(formulas), "numpy", cse=True)

        forms = [weak.by_parts(e) for e in given.equations(weak, *weak.values)]
        slopes = {
            (i, a, j, b): sp.expand(forms[i][a].diff(jets[j][b]))
            for i in range(self.count)
            for a in range(4)
            for j in range(self.count)
            for b in range(5)
        }
        self.entries = [key for key, value in slopes.items() if value != 0]
        self.forms, self.slopes = compiled(itertools.chain(*forms)), compiled(slopes[key] for key in self.entries)
        self.floats = [not any(j == i and b in (0, 4) for _, _, j, b in self.entries) for i in range(self.count)]
        self.integrands = given.integrals(weak, *weak.values)
        self.integrals = compiled(self.integrands.values())
        solution = [sp.Integer(0) if c is None else c for c in given.solution.values()]
        self.solution = numeric(solution)
        self.wanted = self.on_surface(solution)
        if given.exact:
            self.exact_slopes = self.on_surface(list(itertools.chain(*map(strong.grad, solution))))
        self.forces = self.on_surface(
            given.equations(strong, *solution) if given.manufactured else [0 * t] * self.count
        )
        if given.flow:
            force, viscosity = given.flow["force"], given.flow["viscosity"]
            self.on_flow = compiled([*force(weak, *weak.values), viscosity(weak, *weak.values)])
            self.exact_on_flow = dict(force=force(strong, *solution), viscosity=viscosity(strong, *solution))
        self.solver, self.iterations, self.unknowns = pypardiso.PyPardisoSolver(), 0, 0
        self.factored: Any = None

        self.on, self.clock = Surface(self.mesh, 0, 0.0), 0.0
        now = np.full((self.count, len(self.mesh.nodes)), np.nan)  # so a value outside the band shows
        now[:, self.on.active] = self.solution(self.mesh.feet_of(self.mesh.nodes[self.on.active], 0.0), 0.0).T
        self.history = [now]
        self.wind: Array = np.zeros_like(self.on.n)
        self.length, self.carried = (self.on.weight.sum() / (4 * np.pi)) ** 0.5, np.zeros(self.count)
        self.diffusion, self.rates = self.mean_coefficients(now)
        self.series = [self.measure(now)]

    def on_surface(self, formulas: list[Expr]) -> Callable[[], Array]:
        """Their values at the current quadrature points; computed once if nothing depends on t."""
        function = numeric(formulas)

        def values() -> Array:
            return function(self.on.feet, self.clock)

        return values if self.moves or any(f.has(t) for f in formulas) else functools.cache(values)

    def at_points(self, state: Array, rates: Callable[[int, Array], Array] | None = None) -> list[Any]:
        on = self.on
        jets = [[e @ c for e in on.jet] + [0.0 if rates is None else rates(k, c)] for k, c in enumerate(state)]
        velocity = self.wind + on.speed * on.n
        return [*on.feet.T, self.clock, *on.n.T, on.speed[:, 0], on.curvature, *velocity.T, *itertools.chain(*jets)]

    def mean_coefficients(self, state: Array) -> tuple[Array, Array]:
        """D and M of docs/method.md: the weights of scalar j's diffusion, and of its rate, in equation i."""
        slopes = dict(zip(self.entries, self.slopes(*self.at_points(state))))
        proj = np.eye(3) - self.on.n[:, :, None] * self.on.n[:, None]
        diffusion, rates = np.zeros((2, self.count, self.count))
        for i, j in np.ndindex(rates.shape):
            diffusion[i, j] = self.on.mean(
                sum(slopes.get((i, a + 1, j, b + 1), 0) * proj[:, a, b] for a, b in np.ndindex(3, 3)) / 2
            )
            rates[i, j] = self.on.mean(slopes.get((i, 0, j, 4), 0))
        for j in range(self.count):
            if not diffusion[:, j].any() and not rates[:, j].any():
                diffusion[j, j] = self.length**2 * (self.on.mean(slopes.get((j, 0, j, 0), 0)) or 1)
        return diffusion, rates

    def band_weights(self, state: Array) -> tuple[Array, Array]:
        """What multiplies the normal derivatives of the scalars, and of their rates."""
        on, h, length = self.on, self.mesh.h, self.length
        slopes = dict(zip(self.entries, self.slopes(*self.at_points(state))))
        speed = max(on.mean(on.speed[:, 0] ** 2) ** 0.5, 1e-3 * h / self.o["dt"]) if self.moves else 0
        for j in range(self.count):
            wind = np.array(
                [slopes.get((j, 0, j, a), 0) - slopes.get((j, a, j, 0), 0) + 0 * on.weight for a in (1, 2, 3)]
            ).T
            wind -= (wind * on.n).sum(1)[:, None] * on.n
            self.carried[j] = max(self.carried[j], on.mean((wind**2).sum(1)) ** 0.5 + abs(self.rates[j, j]) * speed)
        signs = np.where(np.diag(self.rates) != 0, np.sign(np.diag(self.rates)), np.sign(np.diag(self.diffusion)))
        scales = self.diffusion / length**2 + np.diag(signs * self.carried) / length
        return (scales * length**2 / h, 0 * scales) if self.moves else (h * scales, h * self.rates / 100)

    def act_on_flow(self, step: int, wind: Array) -> Array:
        """Takes a step in a flow's `wind`, and returns the force and the viscosity's factor at each point."""
        self.advance(step, wind)
        return np.array([value + 0 * self.on.weight for value in self.on_flow(*self.at_points(self.history[0]))]).T

    def advance(self, step: int, wind: Array | None = None) -> None:
        """Newton's method. The factor is kept while it serves."""
        o, count = self.o, self.count
        lead, past, ahead = (0, (), (1,)) if o["scheme"] == "steady" else weights(o, step)
        self.clock = step * o["dt"]
        if self.moves:
            self.on, self.factored = Surface(self.mesh, step, self.clock), None
        on, active = self.on, self.on.active
        self.wind = np.zeros_like(on.n) if wind is None else wind - (wind * on.n).sum(1)[:, None] * on.n
        rating = lead / o["dt"] * on.jet[0] + on.sliding
        before = [
            sum(w * (on.jet[0] @ state[k]) for w, state in zip(past, self.history)) / o["dt"] for k in range(count)
        ]
        state = np.full_like(self.history[0], np.nan)
        state[:, active] = np.nan_to_num(sum(w * old[:, active] for w, old in zip(ahead, self.history)))
        of_values, of_rates = self.band_weights(np.nan_to_num(state))
        weight = of_values + lead / o["dt"] * of_rates
        earlier = sum(
            w / o["dt"] * (of_rates @ [on.stabiliser @ np.nan_to_num(c) for c in old])
            for w, old in zip(past, self.history)
        )
        forces, wanted = self.forces(), self.wanted()
        ones, floating = (on.jet[0].T @ on.weight)[active], np.flatnonzero(self.floats).tolist()
        for turn in range(60):
            arguments = self.at_points(state, lambda k, c: rating @ c + before[k])
            forms = self.forms(*arguments)
            residual = np.array(
                [sum(e.T @ (on.weight * forms[4 * i + a]) for a, e in enumerate(on.jet)) for i in range(count)]
            )
            residual += (
                earlier + weight @ [on.stabiliser @ c for c in state] - (on.jet[0].T @ (on.weight[:, None] * forces)).T
            )
            residual = residual[:, active]
            for i in floating:  # its equation loses its mean
                residual[i] -= ones * residual[i].sum() / ones.sum()
            if self.factored is None or (turn and turn % 6 == 0) or lead != self.factored[0]:
                blocks = [[weight[i, j] * on.stabiliser for j in range(count)] for i in range(count)]
                for (i, a, j, b), value in zip(self.entries, self.slopes(*arguments)):
                    blocks[i][j] = blocks[i][j] + gram(on.jet[a], on.weight * value, [*on.jet, rating][b])
                for i in floating:
                    blocks[i][i] = blocks[i][i] + sparse.csr_matrix(
                        ([self.diffusion[i, i]], (active[:1], active[:1])), on.stabiliser.shape
                    )
                self.factored = (
                    lead,
                    sparse.bmat([[b.tocsr()[active][:, active] for b in row] for row in blocks], "csr"),
                )
                self.solver.factorize(self.factored[1])
                self.solver.set_phase(33)
            change = self.solver._call_pardiso(self.factored[1], residual.ravel()).reshape(count, -1)
            for i in floating:
                change[i] += (ones @ (state[i, active] - change[i])) / ones.sum() - on.mean(wanted[:, i])
            state[:, active] -= change
            self.iterations += 1
            if abs(change).max() <= o["tol"] * abs(state[:, active]).max():
                break
        else:
            raise RuntimeError(f"Newton's method fails at step {step}")
        self.history, self.unknowns = [state, *self.history][:2], max(self.unknowns, count * len(active))
        self.series.append(self.measure(state))

    def measure(self, state: Array) -> Record:
        on = self.on
        row: Record = dict(
            t=self.clock, **{k: on.weight @ v for k, v in zip(self.integrands, self.integrals(*self.at_points(state)))}
        )
        if self.given.exact:
            values, slopes = self.wanted(), self.exact_slopes()
            for k, name in enumerate(self.names):
                row[f"{name}_l2"] = on.weight @ (values[:, k] - on.jet[0] @ state[k]) ** 2
                row[f"{name}_h1"] = row[f"{name}_l2"] + sum(
                    on.weight @ (slopes[:, 3 * k + a] - on.jet[a + 1] @ state[k]) ** 2 for a in range(3)
                )
        return row

    def summary(self) -> Record:
        first, *later = self.series
        result: Record = dict(scalar_unknowns=self.unknowns, newton=self.iterations)
        result.update(
            {f"{k}_{end}": row[k] for k in self.integrands for end, row in (("start", first), ("end", later[-1]))}
        )
        for name in self.names if self.given.exact else ():
            if self.o["scheme"] == "steady":
                result.update({f"{name}_{norm}": later[0][f"{name}_{norm}"] ** 0.5 for norm in ("l2", "h1")})
            else:
                result[f"{name}_linf_l2"] = max(row[f"{name}_l2"] for row in later) ** 0.5
                result[f"{name}_l2_h1"] = (self.o["dt"] * sum(row[f"{name}_h1"] for row in later)) ** 0.5
                result[f"{name}_l2_end"] = later[-1][f"{name}_l2"] ** 0.5
        return result


def run(**options: Any) -> Result:
    o = {**DEFAULTS, "eps": 0.1, "tol": 1e-10, **options}
    given = case(o["case"], o)
    scalars, result = Scalars(given, o), dict(o)
    started = time.perf_counter()
    if given.flow:
        velocity, pressure = given.flow["velocity"], given.flow["pressure"]
        flow = fields_of(given.level_set, velocity, pressure, True, o, **scalars.exact_on_flow)
        rho_u = o["rho_u"] or scalars.mesh.h ** (-1 if scalars.moves else 1)
        of_flow = dict(o, rho_u=rho_u, project_past=scalars.moves)
        result, _, _ = moving_solver.solve(given.level_set, flow, of_flow, scalars.act_on_flow)
    else:
        for step in [0] if o["scheme"] == "steady" else range(1, len(scalars.mesh.bands)):
            scalars.advance(step)
    return dict(result, **scalars.summary(), seconds=time.perf_counter() - started), [], None


if __name__ == "__main__":
    main(run)
