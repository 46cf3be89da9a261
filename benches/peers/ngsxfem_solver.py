"""Runs one of problems.py's cases by ngsxfem_scheme.py, and prints JSON (pip install xfem sympy).

python ngsxfem_solver.py case=swirl level=4 nu=1 dt=0.0125 end=1
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import ngsolve as ng
import numpy as np
import sympy as sp
from common import DEFAULTS, Result
from ngsxfem_scheme import simulate
from problems import Expr, X, initial_velocity, main, manufacture, t, x, y, z


def coefficient(exprs: Expr, point: Sequence[ng.CF], clock: ng.Parameter) -> ng.CF:
    names = dict(sqrt=ng.sqrt, exp=ng.exp, sin=ng.sin, cos=ng.cos, pi=np.pi)
    values = sp.lambdify([x, y, z, t], list(exprs), [names], cse=True)(*point, clock)
    return ng.CF(tuple(values)) if len(values) > 1 else ng.CF(values[0])


def run(**options: Any) -> Result:
    o = {**DEFAULTS, **options}
    assert not o["subdivide"] and o["surface"] in ("sphere", "torus"), "only tuned_solver.py has this"
    ng.SetNumThreads(o["threads"])
    (phi, closest, exact), clock = manufacture(o), ng.Parameter(0.0)
    foot = coefficient(closest, (ng.x, ng.y, ng.z), clock)
    ex = {
        k: coefficient(v, [foot[i] for i in range(3)], clock).Compile()
        for k, v in exact.items()
        if k not in ("n", "shape")
    }
    ex["grad"] = ex["grad"].Reshape((3, 3))
    with ng.TaskManager():
        return simulate(
            o, sp.lambdify(list(X), phi, "numpy"), ex, partial(initial_velocity, phi, closest, exact), clock
        )


if __name__ == "__main__":
    main(run)
