"""The study `rafts` on NGSolve + ngsxfem, with P2 (pip install xfem). Prints JSON.

The linear terms are assembled once, and Newton's method keeps its factor while that serves.

    python rafts_ngsxfem.py level=4 dt=0.1 end=3
"""

from typing import Any

import ngsolve as ng
import numpy as np
from common import Array, Result
from ngsxfem_scheme import band_mesh
from problems import main
from xfem import IF, dCut

ROUNDS_A_FACTOR = 6
MOST_ROUNDS = 60


def start(points: Array) -> Array:
    x, y, z = (points / np.linalg.norm(points, axis=1)[:, None]).T
    return 0.5 + (np.sin(5 * x + 1) * np.cos(4 * y) + np.sin(6 * z - 2 * x) * np.cos(3 * y + 2)) / 10


def run(**options: Any) -> Result:
    o = {"level": 4, "dt": 0.1, "end": 3, "eps": 0.1, "tol": 1e-10, **options}
    dt, eps = o["dt"], o["eps"]
    mesh, points, h = band_mesh(lambda x, y, z: np.sqrt(x * x + y * y + z * z) - 1, o["level"], np.zeros(3))
    linear = ng.GridFunction(ng.H1(mesh, order=1))
    linear.vec.FV().NumPy()[:] = np.linalg.norm(points, axis=1) - 1

    # On the unit sphere, I + dW is the radius times the identity of the tangent plane.
    place = ng.CF((ng.x, ng.y, ng.z))
    radius = ng.Norm(place)
    n, m = place / radius, ng.Normalize(ng.grad(linear))
    ds = dCut(linear, IF, order=7)
    dx = ng.dx(intrules={ng.TET: ng.IntegrationRule(ng.TET, 5)})

    def surface(integrand: ng.CF) -> ng.comp.SumOfIntegrals:
        return ((m * n) / radius**2 * integrand).Compile() * ds

    def slope(a: ng.CF) -> ng.CF:
        return radius * (ng.grad(a) - m * (ng.grad(a) * n) / (m * n))

    def assemble(form: ng.comp.SumOfIntegrals) -> ng.BilinearForm:
        return ng.BilinearForm(form, check_unused=False).Assemble()

    space = ng.H1(mesh, order=2, nodalp2=True) * ng.H1(mesh, order=2, nodalp2=True)
    (c, mu), (v, q) = space.TnT()
    now, old, older = (ng.GridFunction(space) for _ in range(3))
    phase = now.components[0]
    across = [ng.grad(a) * n for a in (c, mu, v, q)]
    mass = assemble(surface(c * v) + (h / 100 * across[0] * across[2]).Compile() * dx)
    stiffness = assemble(
        surface(slope(mu) * slope(v) + mu * q - eps**2 * slope(c) * slope(q))
        + (h * (across[1] * across[2] - eps**2 * across[0] * across[3])).Compile() * dx
    )
    well = ng.LinearForm(surface(-phase * (1 - phase) * (1 - 2 * phase) / 2 * q))
    well_slope = ng.BilinearForm(surface(-(1 - 6 * phase + 6 * phase * phase) / 2 * c * q), check_unused=False)

    midpoints = points[np.array([[k.nr for k in e.vertices] for e in mesh.edges])].mean(1)
    phase.vec[:] = 1.0  # the library's nodal functions do not add up to one
    scale = ng.Integrate(surface(ng.CF(1)), mesh) / ng.Integrate(surface(phase), mesh)
    phase.vec.FV().NumPy()[:] = scale * start(np.r_[points, midpoints])

    def measure() -> dict[str, float]:
        energy = phase * phase * (1 - phase) * (1 - phase) / 4 + eps**2 / 2 * slope(phase) * slope(phase)
        return dict(mass=ng.Integrate(surface(phase), mesh), free_energy=ng.Integrate(surface(energy), mesh))

    series, matrix = [measure()], stiffness.mat.CreateMatrix()
    past, residual, change = (now.vec.CreateVector() for _ in range(3))
    for step in range(1, round(o["end"] / dt) + 1):
        older.vec.data, old.vec.data = old.vec, now.vec
        lead, a1, a2 = (1.5, 2, -0.5) if step > 1 else (1, 1, 0)
        past.data = mass.mat * (a1 / dt * old.vec + a2 / dt * older.vec)
        if step > 2:
            now.vec.data = 2 * old.vec - older.vec
        for turn in range(MOST_ROUNDS):
            if turn % ROUNDS_A_FACTOR == 0 and (turn > 0 or step <= 2):
                matrix.AsVector().data = stiffness.mat.AsVector() + lead / dt * mass.mat.AsVector()
                matrix.AsVector().data += well_slope.Assemble().mat.AsVector()
                factor = matrix.Inverse(inverse="umfpack")
            residual.data = stiffness.mat * now.vec + lead / dt * mass.mat * now.vec + well.Assemble().vec - past
            change.data = factor * residual
            now.vec.data -= change
            if abs(change.FV().NumPy()).max() <= o["tol"] * abs(now.vec.FV().NumPy()).max():
                break
        else:
            raise RuntimeError(f"Newton's method fails at step {step}")
        series.append(measure())
    return dict(o, **{f"{name}_end": value for name, value in series[-1].items()}), [], None


if __name__ == "__main__":
    main(run)
