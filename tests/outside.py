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
from typing import Literal
from urllib.parse import unquote, urlparse
from xml.etree import ElementTree

import meshio
import numpy as np
from playwright.sync_api import Browser, Playwright, sync_playwright

BINARY, *FOLDERS = (Path(argument).resolve() for argument in sys.argv[1:])
HOSTILE = "<script>alert(1)</script> & 'q' " + "W" * 150
FAILING = f"""
title = "{HOSTILE}"
flow.velocity = ["-y", "x", "sqrt(last - t) * 1e-9"]
parameters = {{ nu = 1, dt = 0.1, end_time = 0.3 }}
sweep = {{ level = [2, 3], last = [0.15, 1] }}
claim = [{{ says = "{HOSTILE}", kind = "value", of = "area", max = 1 }}]
"""

MOVED = """
solver.command = ["sh", "-c", "echo error; awk \\"BEGIN { print $(cat factor) / {n}^2 }\\""]
sweep.n = [8, 16, 32]
"""
# Two blessings with their history, and then a value that has moved.
HISTORY = """
git init -q
for factor in 1 1.1; do
    echo $factor > factor
    "$1" bless moved.toml --out out
    git add moved.full.golden
    git -c user.name=test -c user.email=test@example.invalid commit -q -m "The factor is $factor"
done
"$1" history moved.toml --out out
echo 1.2 > factor
"$1" moved.toml --out out || true
"""
FILM = """
scalar.c = { equation = "diff(c, t) = surface_laplace(c)", start = "z" }
parameters = { level = 2, dt = 0.1, end_time = 0.5 }
output.animate = true
"""
Theme = Literal["light", "dark"]
VIEWS: list[tuple[int, Theme]] = [(1280, "light"), (360, "dark"), (1280, "dark"), (360, "light")]

# What sticks out of the page or of a figure. A wide table may scroll inside its own box.
OVERFLOW = """() => {
    const faults = document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : [];
    for (const text of document.querySelectorAll("svg text")) {
        const [box, frame] = [text, text.ownerSVGElement].map(node => node.getBoundingClientRect());
        const size = text.getAttribute("font-size") * frame.width / text.ownerSVGElement.viewBox.baseVal.width;
        if (frame.width && size < 10) faults.push("tiny: " + text.textContent);
        if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.bottom > frame.bottom + 1)
            faults.push("clipped: " + text.textContent);
    }
    for (const image of document.images) if (!image.naturalWidth) faults.push("broken image");
    const isDark = getComputedStyle(document.body).backgroundColor != "rgb(255, 255, 255)";
    if (isDark != matchMedia("(prefers-color-scheme: dark)").matches) faults.push("the theme is not followed");
    for (const link of document.querySelectorAll("a[href^='#']"))
        if (!document.getElementById(link.hash.slice(1))) faults.push("broken anchor: " + link.hash);
    if (document.querySelector(".verdict.failed") && !document.querySelector(".index"))
        if (!(document.querySelector(".verdict pre")?.getBoundingClientRect().top < innerHeight))
            faults.push("no command on the first screen");
    return document.scripts.length ? [...faults, "script"] : faults;
}"""


def reproduce(folder: Path, study: str, *flags: str) -> int:
    (folder / "s.toml").write_text(study)
    return subprocess.run([BINARY, "s.toml", "--out", "out", *flags], cwd=folder, capture_output=True).returncode


def launch(playwright: Playwright) -> Browser:
    return playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"))


def faults_of(browser: Browser, path: Path, width: int, theme: Theme) -> list[str]:
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, color_scheme=theme)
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
        (self.folder / "moved.toml").write_text(MOVED)
        subprocess.run(["sh", "-ec", HISTORY, "sh", BINARY], cwd=self.folder, check=True, capture_output=True)
        pages = [page for folder in [self.folder / "out", *FOLDERS] for page in folder.glob("**/*.html")]
        self.assertGreaterEqual(len(pages), 4 + 2 * len(FOLDERS))
        bad = self.folder / "bad.html"
        bad.write_text(
            '<body bgcolor="white"><img src="gone.png"><a href="gone.html" style="display: block; width: 2000px">x</a>'
        )
        with sync_playwright() as playwright:
            browser = launch(playwright)
            self.assertEqual(len(faults_of(browser, bad, 360, "dark")), 5)
            for page in pages:
                # Each width has both themes on our own pages, and one on the many others.
                views = VIEWS if self.folder in page.parents else VIEWS[:2]
                for width, theme in views:
                    self.assertEqual(faults_of(browser, page, width, theme), [], f"{page} at {width}, {theme}")

    def test_a_film_can_be_paused_and_keeps_still_if_asked(self) -> None:
        self.assertEqual(reproduce(self.folder, FILM), 0)
        with sync_playwright() as playwright:
            browser = launch(playwright)
            for keeps_still, states in ((False, ["running", "paused"]), (True, ["paused", "running"])):
                page = browser.new_page(reduced_motion="reduce" if keeps_still else "no-preference")
                page.goto((self.folder / "out/s/index.html").as_uri())
                for state in states:
                    self.assertEqual(page.evaluate("document.getAnimations().map(film => film.playState)"), [state])
                    page.click(".film label")

    def test_a_link_into_a_fold_shows_its_title(self) -> None:
        subprocess.run([BINARY, "fig1", "--quick", "--out", "out"], cwd=self.folder, check=True, capture_output=True)
        with sync_playwright() as playwright:
            page = launch(playwright).new_page(viewport={"width": 360, "height": 300})
            page.goto((self.folder / "out/index.html").as_uri())
            page.click(".chapter summary")
            page.click("a[href='#the-end-time']")
            top = page.evaluate("document.querySelector('#the-end-time').parentNode.getBoundingClientRect().top")
            self.assertTrue(0 <= top < 300, top)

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
