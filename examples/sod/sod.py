"""Solves Sod's shock tube with Godunov's method and the HLL flux, and saves the cells' averages.

python3 sod.py CELLS GAMMA
"""

import sys
from typing import Any

import numpy as np

cells, gamma = int(sys.argv[1]), float(sys.argv[2])
END_TIME, COURANT = 0.2, 0.8


def primitive(state: Any) -> Any:
    density, momentum, energy = state
    return density, momentum / density, (gamma - 1) * (energy - momentum**2 / (2 * density))


faces = np.linspace(-0.5, 0.5, cells + 1)
is_left = faces[:-1] + faces[1:] < 0
state = np.array([np.where(is_left, 1, 0.125), np.zeros(cells), np.where(is_left, 1, 0.1) / (gamma - 1)])
t = 0.0
while t < END_TIME:
    padded = np.pad(state, [(0, 0), (1, 1)], mode="edge")
    rho, u, p = primitive(padded)
    sound = np.sqrt(gamma * p / rho)
    flux = np.array([rho * u, rho * u**2 + p, (padded[2] + p) * u])
    slowest = np.minimum(np.minimum((u - sound)[:-1], (u - sound)[1:]), 0)
    fastest = np.maximum(np.maximum((u + sound)[:-1], (u + sound)[1:]), 0)
    at_faces = (fastest * flux[:, :-1] - slowest * flux[:, 1:] + fastest * slowest * np.diff(padded)) / (
        fastest - slowest
    )
    dt = min(COURANT / cells / np.max(abs(u) + sound), END_TIME - t)
    state -= dt * cells * np.diff(at_faces)
    t += dt

rho, u, p = primitive(state)
np.savez("tube.npz", x=faces, t=t, rho=rho, u=u, p=p)
