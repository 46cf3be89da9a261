"""Holds `[manufactured]` to SymPy, in every language that it is exported to.

python tests/manufactured.py PATH_OF_REPRODUCE

It needs gcc, g++, gfortran, Octave and muParser. Julia is tried if it is on PATH.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import unittest
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp
from numpy.testing import assert_allclose

BINARY = Path(sys.argv[1]).resolve()
x, y, z, t = sp.symbols("x y z t")
PLACE = {x: 0.31, y: -0.72, z: 0.55, t: 0.4}


def grad(u: Any, dim: int) -> Any:
    """A column for a scalar, and the matrix of du_a/dx_b for a vector."""
    axes = [x, y, z][:dim]
    return u.jacobian(axes) if isinstance(u, sp.MatrixBase) else sp.Matrix([u]).jacobian(axes).T


def div(u: Any, dim: int) -> Any:
    if u.cols == 1:
        return grad(u, dim).trace()
    return sp.Matrix([div(u.row(k).T, dim) for k in range(u.rows)])


def curl(u: Any) -> Any:
    d = grad(u, 3)
    return sp.Matrix([d[2, 1] - d[1, 2], d[0, 2] - d[2, 0], d[1, 0] - d[0, 1]])


@dataclass
class Case:
    dim: int
    entries: dict[str, Any]
    expected: Any
    """The entry `f`, by SymPy."""


FIELD = ["sin(x*y) * exp(-t)", "cos(x) + y**3 * z", "x * z**2 / (2 + t)"]
PLANE = ["sin(x*y) * exp(-t)", "cos(x) + y**3"]


def cases() -> dict[str, Case]:
    u, v = sp.Matrix(FIELD), sp.Matrix(PLANE)
    s, identity = v[0], sp.eye(3)
    strain = (grad(u, 3) + grad(u, 3).T) / 2
    stress = 0.3 * (grad(v, 2) + grad(v, 2).T) - x * y**3 * sp.eye(2)
    level_set = "x**2 + 2*y**2 + 3*z**2 - 1"
    slope = grad(sp.sympify(level_set), 3)
    plane = identity - slope * slope.T / slope.dot(slope)
    deformation = identity + grad(u, 3)
    odd = "floor(3*y) + ceil(3*y) + round(-2.5*x/x) + cbrt(y) + sign(y)*abs(y)^1.5 + y^67"
    return {
        "diffusion": Case(
            2,
            {"u": PLANE[0], "K": [["2 + x", "y"], [0, 1]], "f": "-div(dot(K, grad(u)))"},
            -div(sp.Matrix([[2 + x, y], [0, 1]]) * grad(s, 2), 2),
        ),
        "elasticity": Case(
            3,
            {
                "u": FIELD,
                "lambda": 1.5,
                "f": "-div(4 * sym(grad(u)) + lambda * trace(grad(u)) * identity)",
            },
            -div(4 * strain + 1.5 * strain.trace() * identity, 3),
        ),
        "navier-stokes": Case(
            2,
            {
                "f": "diff(u, t) + dot(grad(u), u) - div(stress)",
                "stress": "0.6 * sym(grad(u)) - x*y^3 * identity",
                "u": PLANE,
            },
            v.diff(t) + grad(v, 2) * v - div(stress, 2),
        ),
        "maxwell": Case(
            3,
            {"E": FIELD, "e": 2, "f": "curl(curl(E)) + e * diff(diff(E, t), t) + cross(E, curl(E))"},
            curl(curl(u)) + 2 * u.diff(t, 2) + u.cross(curl(u)),
        ),
        "plate": Case(
            2,
            {"u": PLANE[0], "f": "laplace(laplace(u)) + curl(curl(u)) + grad(curl(u)).xy"},
            div(grad(div(grad(s, 2), 2), 2), 2) - div(grad(s, 2), 2) + s.diff(y, 2),
        ),
        "surface": Case(
            3,
            {"level_set": level_set, "u": FIELD[1], "f": "u - surface_laplace(u)"},
            u[1] - (grad(plane * grad(u[1], 3), 3) * plane).trace(),
        ),
        "matrix": Case(
            3,
            {
                "u": FIELD,
                "F": "identity + grad(u)",
                "f": "det(F) * transpose(inverse(F)) + outer(u, F.x) / norm(u) + inner(F, F) * F",
            },
            deformation.adjugate().T
            + u * deformation.row(0) / sp.sqrt(u.dot(u))
            + (deformation.T * deformation).trace() * deformation,
        ),
        "traps": Case(
            2,
            {"end": "1/2", "sin": "min(x, y)", "σ": "atan2(y, x)", "f": f"end + sin + σ + {odd}"},
            0.5 + y + sp.atan2(y, x) - 3 - 2 - 3 - sp.cbrt(-y) - (-y) ** 1.5 + y**67,
        ),
    }


class Languages(unittest.TestCase):
    def run_in_folder(self, *command: Any) -> str:
        return subprocess.check_output(command, cwd=self.folder, text=True)

    def write_study(self, case: Case, more: str = "") -> None:
        lines = [f'"{name}" = {json.dumps(value, ensure_ascii=False)}' for name, value in case.entries.items()]
        table = "\n".join(["[manufactured]", f"dim = {case.dim}", *lines])
        (self.folder / "s.toml").write_text(f"{table}\n{more}")

    def export(self, language: str, file: str, main: str = "") -> None:
        code = self.run_in_folder(BINARY, "export", "s.toml", "--language", language)
        (self.folder / file).write_text(code + main)

    def python(self, at: str, shape: tuple[int, ...]) -> str:
        self.export("python", "m.py", f"\nprint(*np.ravel(f({at})))")
        return self.run_in_folder(sys.executable, "m.py")

    def c(self, at: str, shape: tuple[int, ...]) -> str:
        sizes = "".join(f"[{size}]" for size in shape)
        call = f"double out{sizes}; f({at}, out);" if shape else f"double out = f({at});"
        show = 'for (size_t k = 0; k < sizeof out / 8; k++) printf("%.17g ", ((double *)&out)[k]);'
        self.export("c", "m.c", f"#include <stdio.h>\nint main(void) {{ {call} {show} }}")
        self.run_in_folder("gcc", "-Wall", "-Wextra", "-Werror", "m.c", "-lm")
        return self.run_in_folder("./a.out")

    def fortran(self, at: str, shape: tuple[int, ...]) -> str:
        at = at.replace(",", "d0,") + "d0"
        sizes = str(list(shape)).replace("[", "(").replace("]", ")") if shape else ""
        call = f"call f({at}, r)" if shape else f"r = f({at})"
        shown = "transpose(r)" if len(shape) == 2 else "r"
        main = f"use manufactured\ndouble precision r{sizes}\n{call}\nprint *, {shown}\nend\n"
        self.export("fortran", "m.f90", main)
        self.run_in_folder("gfortran", "-std=f2008", "-ffree-line-length-132", "-Werror", "m.f90")
        return self.run_in_folder("./a.out")

    def matlab(self, at: str, shape: tuple[int, ...]) -> str:
        self.export("matlab", "m.m")
        script = f"run('m.m'); printf('%.17g ', transpose(f({at})))"
        return self.run_in_folder("octave-cli", "--no-history", "--eval", script)

    def julia(self, at: str, shape: tuple[int, ...]) -> str:
        self.export("julia", "m.jl", f'\nprint(join(transpose(f({at})), " "))')
        return self.run_in_folder("julia", "m.jl")

    def muparser(self, case: Case, shape: tuple[int, ...]) -> str:
        suffixes = ["." + "".join("xyz"[k] for k in index) for index in np.ndindex(shape)]
        (self.folder / "in.txt").write_text("".join(f"{{f{suffix.rstrip('.')}}}\n" for suffix in suffixes))
        command = ["sh", "-c", "cp in.txt {study}/filled.txt; echo error; echo 1"]
        self.write_study(case, f"[solver]\ncommand = {json.dumps(command)}\ntemplates = 'in.txt'")
        self.run_in_folder(BINARY, "s.toml")
        return self.run_in_folder("sh", "-c", "./evaluate < filled.txt")

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        variables = "".join(f'double {v} = {at}; parser.DefineVar("{v}", &{v});' for v, at in PLACE.items())
        (self.folder / "evaluate.cpp").write_text(
            f"#include <muParser.h>\nint main() {{ mu::Parser parser; {variables}"
            "for (std::string line; std::getline(std::cin, line);)"
            '{ parser.SetExpr(line); printf("%.17g ", parser.Eval()); } }'
        )
        self.run_in_folder("g++", "evaluate.cpp", "-lmuparser", "-o", "evaluate")

    def test_each_equation_in_each_language(self) -> None:
        languages = [self.python, self.c, self.fortran, self.matlab]
        languages += [self.julia] if shutil.which("julia") else []
        for name, case in cases().items():
            expected = np.array(case.expected.subs(PLACE), dtype=float).squeeze()
            at = ", ".join(str(PLACE[axis]) for axis in [*[x, y, z][: case.dim], t])
            self.write_study(case)
            printed = {language.__name__: language(at, expected.shape) for language in languages}
            printed["muParser"] = self.muparser(case, expected.shape)
            for language, text in printed.items():
                with self.subTest(f"{name} in {language}"):
                    assert_allclose(np.array(text.split(), dtype=float), expected.ravel(), rtol=1e-11)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
