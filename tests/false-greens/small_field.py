"""Writes a smooth permeability in m^2. FACTOR in the environment scales it."""

import os
import sys

n, factor = int(sys.argv[1]), float(os.environ.get("FACTOR", 1))
values = [factor * 1e-14 * (1 + i * j / n**2) for j in range(n + 1) for i in range(n + 1)]
with open("out.vtk", "w") as f:
    f.write(
        f"# vtk DataFile Version 3.0\nk\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS {n + 1} {n + 1} 1\nSPACING {1 / n} {1 / n} 1\nORIGIN 0 0 0\nPOINT_DATA {len(values)}\nSCALARS k double\nLOOKUP_TABLE default\n"
    )
    f.write(" ".join(map(repr, values)) + "\n")
