"""Runs a study, and reads its report."""

from __future__ import annotations

import csv
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping

from ._program import InputError, call


@dataclass(frozen=True)
class Check:
    """One entry of `checks` in `summary.json`."""

    kind: str
    says: str
    subject: str
    verdict: str
    measured: float | None
    bound: str
    detail: str


@dataclass(frozen=True)
class Report:
    passed: bool
    checks: list[Check]
    runs: dict[str, list[Any]]
    """The columns of `runs.csv`, with None for an empty cell."""
    folder: Path
    text: str
    """What the program has printed."""


def _typed(cells: list[str]) -> list[Any]:
    """A column as the first type that all its cells have."""
    for read in (int, float, {"true": True, "false": False}.__getitem__):
        try:
            return [read(cell) if cell else None for cell in cells]
        except (KeyError, ValueError):
            continue
    return [cell or None for cell in cells]


def _columns(path: Path) -> dict[str, list[Any]]:
    with path.open(encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    return {name: _typed([row[k] for row in rows]) for k, name in enumerate(names)}


def _setting(value: object) -> str:
    if isinstance(value, (list, tuple, range)):
        return ",".join(map(_setting, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def variant_flags(study: object, quick: bool, settings: Mapping[str, object] | None, out: object) -> list[str]:
    """The end of a command that runs `study`."""
    if not isinstance(study, (str, os.PathLike)) or not isinstance(out, (str, os.PathLike)):
        raise InputError("the study and the output folder must be names or paths")
    if not isinstance(settings or {}, Mapping):
        raise InputError('`set` gives each parameter its values, as in {"n": [8, 16]}')
    flags = ["--quick"] if quick else []
    flags += [f"--set={name}={_setting(value)}" for name, value in (settings or {}).items()]
    return [*flags, f"--out={os.fspath(out)}", "--", os.fspath(study)]


def _summaries(out: Path) -> dict[Path, tuple[int, int]]:
    """A mark for each that changes when it is written again."""
    stats = {path: path.stat() for path in out.glob("*/summary.json")}
    return {path: (stat.st_mtime_ns, stat.st_ino) for path, stat in stats.items()}


def run(
    study: str | os.PathLike[str],
    *,
    quick: bool = False,
    set: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] = "reports/latest",
    gate: bool = False,
) -> Report:
    """Runs an experiment file, or a shipped study by its name. With `gate`, as `reproduce gate` does."""
    flags = variant_flags(study, quick, set, out)
    before = _summaries(Path(out))
    ran = call(["gate", *flags] if gate else flags)
    written = [path for path, mark in _summaries(Path(out)).items() if before.get(path) != mark]
    # Another process may write other studies to the same folder.
    named = [path for path in written if path.parent.name in (Path(study).stem, Path(study).name)] or written
    if len(named) != 1:
        raise InputError(f"`{study}` stands for {len(named)} studies; name one of them")
    summary = json.loads(named[0].read_text(encoding="utf-8"))
    return Report(
        passed=ran.returncode == 0,
        checks=[Check(**{key: check[key] for key in Check.__annotations__}) for check in summary["checks"]],
        runs=_columns(named[0].with_name("runs.csv")),
        folder=named[0].parent,
        text=ran.stdout,
    )
