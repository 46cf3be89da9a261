"""Tries the Python package on arrays in memory, meshio's meshes and SymPy's formulas.

python tests/package.py PATH_OF_REPRODUCE
"""

import os
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import sympy as sp

ROOT = Path(__file__).parent.parent
os.environ["PATH"] = f"{Path(sys.argv[1]).resolve().parent}{os.pathsep}{os.environ['PATH']}"
sys.path.insert(0, str(ROOT / "python"))

import tracelab  # noqa: E402

X, Y = np.linspace(0, 1, 5), np.linspace(0, 2, 7)


class Package(unittest.TestCase):
    def test_manufactured_functions_take_arrays_and_a_time(self) -> None:
        given = tracelab.manufactured(dim=2, u="x^3 * y + t", f="-laplace(u) + k", k=2, v=["u", "if(x > 0, 1/x, 0)"])
        np.testing.assert_allclose(given.f(X, 2), 2 - 12 * X)
        self.assertEqual((given.u(1, 1), given.u(1, 1, 2), given.u(1, 1, t=3)), (1, 3, 4))
        np.testing.assert_allclose(given.v(X, 0)[1], [0, 4, 2, 4 / 3, 1])

    def test_each_kind_of_field_has_its_error(self) -> None:
        u = np.add.outer(X, Y**2) + 0.5
        x, y = np.meshgrid(X, Y, indexing="ij")
        fields = [{"x": X, "y": Y, "u": u}, {"x": x, "y": y, "u": u}, {"x": x.ravel(), "y": y.ravel(), "u": u.ravel()}]
        found = tracelab.errors(fields, exact={"u": "x + y^2"})
        found.append(tracelab.errors(u.T, exact={"u": "x + y^2"}, box=[0, 1, 0, 2], data="points", axes="yx"))
        np.testing.assert_allclose([[norms["u_l2"], norms["u_max"]] for norms in found], 0.5)
        mesh = meshio.Mesh([[0, 0], [2.0, 0], [0, 1]], {"triangle": [[0, 1, 2]]}, point_data={"u": [3.0, 5, 3]})
        self.assertAlmostEqual(tracelab.errors(mesh, exact={"u": "x"}, norms=["l1"])["u_l1"], 3)
        self.assertEqual(mesh.points.shape, (3, 2))

    def test_a_formula_may_be_sympy_s(self) -> None:
        x = sp.Symbol("x")
        formula = sp.Piecewise((sp.E * sp.Abs(x - 1) / 3, (x < 0.4) & (x > -1)), (sp.Max(sp.sqrt(x), sp.pi / 4), True))
        values = np.array([float(formula.subs(x, at)) for at in X])
        self.assertLess(tracelab.errors({"x": X, "u": values}, exact={"u": formula})["u_max"], 1e-14)
        np.testing.assert_allclose(tracelab.manufactured(dim=1, u=sp.Matrix([formula, 1])).u(X)[0], values)

    def test_counts_are_declared(self) -> None:
        counts, errors = [8, 16, 32], [1 / 64, 1 / 256, 1 / 1024]
        tracelab.assert_order(n=counts, errors=errors, at_least=1.9)
        self.assertRaises(AssertionError, tracelab.assert_order, n=counts, errors=errors, at_least=2.5)
        self.assertRaisesRegex(tracelab.InputError, "n=", tracelab.assert_order, counts, errors, at_least=1.9)

    def test_anything_else_is_an_input_error(self) -> None:
        fields: list[Any] = [None, 3, [1, 2], {"x": X, "u": Y}, {"x": X, "u": X * 1j}, {"x": X, "u": ["a"] * 5}, {}, X]
        for field in fields:
            with self.subTest(field=field):
                self.assertRaises(tracelab.InputError, tracelab.errors, field, exact={"u": "x"})
        self.assertRaises(tracelab.InputError, tracelab.errors, {"x": X, "u": X}, exact={"u": np.sin})
        self.assertRaises(tracelab.InputError, tracelab.manufactured, dim=2, u="sin(")
        self.assertRaises(tracelab.InputError, tracelab.rates, [1, "a"], [1, 2])

    def test_a_diagnosis_has_its_terms_and_its_text(self) -> None:
        out = self.enterContext(tempfile.TemporaryDirectory())
        found = tracelab.diagnose(ROOT / "tests/diagnose/rod.toml", set={"bug": "noadv"}, out=out)
        self.assertEqual(list(found.terms), ["3*diff(u,x)"])
        self.assertAlmostEqual(found.terms["3*diff(u,x)"], 0, delta=0.01)
        self.assertIn("multiplied by", found.text)
        self.assertTrue(tracelab.diagnose(ROOT / "tests/diagnose/rod.toml", out=out).is_sound)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
