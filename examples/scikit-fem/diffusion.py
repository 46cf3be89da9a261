"""Solves -div(k grad u) = f on the unit square, and prints u at the vertices.

python3 diffusion.py MANUFACTURED N BUG
"""

import runpy
import sys
from typing import Any

import numpy as np
import skfem
from skfem.helpers import dot, grad

problem = runpy.run_path(sys.argv[1])
lines = np.linspace(0, 1, int(sys.argv[2]) + 1)
basis = skfem.Basis(skfem.MeshTri.init_tensor(lines, lines), skfem.ElementTriP1())
x, y = basis.doflocs


def stiffness(u: Any, v: Any, at: Any) -> Any:
    return problem["k"](*at.x, 0) * dot(grad(u), grad(v))


def load(v: Any, at: Any) -> Any:
    return problem["f"](*at.x, 0) * v


boundary = basis.get_dofs().all()
if sys.argv[3] == "true":
    # The planted bug: the right edge gets no boundary values.
    boundary = boundary[x[boundary] < 1]
matrix = skfem.BilinearForm(stiffness).assemble(basis)
right = skfem.LinearForm(load).assemble(basis)
u = skfem.solve(*skfem.condense(matrix, right, x=problem["u"](x, y, 0), D=boundary))
np.savetxt(sys.stdout, np.column_stack([x, y, u]), header="x y u", comments="")
