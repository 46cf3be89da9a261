"""Finds the program that came with this package, and calls it."""

from __future__ import annotations

import os
import subprocess
from functools import lru_cache
from importlib import metadata
from typing import Sequence

BAD_INPUT = 2


class InputError(ValueError):
    """The program has refused its input. The message is its own."""


@lru_cache(maxsize=None)
def program() -> str:
    """The wheel's own, which need not be on PATH."""
    try:
        files = metadata.files("tracelab") or []
    except metadata.PackageNotFoundError:
        files = []
    installed = (str(file.locate()) for file in files if file.name in ("reproduce", "reproduce.exe"))
    return next((path for path in installed if os.path.isfile(path)), "reproduce")


def call(arguments: Sequence[str]) -> subprocess.CompletedProcess[str]:
    """A verdict of failure is returned like one of success. All else that goes wrong is raised."""
    ran = subprocess.run([program(), *arguments], capture_output=True, encoding="utf-8", errors="replace")
    if ran.returncode == BAD_INPUT:
        raise InputError(ran.stderr.strip())
    if ran.returncode not in (0, 1) or not ran.stdout:
        raise RuntimeError(f"reproduce ended with status {ran.returncode}: {ran.stderr.strip()}")
    return ran
