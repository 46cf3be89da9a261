"""`pytest --tracelab` gates each experiment file that it finds, as a test."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Iterator

import pytest

from . import InputError, run

# A table that only an experiment file has. The text is searched, so that a broken file fails as a test.
STUDY = re.compile(r"^\s*(\[\s*[\"']?(flow|solver)[\"']?\s*\]|(flow|solver)\s*(\.\w+\s*=|=\s*\{))", re.M | re.I)
WHAT_IT_RUNS = re.compile(r"\b(command|velocity|stream_function)[\"']?\s*=|\[\[claim\]\]", re.I)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("tracelab")
    group.addoption("--tracelab", action="store_true", help="gate each experiment file, as a test")
    group.addoption("--tracelab-quick", action="store_true", help="the same, at the sizes of [quick]")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.File | None:
    is_asked = parent.config.getoption("tracelab") or parent.config.getoption("tracelab_quick")
    if not is_asked or file_path.suffix.lower() != ".toml":
        return None
    text = file_path.read_text(encoding="utf-8-sig", errors="replace")
    is_study = STUDY.search(text) and WHAT_IT_RUNS.search(text)
    return StudyFile.from_parent(parent, path=file_path) if is_study else None


class StudyFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield Gate.from_parent(self, name=self.path.stem)


class Gate(pytest.Item):
    def runtest(self) -> None:
        quick = self.config.getoption("tracelab_quick")
        try:
            report = run(self.path, quick=quick, out=self.config.rootpath / "reports" / "latest", gate=True)
        except InputError as refusal:
            raise pytest.fail.Exception(str(refusal), pytrace=False) from None
        if not report.passed:
            pytest.fail(report.text, pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"gate of {self.path.name}"
