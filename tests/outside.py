"""Holds tracelab's output to other people's programs: Chromium, meshio and pdflatex.

python tests/outside.py PATH_OF_REPRODUCE OUTPUT_FOLDER...
"""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from urllib.parse import unquote, urlparse
from xml.etree import ElementTree

import meshio
import numpy as np
from playwright.sync_api import Browser, sync_playwright

BINARY, *FOLDERS = (Path(argument).resolve() for argument in sys.argv[1:])
HOSTILE = "<script>alert(1)</script> & 'q' " + "W" * 150
FAILING = f"""
title = "{HOSTILE}"
flow.velocity = ["-y", "x", "sqrt(last - t) * 1e-9"]
parameters = {{ nu = 1, dt = 0.1, end_time = 0.3 }}
sweep = {{ level = [2, 3], last = [0.15, 1] }}
claim = [{{ says = "{HOSTILE}", kind = "value", of = "area", max = 1 }}]
"""

# What sticks out of the page or of a figure. A wide table may scroll inside its own box.
OVERFLOW = """() => {
    const faults = document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : [];
    for (const text of document.querySelectorAll("svg text")) {
        const [box, frame] = [text, text.ownerSVGElement].map(node => node.getBoundingClientRect());
        if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.bottom > frame.bottom + 1)
            faults.push("clipped: " + text.textContent);
    }
    for (const image of document.images) if (!image.naturalWidth) faults.push("broken image");
    return document.scripts.length ? [...faults, "script"] : faults;
}"""


def reproduce(folder: Path, study: str, *flags: str) -> int:
    (folder / "s.toml").write_text(study)
    return subprocess.run([BINARY, "s.toml", "--out", "out", *flags], cwd=folder, capture_output=True).returncode


def faults_of(browser: Browser, path: Path, width: int) -> list[str]:
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    requests: list[str] = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    faults: list[str] = page.evaluate(OVERFLOW)
    faults += [f"request: {url}" for url in requests if url != path.as_uri() and not url.startswith("data:")]
    for link in page.evaluate("[...document.links].map(link => link.href)"):
        if not link.startswith("data:") and not Path(unquote(urlparse(link).path)).is_file():
            faults.append(f"broken link: {link}")
    page.close()
    return faults


class Outside(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_pages_fit_and_need_nothing(self) -> None:
        self.assertEqual(reproduce(self.folder, FAILING), 1)
        pages = [page for folder in [self.folder / "out", *FOLDERS] for page in folder.glob("**/index.html")]
        self.assertGreaterEqual(len(pages), 2 + 2 * len(FOLDERS))
        bad = self.folder / "bad.html"
        bad.write_text('<img src="gone.png"><a href="gone.html" style="display: block; width: 2000px">x</a>')
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"))
            self.assertEqual(len(faults_of(browser, bad, 360)), 4)
            for page in pages:
                for width in (1280, 360):
                    self.assertEqual(faults_of(browser, page, width), [], f"{page} at {width}")

    def test_vtk_files_hold_the_flow(self) -> None:
        self.assertEqual(reproduce(self.folder, FAILING, "--vtk", "--set", "last=1", "--set", "level=3"), 1)
        (series,) = self.folder.glob("out/s/vtk/*/flow.pvd")
        frames = ElementTree.parse(series).findall(".//DataSet")
        np.testing.assert_allclose([float(frame.attrib["timestep"]) for frame in frames], [0, 0.1, 0.2, 0.3])
        mesh = meshio.read(series.parent / frames[-1].attrib["file"])
        (x, y, z), data = mesh.points.T, mesh.point_data
        self.assertEqual(len(mesh.cells_dict["triangle"]), 2 * len(x) - 4)  # Euler's formula
        np.testing.assert_allclose(data["velocity"] + data["error"], np.c_[-y, x, 0 * z], atol=0.02)
        np.testing.assert_allclose(data["vorticity"], 2 * z, atol=0.35)
        self.assertLess(abs(data["pressure"]).max(), 0.3)

    def test_latex_tables_compile(self) -> None:
        names = "τ,‖e‖₂ ≤ ζ²,naïve þ 日本 🙂,a_b & 50% \\x{"
        rows = "".join(f"{h},{1 + h * h},{1 + h},{1 + h},{1 + h}\n" for h in (0.4, 0.2, 0.1))
        (self.folder / "t.csv").write_text(f"h,{names}\n{rows}")
        table = subprocess.check_output([BINARY, "rates", self.folder / "t.csv", "--richardson", "--format=latex"])
        for body, status in ((table.decode(), 0), ("τ", 1)):
            (self.folder / "t.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
            command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-draftmode", "t.tex"]
            self.assertEqual(subprocess.run(command, cwd=self.folder, capture_output=True).returncode, status)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
