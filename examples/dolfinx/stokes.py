"""Solves the Stokes equations on the unit square with Taylor-Hood elements, and writes u.pvd and p.pvd.

python3 stokes.py MANUFACTURED N NU
"""

import runpy
import sys

import numpy as np
import ufl
from basix.ufl import element, mixed_element
from dolfinx import fem, io, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI

given, n, nu = runpy.run_path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
square = mesh.create_unit_square(MPI.COMM_WORLD, n, n)
quadratic, linear = element("Lagrange", "triangle", 2, shape=(2,)), element("Lagrange", "triangle", 1)
space = fem.functionspace(square, mixed_element([quadratic, linear]))
velocities, _ = space.sub(0).collapse()

force, wall = fem.Function(velocities), fem.Function(velocities)
force.interpolate(lambda x: np.array(given["f"](x[0], x[1], 0)))
wall.interpolate(lambda x: np.array(given["u"](x[0], x[1], 0)))
square.topology.create_connectivity(1, 2)
on_wall = fem.locate_dofs_topological((space.sub(0), velocities), 1, mesh.exterior_facet_indices(square.topology))

(u, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
problem = LinearProblem(
    (nu * ufl.inner(ufl.grad(u), ufl.grad(v)) - p * ufl.div(v) - q * ufl.div(u)) * ufl.dx,
    ufl.inner(force, v) * ufl.dx,
    bcs=[fem.dirichletbc(wall, on_wall, space.sub(0))],
    petsc_options_prefix="stokes_",
    # The pressure is free up to a constant, so MUMPS must allow for a null pivot.
    petsc_options={
        "ksp_type": "preonly",
        "pc_type": "lu",
        "pc_factor_mat_solver_type": "mumps",
        "mat_mumps_icntl_24": 1,
    },
)
solution = problem.solve()
for number, name in enumerate(["u", "p"]):
    field = solution.sub(number).collapse()
    field.name = name
    with io.VTKFile(square.comm, f"{name}.pvd", "w") as file:
        file.write_function(field)
