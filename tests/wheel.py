"""Installs the wheel with pip, and runs it in an empty folder with no Rust in reach.

python tests/wheel.py FOLDER_OF_THE_WHEEL
"""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
import venv
from pathlib import Path

(WHEEL,) = Path(sys.argv[1]).resolve().glob("tracelab-*.whl")


MIDPOINT = """[solver]
command = ["{python}", "-c", "print('error'); print({{n}} ** -{order})"]
[sweep]
n = [4, 8, 16]
[[claim]]
says = "It is of second order."
kind = "order"
of = "error"
min = 1.9
"""
USE = """
import pytest, tracelab

H = [0.4, 0.2, 0.1]


def test_rates():
    fit = tracelab.rates(H, (h * h for h in H))
    assert fit.order == pytest.approx(2) and fit.verdict == "converging"
    tracelab.assert_order(H, [h * h for h in H], at_least=1.9)
    with pytest.raises(AssertionError, match="4.000e-1"):
        tracelab.assert_order(H, H, at_least=1.9)
    with pytest.raises(tracelab.InputError, match="finite"):
        tracelab.rates(H, [1, float("nan"), 2])


def test_run():
    report = tracelab.run("good.toml", quick=True, set={"n": [2, 4, 8]}, out="own")
    assert report.passed and report.runs["n"] == [2, 4, 8] and report.runs["error"][0] == 0.25
    report = tracelab.run("bad.toml", out="own")
    assert not report.passed and [check.measured for check in report.checks if check.kind == "claim"] == [1]
    with pytest.raises(tracelab.InputError, match="missing"):
        tracelab.run("missing.toml", out="own")


def test_errors():
    norms = tracelab.errors("line_ascii.vtu", exact={"u": "exp(x)*sin(3*x)"})
    assert norms["u_l2"] == pytest.approx(0.18638542)
"""


class Wheel(unittest.TestCase):
    programs: str

    @classmethod
    def setUpClass(cls) -> None:
        home = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        venv.create(home, with_pip=True)
        cls.programs = str(home / ("Scripts" if os.name == "nt" else "bin"))
        install = [os.path.join(cls.programs, "python"), "-m", "pip", "install", "--quiet"]
        subprocess.run([*install, "--no-index", str(WHEEL)], check=True)
        subprocess.run([install[0], "-c", "import tracelab"], cwd=home, check=True)
        subprocess.run([*install, "pytest"], check=True)

    def test_the_package_and_the_plug_in_work_with_nothing_on_path(self) -> None:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        python = Path(self.programs, "python")
        for name, order in [("good", 2), ("bad", 1)]:
            (folder / f"{name}.toml").write_text(MIDPOINT.format(python=python.as_posix(), order=order))
        (folder / "pyproject.toml").write_text("[project]\nname = 'mine'\n")
        (folder / "test_use.py").write_text(USE)
        shutil.copy(Path(__file__).parent / "meshes/line_ascii.vtu", folder)

        def printed(*arguments: str) -> str:
            command = [str(python), "-m", *arguments]
            return subprocess.run(
                command, cwd=folder, env=os.environ | {"PATH": ""}, capture_output=True
            ).stdout.decode()

        self.assertIn(" 3 passed in ", printed("pytest"))
        subprocess.run(
            [python.with_name("reproduce"), "bless", "good.toml"], cwd=folder, capture_output=True, check=True
        )
        gated = printed("pytest", "--tracelab")
        self.assertIn(" 1 failed, 4 passed in ", gated)
        self.assertIn("FAIL  order of error: 1", gated)

        # A study with scalars alone is gated too, and a namesake gets a report of its own.
        (folder / "other").mkdir()
        (folder / "other/good.toml").write_text(
            "[scalar.c]\nequation = 'c = x'\n[parameters]\nscheme = 'steady'\nlevel = 1\n", encoding="utf-16"
        )
        self.assertIn(" 2 failed, 4 passed in ", printed("pytest", "--tracelab"))
        self.assertEqual(len(list(folder.glob("reports/*/good/summary.json"))), 2)

    def test_an_old_pytest_runs_beside_the_plug_in(self) -> None:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        python = os.path.join(self.programs, "python")
        subprocess.run(
            [python, "-m", "pip", "install", "--quiet", "--target", folder / "old", "pytest==6.2.5"], check=True
        )
        (folder / "test_mine.py").write_text("def test_sum():\n    assert 1 + 1 == 2\n")

        def pytest(*arguments: str) -> subprocess.CompletedProcess[str]:
            environment = os.environ | {"PYTHONPATH": str(folder / "old")}
            command = [python, "-m", "pytest", "test_mine.py", *arguments]
            return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)

        self.assertIn(" 1 passed", pytest().stdout)
        self.assertIn("needs pytest 7", pytest("--tracelab").stderr)

    def test_it_runs_a_figure_and_the_gate(self) -> None:
        programs = self.programs
        self.assertIsNone(shutil.which("cargo", path=programs))
        empty = Path(self.enterContext(tempfile.TemporaryDirectory()))

        def status(*arguments: str) -> int:
            command = [os.path.join(programs, "reproduce"), *arguments]
            environment = os.environ | {"PATH": programs}
            return subprocess.run(command, cwd=empty, env=environment, stdout=subprocess.DEVNULL).returncode

        self.assertEqual(status("fig3"), 0)
        self.assertTrue((empty / "reports/latest/fig3/plot.svg").is_file())
        self.assertEqual(status("gate", "--quick"), 0)
        self.assertEqual(status("fig3", "--quick", "--set", "rho_p=100"), 1)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
