"""Runs the examples on real solvers, as they are and with planted bugs.

python tests/examples.py PATH_OF_REPRODUCE

It needs scikit-fem, FreeFEM and OpenFOAM. DOLFINX may name a folder with a python3 that has DOLFINx.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
import unittest.mock
from pathlib import Path

BINARY = Path(sys.argv[1]).resolve()
EXAMPLES = Path(__file__).parent.parent / "examples"
DIFFUSION = "scikit-fem/diffusion.toml"
STOKES = "freefem/stokes.toml"
CONDUCTION = "openfoam/conduction.toml"
COARSE = "--set=n=8,16,32"


class Examples(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        shutil.copytree(EXAMPLES, self.folder, dirs_exist_ok=True)

    def plant(self, file: str, right: str, wrong: str) -> None:
        text = (self.folder / file).read_text()
        self.assertIn(right, text)
        (self.folder / file).write_text(text.replace(right, wrong))

    def reproduce(self, status: int, *arguments: str) -> subprocess.CompletedProcess[str]:
        ran = subprocess.run([BINARY, *arguments], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(ran.returncode, status, ran.stdout + ran.stderr)
        return ran

    def assert_blames(self, factors: dict[str, float], *arguments: str) -> str:
        """Returns the remarks."""
        ran = self.reproduce(1, "diagnose", *arguments, COARSE, "--format=json")
        blamed = {blame["term"]: blame["factor"] for blame in json.loads(ran.stdout)}
        self.assertEqual(blamed.keys(), factors.keys(), ran.stderr)
        for term, factor in factors.items():
            self.assertAlmostEqual(blamed[term], factor, delta=0.01)
        return ran.stderr

    def test_each_passes_as_it_is(self) -> None:
        for study in [DIFFUSION, STOKES, CONDUCTION]:
            with self.subTest(study):
                self.reproduce(0, study)
                self.assertIn("the error is that of the mesh", self.reproduce(0, "diagnose", study).stdout)

    def test_a_pressure_with_the_wrong_sign(self) -> None:
        printed = self.reproduce(1, STOKES, "--set=sign=-1").stdout
        self.assertIn("FAIL  order of p_l2", printed)
        self.assertIn(f"reproduce diagnose {STOKES} --set sign=-1", printed)
        self.assert_blames({"grad(p)": -1}, STOKES, "--set=sign=-1")

    def test_a_wrong_viscosity(self) -> None:
        self.plant("freefem/stokes.edp", "{nu} *", "1.1 * {nu} *")
        self.assert_blames({"nu * laplace(u)": 1.1}, STOKES)

    def test_a_scaled_forcing(self) -> None:
        self.plant("freefem/stokes.edp", "- int2d(Th)({f.x} * vx + {f.y} * vy)", "- int2d(Th)(2*({f.x}*vx + {f.y}*vy))")
        self.assert_blames({"f": 2}, STOKES)

    def test_a_wrong_conductivity(self) -> None:
        self.plant("scikit-fem/diffusion.py", 'return problem["k"]', 'return 0.5 * problem["k"]')
        self.assert_blames({"div(k * grad(u))": 0.5}, DIFFUSION)

    def test_a_wrong_boundary_value_is_no_term_s_fault(self) -> None:
        self.reproduce(1, DIFFUSION, "--set=bug=true")
        self.assertIn("sits at the boundary", self.assert_blames({}, DIFFUSION, "--set=bug=true"))
        self.assertIn("sits at the boundary", self.assert_blames({}, STOKES, "--set=lid=1.1"))

    def test_a_shock_tube_converges_in_l1_and_not_with_another_gas(self) -> None:
        self.reproduce(0, "sod/sod.toml")
        self.assertIn("FAIL  order of rho_l1", self.reproduce(1, "sod/sod.toml", "--set=gamma=1.5").stdout)

    def test_a_numpy_solver_in_pytest(self) -> None:
        environment = os.environ | {
            "PYTHONPATH": str(EXAMPLES.parent / "python"),
            "PATH": f"{BINARY.parent}{os.pathsep}{os.environ['PATH']}",
        }
        command = [sys.executable, "-m", "pytest", "--quiet", "numpy"]
        self.assertEqual(subprocess.run(command, cwd=self.folder, env=environment).returncode, 0)
        self.plant("numpy/poisson.py", "/ n**2", "/ (n + 1) ** 2")
        ran = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        self.assertIn("AssertionError", ran.stdout)

    @unittest.skipUnless("DOLFINX" in os.environ, "it needs DOLFINx")
    def test_taylor_hood_in_dolfinx(self) -> None:
        path = f"{os.environ['DOLFINX']}{os.pathsep}{os.environ['PATH']}"
        self.enterContext(unittest.mock.patch.dict(os.environ, PATH=path))
        self.reproduce(0, "dolfinx/stokes.toml")
        self.assertIn("FAIL  order of p_l2", self.reproduce(1, "dolfinx/stokes.toml", "--set=nu=0.11", COARSE).stdout)

    def test_a_loose_tolerance_in_openfoam(self) -> None:
        self.assertIn("FAIL  order of T_l2", self.reproduce(1, CONDUCTION, "--set=tolerance=1e-2").stdout)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
