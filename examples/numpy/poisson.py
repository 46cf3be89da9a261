"""Solves -laplace(u) = f on the unit square, with the five-point stencil."""

from collections.abc import Callable
from typing import Any

import numpy as np


def solve(f: Callable[..., Any], boundary: Callable[..., Any], n: int) -> tuple[Any, Any]:
    """The axis, and u[i, j] at x = axis[i] and y = axis[j]."""
    axis = np.linspace(0, 1, n + 1)
    x, y = np.meshgrid(axis, axis, indexing="ij")
    u = boundary(x, y)
    u[1:-1, 1:-1] = 0
    load = f(x, y)[1:-1, 1:-1] / n**2 + u[:-2, 1:-1] + u[2:, 1:-1] + u[1:-1, :-2] + u[1:-1, 2:]
    values, vectors = np.linalg.eigh(2 * np.eye(n - 1) - np.eye(n - 1, k=1) - np.eye(n - 1, k=-1))
    u[1:-1, 1:-1] = vectors @ (vectors.T @ load @ vectors / np.add.outer(values, values)) @ vectors.T
    return axis, u
