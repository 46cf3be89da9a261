"""What is wrong with a program."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from typing import Mapping

from ._program import call
from ._run import variant_flags

# How the lines begin that only show progress.
PROGRESS = "diagnose: "


@dataclass(frozen=True)
class Diagnosis:
    terms: dict[str, float]
    """Each term that is blamed, with the factor that the program gives it."""
    text: str
    """All that was found, a sentence a line."""
    is_sound: bool
    """Whether the error is that of the mesh."""


def diagnose(
    study: str | os.PathLike[str],
    *,
    quick: bool = False,
    set: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] = "reports/latest",
) -> Diagnosis:
    """Looks for the cause of a program's error, as `reproduce diagnose` does."""
    ran = call(["diagnose", "--format=json", *variant_flags(study, quick, set, out)])
    blames = json.loads(ran.stdout)
    written = [blame["term"] for blame in blames]
    terms = {}
    for blame in blames:
        is_ambiguous = written.count(blame["term"]) > 1
        terms[f"{blame['term']} in {blame['entry']}" if is_ambiguous else blame["term"]] = blame["factor"]
    sentences = [line for line in ran.stderr.splitlines() if not line.startswith(PROGRESS)]
    return Diagnosis(terms, "\n".join(sentences), ran.returncode == 0)
