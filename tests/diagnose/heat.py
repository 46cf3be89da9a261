"""Crank-Nicolson for u_t - (k u_x)_x + b u_x + c u = f on [0,1]. Plain Python. heat.py MANUFACTURED N BUG"""

import runpy
import sys

M = runpy.run_path(sys.argv[1])
n = int(sys.argv[2])
bug = sys.argv[3]
h = 1 / n
T = 0.5
dt = T / n
b, c = 1, 2
x = [i * h for i in range(n + 1)]


def k(x):
    return 0.2 * (1 + x)


if bug == "endtime":
    dt *= 1.1  # runs to t = 0.55
u = [M["u"](s, 0) * (0 if bug == "zerostart" else 1) for s in x]  # forgets the initial condition
rows = []
for s in x:
    kl, kr = (k(s), k(s)) if bug == "noncons" else (k(s - h / 2), k(s + h / 2))  # k u_xx in place of (k u_x)_x
    rows.append((-kl / h / h - b / 2 / h, (kl + kr) / h / h + c, -kr / h / h + b / 2 / h))
for m in range(n):
    t = (m + 1) * dt
    ts = 0 if bug == "frozen" else t - dt / 2  # the source is assembled once, at t = 0
    tb = 0 if bug == "frozenbc" else t  # the boundary values are never updated
    P, Q = [0], [M["u"](0, tb)]
    for i in range(1, n):
        left, d, r = (w / 2 for w in rows[i])
        R = u[i] / dt - left * u[i - 1] - d * u[i] - r * u[i + 1] + M["f"](x[i], ts)
        w = 1 / dt + d + left * P[-1]
        Q.append((R - left * Q[-1]) / w)
        P.append(-r / w)
    u[n] = M["u"](1, tb)
    for i in range(n - 1, -1, -1):
        u[i] = P[i] * u[i + 1] + Q[i]
print("x u")
[print(s, v) for s, v in zip(x, u)]
