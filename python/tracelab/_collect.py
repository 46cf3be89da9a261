"""Finds the experiment files for `pytest --tracelab`, and makes a test of each."""

from __future__ import annotations

import codecs
import re
from collections import Counter
from pathlib import Path
from typing import Iterator

import pytest

from . import InputError, run

# A table that only an experiment file has. The text is searched, so that a broken file fails as a test.
STUDY = re.compile(r"^\s*(\[\s*)?[\"']?(flow|solver|scalar)[\"']?\s*(\]|\.|=\s*\{)", re.M | re.I)
WHAT_IT_RUNS = re.compile(r"\b(command|velocity|stream_function|equation|forcing)[\"']?\s*=|\[\[claim\]\]", re.I)


def is_study(path: Path) -> bool:
    contents = path.read_bytes()
    is_utf16 = contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = contents.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace").replace("\r", "\n")
    return bool(STUDY.search(text) and WHAT_IT_RUNS.search(text))


class Collector:
    def __init__(self) -> None:
        self.namesakes: Counter[str] = Counter()
        self.folders: dict[Path, str] = {}

    def output_folder(self, study: Path) -> str:
        """`latest` for the first study of a name, `latest-2` for the second, and so on."""
        if study not in self.folders:
            name = study.stem.lower()
            self.namesakes[name] += 1
            self.folders[study] = "latest" if self.namesakes[name] == 1 else f"latest-{self.namesakes[name]}"
        return self.folders[study]

    def pytest_collect_file(self, file_path: Path, parent: pytest.Collector) -> pytest.File | None:
        if file_path.suffix.lower() != ".toml" or not is_study(file_path):
            return None
        file = StudyFile.from_parent(parent, path=file_path)
        file.out = parent.config.rootpath / "reports" / self.output_folder(file_path)
        return file


class StudyFile(pytest.File):
    out: Path

    def collect(self) -> Iterator[pytest.Item]:
        gate = Gate.from_parent(self, name=self.path.stem)
        gate.out = self.out
        yield gate


class Gate(pytest.Item):
    out: Path

    def runtest(self) -> None:
        try:
            report = run(self.path, quick=self.config.getoption("tracelab_quick"), out=self.out, gate=True)
        except InputError as refusal:
            raise pytest.fail.Exception(str(refusal), pytrace=False) from None
        if not report.passed:
            pytest.fail(report.text, pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"gate of {self.path.name}"
