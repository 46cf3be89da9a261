"""Holds the solver to its order, with no file in between. Run it with `pytest`."""

import poisson
import tracelab

SOLUTION = "sin(pi*x) * exp(y)"
COUNTS = [8, 16, 32, 64]


def test_it_is_of_second_order() -> None:
    given = tracelab.manufactured(dim=2, u=SOLUTION, f="-laplace(u)")
    solutions = [poisson.solve(given.f, given.u, n) for n in COUNTS]
    norms = tracelab.errors([{"x": axis, "y": axis, "u": u} for axis, u in solutions], exact={"u": SOLUTION})
    tracelab.assert_order(n=COUNTS, errors=[norm["u_l2"] for norm in norms], at_least=1.9)
