"""Compiles the LaTeX that studies write, and reads the PDF back.

python tests/typeset.py PATH_OF_REPRODUCE OUTPUT_FOLDER...

With KEEP=FOLDER in the environment, the PDFs are left there to look at.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BINARY, *FOLDERS = (Path(argument).resolve() for argument in sys.argv[1:])
AWKWARD = r"""
title = '50% of \end{document}'
solver.command = ["sh", "-c", "awk -v n={n} -f table.awk", "{mode}"]
sweep = { n = [4, 8, 16], mode = ['--fast "a"', 'x_1 & $y^2$ #3 ~{', '日本 ]=, \relax'] }
rates.errors = ["e_1", "τ%"]
labels.e_1 = { text = "L² error", latex = '$\|e\|_{L^2}$' }

[[plot]]
x = "n"
y = ["e_1", "τ%"]
guides = [1.5, 2]
caption = "Two lines\n\\end{tikzpicture}"

[[plot]]
name = "rates"
x = "mode"
y = "e_1"
x_label = 'a, b] = {c'

[[plot]]
x = "n"
y = "flat"
where = { mode = '--fast "a"' }

[[plot]]
x = "n"
y = "huge"
y_scale = "linear"

[[plot]]
x = "n"
y = ["e_1", "τ%"]
where = { n = 4 }
bars = true
"""
TABLE = 'BEGIN { print "e_1,τ%,flat,huge"; printf "%g,%g,%.14f,%g\\n", n^-2, 3/n, 1 + 1e-9*n, 1e300*n }'
LONG = """
solver.command = ["awk", 'BEGIN { print "t,y"; for (k = 0; k < 50000; k++) print k "," sin(k / 900) }']
"""


def document(studies: list[Path], preamble: str = "") -> str:
    """Every file of each study, and every macro that it defines."""
    body = []
    for study in studies:
        macros = re.findall(r"\\newcommand\{(\\[A-Za-z]+)\}", (study / "numbers.tex").read_text())
        assert macros, study
        for path in sorted(study.glob("*.tex")):
            body.append(rf"\par\noindent\input{{{path}}}\par\bigskip")
        body.append(r"{\raggedright\tiny " + ", ".join(macros) + r"\par}\clearpage")
    opening = rf"\documentclass{{article}}{preamble}\usepackage{{pgfplots}}\begin{{document}}"
    return "\n".join([opening, *body, r"\end{document}"])


class Typeset(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def reproduce(self, name: str, study: str) -> Path:
        (self.folder / name).write_text(study)
        subprocess.run([BINARY, name, "--out", "out"], cwd=self.folder, check=True, capture_output=True)
        return self.folder / "out" / Path(name).stem

    def faults(self, name: str, text: str) -> list[str]:
        """Errors, lost characters, warnings of pgfplots, and whatever sticks out of the line."""
        (self.folder / f"{name}.tex").write_text(text)
        command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", f"{name}.tex"]
        subprocess.run(command, cwd=self.folder, capture_output=True)
        log = (self.folder / f"{name}.log").read_text(errors="replace")
        if "KEEP" in os.environ and (self.folder / f"{name}.pdf").exists():
            shutil.copy(self.folder / f"{name}.pdf", os.environ["KEEP"])
        faults = re.findall(
            r"^(?:!|Missing character|Package pgfplots Warning|Overfull \\hbox).*(?:\n.*){2}", log, re.M
        )
        return [fault for fault in faults if "backwards compatibility" not in fault]

    def test_every_study_compiles_and_fits_the_line(self) -> None:
        for number, folder in enumerate(FOLDERS):
            studies = sorted(path.parent for path in folder.glob("*/summary.md"))
            self.assertTrue(studies and all((study / "rates.tex").exists() for study in studies))
            self.assertEqual(self.faults(f"studies-{number}", document(studies)), [])

    def test_tables_fit_one_of_two_columns(self) -> None:
        tables = "".join(rf"\par\noindent\input{{{path}}}\clearpage" for path in FOLDERS[0].glob("*/rates.tex"))
        self.assertIn(r"$\Delta t$", (FOLDERS[0] / "fig1" / "rates.tex").read_text())
        text = rf"\documentclass[twocolumn]{{article}}\begin{{document}}{tables}\end{{document}}"
        self.assertEqual(self.faults("columns", text), [])

    def test_awkward_names_stay_text(self) -> None:
        (self.folder / "table.awk").write_text(TABLE)
        studies = [self.reproduce("end-2.0_b.toml", AWKWARD), self.reproduce("long.toml", LONG)]
        self.assertTrue((studies[0] / "rates.plot.tex").exists())
        self.assertEqual(self.faults("awkward", document(studies)), [])
        text = subprocess.check_output(["pdftotext", "awkward.pdf", "-"], cwd=self.folder, text=True)
        for words in ['--fast "a"', "#3", "\\relax", "a, b] = {c"]:
            self.assertIn(words, text)

    def test_the_checks_see_a_fault(self) -> None:
        for body in ["a_b", r"\rule{2\linewidth}{1pt}", r"\char200"]:
            self.assertNotEqual(self.faults("bad", document([]).replace(r"\end", body + r"\par\end")), [])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
