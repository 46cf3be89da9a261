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


class Wheel(unittest.TestCase):
    def test_it_runs_a_figure_and_the_gate(self) -> None:
        home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        venv.create(home / "python", with_pip=True)
        programs = str(home / "python" / ("Scripts" if os.name == "nt" else "bin"))
        subprocess.run([Path(programs, "python"), "-m", "pip", "install", "--quiet", "--no-index", WHEEL], check=True)
        self.assertIsNone(shutil.which("cargo", path=programs))
        empty = home / "empty"
        empty.mkdir()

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
