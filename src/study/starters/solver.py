"""Solves -u'' + c u = f on (0, 1) by central differences. Put your own solver in its place."""

import math
import sys


def evaluate(formula: str, x: float) -> float:
    return float(eval(formula.replace("^", "**"), {**vars(math), "x": x}))


n, c, exact, forcing = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3], sys.argv[4]
h = 1 / n

# Elimination leaves u[k] = offsets[k] + factors[k] * u[k + 1].
offsets, factors = [evaluate(exact, 0)], [0.0]
for k in range(1, n):
    pivot = 2 + c * h * h - factors[-1]
    offsets.append((h * h * evaluate(forcing, k * h) + offsets[-1]) / pivot)
    factors.append(1 / pivot)
u = [0.0] * n + [evaluate(exact, 1)]
for k in reversed(range(n)):
    u[k] = offsets[k] + factors[k] * u[k + 1]

print("x,u")
for k, value in enumerate(u):
    print(f"{k * h},{value}")
