"""The order at which errors fall with a size."""

from __future__ import annotations

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from subprocess import CompletedProcess
from typing import Iterable

from ._program import InputError, call


@dataclass(frozen=True)
class Fit:
    """`order` is None where errors show none, and `verdict` then says why."""

    order: float | None
    uncertainty: float | None
    verdict: str
    finest_order: float | None
    remark: str | None


def _call_rates(h: Iterable[float], errors: Iterable[float], *flags: str) -> CompletedProcess[str]:
    sizes = [float(size) for size in h]
    values = [float(error) for error in errors]
    if len(sizes) != len(values):
        raise InputError(f"there are {len(sizes)} sizes for {len(values)} errors")
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "errors.csv")
        table.write_text("h,error\n" + "".join(f"{size!r},{error!r}\n" for size, error in zip(sizes, values)))
        return call(["rates", str(table), "--x=h", "--as=size", "--columns=error", *flags])


def rates(h: Iterable[float], errors: Iterable[float]) -> Fit:
    """Fits error = C h^order, as `reproduce rates` does."""
    (fit,) = json.loads(_call_rates(h, errors, "--format=json").stdout)
    return Fit(fit["order"], fit["uncertainty"], fit["verdict"], fit["finest_order"], fit["remark"])


def assert_order(h: Iterable[float], errors: Iterable[float], at_least: float) -> None:
    """Raises an AssertionError with the table, unless `reproduce rates --min-order` would pass."""
    __tracebackhide__ = True
    ran = _call_rates(h, errors, f"--min-order={float(at_least)!r}")
    if ran.returncode != 0:
        raise AssertionError(f"{ran.stderr.strip()}\n\n{ran.stdout.strip()}")
