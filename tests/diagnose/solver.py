"""Solves u_t - D laplace(u) + A u_x + C u + K v = f on the unit interval or square, with one planted bug.

solver.py MANUFACTURED N SETUP BUG SIZE

SETUP holds some of the words `plane`, `timed`, `system` and `mesh`. In a system, v has the same equation with -K u and g.
The scheme is central differences with Crank and Nicolson's step. It needs nothing but Python.
"""

import runpy
import sys

given, n, setup, bug, size = runpy.run_path(sys.argv[1]), int(sys.argv[2]), sys.argv[3], sys.argv[4], float(sys.argv[5])
is_plane, is_timed = "plane" in setup, "timed" in setup
fields, forcings = ("uv", "fg") if "system" in setup else ("u", "f")
END_TIME = 0.5


def factor(*names: str) -> float:
    return size if bug in names else 1


def offset(name: str) -> float:
    return size if bug == name else 0


h = 1 / n
dt = END_TIME / n * factor("end_time")
steps = n + (bug == "one_more_step") if is_timed else 1
diffusion, speed = 0.3 * factor("diffusion", "two_terms"), 1.5 * factor("advection")
reaction, coupling, capacity = 2 * factor("reaction") / factor("two_terms") ** 3, factor("coupling"), factor("capacity")
if bug == "upwind":
    diffusion += speed * h / 2
nodes = [(i, j) for j in range(n + 1 if is_plane else 1) for i in range(n + 1)]
unknowns = [(i, j, c) for i, j in nodes for c in range(len(fields))]
along_x, along_y = len(fields), len(fields) * (n + 1)
band = along_y if is_plane else along_x


def value(name: str, i: float, j: float, t: float) -> float:
    return given[name](*[i * h, j * h][: 1 + is_plane], t)


def is_inside(i: int, j: int) -> bool:
    return 0 < i < n and (0 < j < n or not is_plane)


def stencil(k: int, i: int, j: int, c: int) -> dict[int, float]:
    """The row of the operator in space. Only the equation of u has the bugs of its terms."""
    d, a, r = (diffusion, speed, reaction) if c == 0 else (0.3, 1.5, 2)
    if bug == "variable_reaction":
        r *= 1 + size * (2 * i * h - 1) ** 3
    row = {k: 2 * (1 + is_plane) * d / h**2 + r, k - along_x: -d / h**2 - a / 2 / h, k + along_x: -d / h**2 + a / 2 / h}
    if is_plane:
        row[k - along_y] = row[k + along_y] = -d / h**2
    if len(fields) == 2:
        row[k + 1 - 2 * c] = -1 if c else coupling
    return row


def boundary(i: int, j: int, c: int, t: float) -> float:
    when = 0 if bug == "frozen_boundary" else t - dt * (bug == "late_boundary")
    exact = value(fields[c], i, j, when) + offset("boundary") * (c == 0)
    return exact + offset("one_side") * (i == n and c == 0)


def forcing(i: int, j: int, c: int, t: float) -> float:
    when = 0 if bug == "frozen_forcing" else t - dt / 2 * (1 + (bug == "old_forcing")) + offset("forcing_time")
    exact = value(forcings[c], i + (bug == "shifted_forcing"), j, when if is_timed else 0)
    return exact * factor("forcing") + offset("source") if c == 0 else exact


weight = 0.5 if is_timed else 1
mass = [(capacity if c == 0 else 1) / dt * is_timed for _, _, c in unknowns]
rows = [stencil(k, *unknown) if is_inside(*unknown[:2]) else {} for k, unknown in enumerate(unknowns)]
# Gauss's elimination, once. Row k holds the columns from k - band to k + band.
matrix = [[0.0] * (2 * band + 1) for _ in rows]
for k, row in enumerate(rows):
    matrix[k][band] = mass[k] if row else 1
    for column, entry in row.items():
        matrix[k][band + column - k] += weight * entry
for k, pivot_row in enumerate(matrix):
    for below, other in enumerate(matrix[k + 1 : k + band + 1], 1):
        ratio = other[band - below] = other[band - below] / pivot_row[band]
        if ratio:
            part = slice(band - below + 1, 2 * band - below + 1)
            other[part] = [entry - ratio * above for entry, above in zip(other[part], pivot_row[band + 1 :])]

state = [value(fields[c], i, j, 0) for i, j, c in unknowns]
state = [old * factor("start") + offset("start_offset") if c == 0 else old for old, (_, _, c) in zip(state, unknowns)]
for step in range(1, steps + 1):
    t = step * dt * is_timed
    new = [0.0] * band
    for k, row in enumerate(rows):
        if row:
            explicit = (1 - weight) * sum(entry * state[column] for column, entry in row.items())
            load = mass[k] * state[k] - explicit + forcing(*unknowns[k], t)
        else:
            load = boundary(*unknowns[k], t)
        new.append(load - sum(map(float.__mul__, matrix[k][:band], new[k:])))
    state = new[band:] + [0.0] * band
    for k in reversed(range(len(rows))):
        state[k] -= sum(map(float.__mul__, matrix[k][band + 1 :], state[k + 1 : k + band + 1]))
        state[k] /= matrix[k][band]

solutions = [state[c : len(rows) : len(fields)] for c in range(len(fields))]
if "mesh" in setup:
    with open("result.vtk", "w") as file:
        print("# vtk DataFile Version 2.0\nresult\nASCII\nDATASET STRUCTURED_POINTS", file=file)
        print(f"DIMENSIONS {n + 1} {n + 1 if is_plane else 1} 1\nORIGIN 0 0 0\nSPACING {h} {h} 1", file=file)
        print(f"POINT_DATA {len(nodes)}", file=file)
        for name, solution in zip(fields, solutions):
            print(f"SCALARS {name} double\nLOOKUP_TABLE default", *solution, sep="\n", file=file)
else:
    print(*"xy"[: 1 + is_plane], *fields)
    for (i, j), *values in zip(nodes, *solutions):
        print(*[i * h, j * h][: 1 + is_plane], *values)
