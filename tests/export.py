"""Runs the Python and compiles the C that `reproduce export` prints.

python tests/export.py PATH_OF_REPRODUCE
"""

import csv
import ctypes
import json
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.testing import assert_allclose

BINARY = Path(sys.argv[1]).resolve()
TITLE = '*/ """ \\\n#error ??/\nraise SystemExit \u2028 \\'
RUN = "[parameters]\nnu = 0.7\nlevel = 3\ndt = 0.01\nend_time = 0.02\n"
TORUS = "[surface]\nlevel_set = 'sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2) - 1/2'\n"
TRAVELLING = "[flow]\nvelocity = ['sin(z - t)', 'atan2(x, 3 + y*t)', 'abs(x + 2)^1.5']\npressure = 'x*cos(y + t)'\n"


# For each language: a file, a program to follow the exported code, and the command that runs both.
AT_THE_POLE = {
    "c": (
        "pole.c",
        "#include <stdio.h>\nint main(void) { double u[3]; velocity(0, 0, 1, 0, u);\n"
        'printf("%g %g", pressure(0, 0, 1, 0), u[0]); }',
        "cc -Wall -Wextra -Werror pole.c -lm && ./a.out",
    ),
    "fortran": (
        "pole.f90",
        "use manufactured\ndouble precision :: u(3)\ncall velocity(0d0, 0d0, 1d0, 0d0, u)\n"
        "print *, pressure(0d0, 0d0, 1d0, 0d0), u(1)\nend\n",
        "gfortran -std=f2008 pole.f90 && ./a.out",
    ),
    "matlab": (
        "pole.m",
        "p = pressure([0.6; 0], 0, [0.8; 1], 0); u = velocity(0, 0, 1, 0); printf('%g %g', p(2), u(1));\n",
        "octave --no-gui --quiet pole.m 2>/dev/null",
    ),
    "julia": ("pole.jl", 'print(pressure(0, 0, 1, 0), " ", velocity(0, 0, 1, 0)[1])\n', "julia pole.jl"),
}


