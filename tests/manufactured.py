"""Holds `[manufactured]` to SymPy, in every language that it is exported to.

python tests/manufactured.py PATH_OF_REPRODUCE

It needs gcc, g++, gfortran, Octave, muParser, fparser, FreeFEM and OpenFOAM. Julia is tried if it is on PATH.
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


def about_axis() -> Any:
    """The case of that name, turned into a field in space. At z = 0 the two sets of directions agree."""
    radius = sp.sqrt(y**2 + z**2)
    directions = sp.Matrix([[1, 0, 0], [0, y / radius, -z / radius], [0, z / radius, y / radius]])
    sign = sp.sign(PLACE[y])
    # Where y < 0 the radius is -y, and the field is continued as its formulas are.
    directions = directions * sp.diag(1, sign, sign)
    u = directions * sp.Matrix([*PLANE, "x * y**2"]).subs(y, sign * radius)
    stream = directions * sp.Matrix([0, 0, x * sign * radius])
    slope = grad(u, 3)
    f = slope * u - div((slope + slope.T) / 2, 3) + div(slope, 3) + curl(u) + div(u, 3) * curl(stream)
    return f.subs(z, 0)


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
        "error function": Case(
            2,
            {"u": "erf(x*y) + erfc(y)", "f": "u + laplace(u)"},
            sp.erf(x * y) + sp.erfc(y) + div(grad(sp.erf(x * y) + sp.erfc(y), 2), 2),
        ),
        "about an axis": Case(
            2,
            {
                "coordinates": "cylindrical",
                "u": [*PLANE, "x * y**2"],
                "f": "dot(grad(u), u) - div(sym(grad(u))) + laplace(u) + curl(u) + div(u) * curl([0, 0, x*y])",
            },
            about_axis(),
        ),
        "choices": Case(
            2,
            {"f": "if(x > 0 and not y >= 0, x*y, log(y)) + if(x <= 0 or y > 0, sqrt(y) / (x - 0.31), 2)"},
            x * y + 2,
        ),
        "traps": Case(
            2,
            {"end": "1/2", "sin": "min(x, y)", "σ": "atan2(y, x)", "f": f"end + sin + σ + {odd}"},
            0.5 + y + sp.atan2(y, x) - 3 - 2 - 3 - sp.cbrt(-y) - (-y) ** 1.5 + y**67,
        ),
    }


@dataclass
class Dialect:
    """A program that prints formulas. F in `line` stands for one of them."""

    name: str
    file: str
    program: str
    line: str
    command: str
    ending: str = ""


DIALECTS = [
    Dialect("muparser", "d.txt", "LINES", "F\n", "./evaluate < d.txt"),
    Dialect("moose", "d.txt", "LINES", "F\n", "./fparser < d.txt"),
    Dialect(
        "c",
        "d.c",
        "#include <math.h>\n#include <stdio.h>\nint main(void) { double VARIABLES; LINES }",
        'printf("%.17g ", F);',
        "gcc d.c -lm && ./a.out",
    ),
    Dialect("fortran", "d.f90", "real(8) :: VARIABLES\nLINESend\n", "print *, F\n", "gfortran d.f90 && ./a.out", "d0"),
    Dialect("python", "d.py", "from math import *\nglobals().update(VARIABLES)\nLINES", "print(F)\n", "python3 d.py"),
    Dialect(
        "freefem",
        "d.edp",
        f"x = {PLACE[x]}; y = {PLACE[y]}; z = {PLACE[z]}; real t = {PLACE[t]}; cout.precision(17);\nLINES",
        "cout << F << endl;\n",
        "FreeFem++-nw -v 0 d.edp",
    ),
    # OpenFOAM's own parser evaluates each line, with the place written in.
    Dialect(
        "openfoam",
        "d.txt",
        "LINES",
        "F\n",
        "sed -E '"
        + "; ".join(rf"s/\b{name}\b/({at})/g" for name, at in PLACE.items())
        + '; s/.*/a #eval{ & };/\' d.txt | while read -r line; do echo "$line" > dictionary; '
        + "WM_PROJECT_DIR=/usr/share/openfoam foamDictionary -precision 17 -entry a -value dictionary; done",
    ),
]
# MOOSE's copy of this parser has `erf`, and Debian's gets it here.
FPARSER = """#include <cmath>
#include <cstdio>
#include <fparser.hh>
#include <iostream>
int main() {
    double place[] = {PLACE};
    for (std::string line; std::getline(std::cin, line);) {
        FunctionParser parser;
        parser.AddFunction("erf", [](const double *a) { return std::erf(*a); }, 1);
        if (parser.Parse(line, "x,y,z,t") >= 0) return 1;
        printf("%.17g ", parser.Eval(place));
    }
}"""
PLAIN_PYTHON = """import m
assert m._FLOAT is float
print(str(m.f(PLACE)).translate(str.maketrans("(),", "   ")))"""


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
        self.export("python", "m.py")
        return self.run_in_folder(sys.executable, "-B", "-c", f"from m import *; print(*np.ravel(f({at})))")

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

    def filled(self, case: Case, shape: tuple[int, ...], dialect: str) -> list[str]:
        """Each component of `f`, as a template gets it."""
        suffixes = ["." + "".join("xyz"[k] for k in index) for index in np.ndindex(shape)]
        (self.folder / "in.txt").write_text("@".join(f"{{f{suffix.rstrip('.')}}}" for suffix in suffixes))
        command = ["sh", "-c", "cp in.txt {study}/filled.txt; echo error; echo 1"]
        solver = f"[solver]\ncommand = {json.dumps(command)}\ntemplates = 'in.txt'\ndialect = '{dialect}'"
        self.write_study(case, solver)
        self.run_in_folder(BINARY, "s.toml")
        return (self.folder / "filled.txt").read_text().split("@")

    def in_dialect(self, case: Case, shape: tuple[int, ...], dialect: Dialect) -> str:
        variables = ", ".join(f"{name} = {at}{dialect.ending}" for name, at in PLACE.items())
        lines = "".join(dialect.line.replace("F", formula) for formula in self.filled(case, shape, dialect.name))
        (self.folder / dialect.file).write_text(dialect.program.replace("VARIABLES", variables).replace("LINES", lines))
        return self.run_in_folder("sh", "-c", dialect.command)

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        variables = "".join(f'double {v} = {at}; parser.DefineVar("{v}", &{v});' for v, at in PLACE.items())
        (self.folder / "evaluate.cpp").write_text(
            f"#include <muParser.h>\nint main() {{ mu::Parser parser; {variables}"
            "for (std::string line; std::getline(std::cin, line);)"
            '{ parser.SetExpr(line); printf("%.17g ", parser.Eval()); } }'
        )
        self.run_in_folder("g++", "evaluate.cpp", "-lmuparser", "-o", "evaluate")
        (self.folder / "fparser.cpp").write_text(FPARSER.replace("PLACE", ", ".join(map(str, PLACE.values()))))
        self.run_in_folder("g++", "fparser.cpp", "-lfparser", "-o", "fparser")

    def test_each_equation_in_each_language(self) -> None:
        languages = [self.python, self.c, self.fortran, self.matlab]
        languages += [self.julia] if shutil.which("julia") else []
        for name, case in cases().items():
            expected = np.array(case.expected.subs(PLACE), dtype=float).squeeze()
            at = ", ".join(str(PLACE[axis]) for axis in [*[x, y, z][: case.dim], t])
            self.write_study(case)
            printed = {language.__name__: language(at, expected.shape) for language in languages}
            printed["plain Python"] = self.run_in_folder(sys.executable, "-BS", "-c", PLAIN_PYTHON.replace("PLACE", at))
            for dialect in DIALECTS:
                if name != "error function" or dialect.name not in ("muparser", "openfoam"):
                    printed[f"the dialect {dialect.name}"] = self.in_dialect(case, expected.shape, dialect)
            for language, text in printed.items():
                with self.subTest(f"{name} in {language}"):
                    assert_allclose(np.array(text.split(), dtype=float), expected.ravel(), rtol=1e-11)

    def test_a_fortran_function_is_an_argument_and_takes_arrays(self) -> None:
        self.write_study(Case(2, {"f": "x + 10*y + 100*t"}, None))
        main = (
            "use manufactured\nreal(8) :: grid(1, 2) = 1\ncall show(f)\n"
            "print *, f([1d0, 2d0], 0d0, 1d0), f(0d0, grid, grid)\n"
            "contains\nsubroutine show(g)\nreal(8), external :: g\nprint *, g(1d0, 2d0, 3d0)\nend subroutine\nend\n"
        )
        self.export("fortran", "m.f90", main)
        printed = self.run_in_folder("sh", "-c", "gfortran -std=f2008 m.f90 && ./a.out")
        assert_allclose(np.array(printed.split(), dtype=float), [321, 101, 102, 110, 110])

    def test_names_stay_apart_and_a_header_may_be_included_twice(self) -> None:
        self.write_study(Case(1, {"\u00b5": 1, "\u03bc": 2, "static_assert": 3, "FP_NAN": 4, "linux": 5}, None))
        self.export("python", "m.py", "\nprint(\u03bc(0, 0), \u03bc_(0, 0))")
        self.assertEqual(self.run_in_folder(sys.executable, "m.py"), "2.0 1.0\n")
        self.export("c", "m.h")
        (self.folder / "m.cpp").write_text('#include "m.h"\n#include "m.h"\nint main() { return linux_(0, 0) != 5; }')
        self.run_in_folder("sh", "-c", "g++ m.cpp && ./a.out")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
