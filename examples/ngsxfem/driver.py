"""Solves the exported problem on ngsxfem, and prints a row for each step, as tracelab reads it."""

import sys
from pathlib import Path
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "benches" / "peers"))

import ngsolve as ng
import numpy as np
import problem
from common import DEFAULTS, Array, summarise
from ngsxfem_scheme import simulate

NORMS = ["velocity_linf_l2", "velocity_l2_h1", "normal_l2_l2", "pressure_l2_l2"]


def fields(clock: ng.Parameter) -> dict[str, ng.CF]:
    """The exported functions at the closest point of the unit sphere, as NGSolve's expressions."""
    radius = ng.sqrt(ng.x * ng.x + ng.y * ng.y + ng.z * ng.z)
    foot = (ng.x / radius, ng.y / radius, ng.z / radius)
    # NGSolve has sqrt, exp and the rest under numpy's names.
    with patch.object(problem, "np", ng):
        u, p, f, g = (
            ng.CF(field(*foot, clock))
            for field in (problem.velocity, problem.pressure, problem.forcing, problem.source)
        )
    tangential = ng.Id(3) - ng.OuterProduct(ng.CF(foot), ng.CF(foot))
    slopes = ng.CF(tuple(u.Diff(axis) for axis in (ng.x, ng.y, ng.z)), dims=(3, 3)).trans
    return {
        name: field.Compile() for name, field in dict(u=u, grad=radius * tangential * slopes, p=p, f=f, g=g).items()
    }


def start(points: Array) -> Array:
    x, y, z = points.T / np.linalg.norm(points, axis=1)
    return np.array(problem.velocity(x, y, z, 0.0))


def main(level: str, nu: str, dt: str, end_time: str) -> None:
    options, clock = (
        DEFAULTS | dict(level=int(level), nu=float(nu), dt=float(dt), end=float(end_time)),
        ng.Parameter(0.0),
    )
    summary, series, _ = simulate(options, problem.level_set, fields(clock), start, clock)
    print("t", "energy", "unknowns", *NORMS, sep=",")
    for k, step in enumerate(series):
        # The norms are those up to this step, so the last row has the run's.
        norms = summarise(series[: k + 1], float(dt)) if k else dict.fromkeys(NORMS, 0.0)
        print(step["t"], step["energy"], summary["unknowns"], *(norms[name] for name in NORMS), sep=",")


if __name__ == "__main__":
    main(*sys.argv[1:])