class Export(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def reproduce(self, study: str, *arguments: str) -> str:
        (self.folder / "s.toml").write_text(f"title = {json.dumps(TITLE)}\n{study}")
        return subprocess.check_output([BINARY, *arguments], cwd=self.folder, text=True)

    def python(self, study: str) -> dict[str, Any]:
        functions: dict[str, Any] = {}
        exec(self.reproduce(study, "export", "s.toml", "--language", "python"), functions)
        return functions

    def test_a_case_derived_by_hand(self) -> None:
        # u = a(t) P e_z on the unit sphere has grad u = E = -a z P, so g = -2 a z,
        # (grad u) u = -a^2 z P e_z, and P div E = -a P e_z.
        code = self.python("[flow]\nvelocity = [0, 0, 'exp(t)']\npressure = '5*z'\nreaction = 3\n" + RUN)
        points = np.random.default_rng(1).normal(size=(3, 20))
        (x, y, z), t = points / np.linalg.norm(points, axis=0), 0.3
        a, up = np.exp(t), np.array([-z * x, -z * y, 1 - z * z])
        assert_allclose(code["level_set"](x, y, z), 0, atol=1e-15)
        assert_allclose(code["velocity"](x, y, z, t), a * up, atol=1e-14)
        assert_allclose(code["pressure"](x, y, z, t), 5 * z)
        assert_allclose(code["source"](x, y, z, t), -2 * a * z, atol=1e-14)
        assert_allclose(code["forcing"](x, y, z, t), (a - a * a * z + 0.7 * a + 5 + 3 * a) * up, atol=1e-13)

    def test_c_agrees_with_python_on_a_torus(self) -> None:
        study = TORUS + TRAVELLING + RUN
        code, source = self.python(study), self.reproduce(study, "export", "s.toml", "--language", "c")
        flags = "cc -std=c99 -Wall -Wextra -Werror -shared -fPIC -x c - -o s.so -lm"
        subprocess.run(flags.split(), input=source, text=True, cwd=self.folder, check=True)
        library = ctypes.CDLL(str(self.folder / "s.so"))
        for around, across in [(0.3, 1.1), (2.0, 4.0), (5.0, 2.5)]:
            radius = 1 + np.cos(across) / 2
            point = [radius * np.cos(around), radius * np.sin(around), np.sin(across) / 2, 0.4]
            arguments, out = [ctypes.c_double(value) for value in point], (ctypes.c_double * 3)()
            for name in ("velocity", "forcing"):
                getattr(library, name)(*arguments, out)
                assert_allclose(list(out), code[name](*point), rtol=1e-11)
            for name, count in [("level_set", 3), ("pressure", 4), ("source", 4)]:
                function = getattr(library, name)
                function.restype = ctypes.c_double
                assert_allclose(function(*arguments[:count]), code[name](*point[:count]), rtol=1e-11, atol=1e-15)

    def test_a_pole_gets_the_value_beside_it_in_each_language(self) -> None:
        # At the pole the pressure is 0/0. Its limit is 1 along the sphere, and none from off it.
        pressure = "(x^2 + y^2) / (1 - z^2)"
        sphere = "[surface]\nlevel_set = 'sqrt(x^2 + y^2 + z^2) - 1 + 0.1 * (x / sqrt(x^2 + y^2 + z^2))^4'\n"
        rest = f"[flow]\nvelocity = ['1 / (x^2 + y^2)', 0, 0]\npressure = '{pressure}'\nforcing = 'none'\n{RUN}"
        code = self.python(rest)
        assert_allclose(code["pressure"](0, 0, 1, 0), 1, rtol=1e-3)
        assert_allclose(code["pressure"](np.array([0, 0.6]), 0, np.array([1, 0.8]), 0), 1, rtol=1e-3)
        self.assertFalse(np.isfinite(code["velocity"](0.0, 0.0, 1.0, 0.0)).all())
        assert_allclose(self.python(sphere + rest)["level_set"](0, 0, 0), -1 + 0.1 / 14**2, rtol=1e-8)
        for language, (name, main, command) in AT_THE_POLE.items():
            if language == "julia" and not shutil.which("julia"):
                continue
            (self.folder / name).write_text(self.reproduce(rest, "export", "s.toml", "--language", language) + main)
            limit, unbounded = subprocess.check_output(command, shell=True, cwd=self.folder, text=True).split()
            assert_allclose(float(limit), 1, rtol=1e-3, err_msg=language)
            self.assertFalse(np.isfinite(float(unbounded)), language)

    def test_the_data_do_the_work_that_the_solver_measures(self) -> None:
        # The solver's work is the sum of dt ((f, u_h) + (g, p_h)), with its own f and g.
        study = (
            TORUS + TRAVELLING + RUN.replace("level = 3", "level = 4\nelement = 'p2'") + "[output]\nextra = 'budget'"
        )
        code = self.python(study)
        self.reproduce(study, "s.toml")
        row = next(csv.DictReader((self.folder / "reports/latest/s/runs.csv").read_text().splitlines()))
        around, across = np.meshgrid(*2 * [np.arange(64) * np.pi / 32])
        radius = 1 + np.cos(across) / 2
        point, weight = (
            (radius * np.cos(around), radius * np.sin(around), np.sin(across) / 2),
            radius / 2 * (np.pi / 32) ** 2,
        )
        work = 0.0
        for t in (0.01, 0.02):
            u, p, f, g = (np.array(code[name](*point, t)) for name in ("velocity", "pressure", "forcing", "source"))
            work += 0.01 * np.sum(weight * ((f * u).sum(0) + g * p))
        assert_allclose([work, np.sum(weight * u * u) / 2], [float(row["work"]), float(row["energy_end"])], rtol=3e-3)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
