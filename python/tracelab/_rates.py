"""The order at which errors fall with a size."""

from __future__ import annotations

import json
import numbers
import tempfile
from dataclasses import dataclass
from pathlib import Path
from subprocess import CompletedProcess
from typing import Any, Iterable, Mapping

from ._program import InputError, call


@dataclass(frozen=True)
class Fit:
    """`order` is None where errors show none, and `verdict` then says why."""

    order: float | None
    uncertainty: float | None
    verdict: str
    finest_order: float | None
    remark: str | None


def _numbers(name: str, values: Any) -> list[float]:
    try:
        if isinstance(values, (str, bytes, Mapping)):
            raise TypeError(f"it is a {type(values).__name__}")
        return [float(value) for value in values]
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must be a list of numbers: {error}") from None


def _sizes_and_errors(h: Any, errors: Any, n: Any, dim: int) -> list[tuple[float, float]]:
    if (h is None) == (n is None):
        raise InputError("give the sizes as h, or the counts as n=, and not both")
    if n is None:
        sizes = _numbers("h", h)
    else:
        counts = _numbers("n", n)
        if dim not in (1, 2, 3) or not all(count > 0 for count in counts):
            raise InputError("the counts must be positive, and dim 1, 2 or 3")
        sizes = [count ** (-1 / dim) for count in counts]
    values = _numbers("errors", errors)
    if len(sizes) != len(values):
        raise InputError(f"there are {len(sizes)} sizes for {len(values)} errors")
    return list(zip(sizes, values))


def _call_rates(rows: list[tuple[float, float]], *flags: str) -> CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "errors.csv")
        table.write_text("h,error\n" + "".join(f"{size!r},{error!r}\n" for size, error in rows))
        return call(["rates", str(table), "--x=h", "--as=size", "--columns=error", *flags])


def rates(
    h: Iterable[float] | None = None,
    errors: Iterable[float] | None = None,
    *,
    n: Iterable[float] | None = None,
    dim: int = 1,
) -> Fit:
    """Fits error = C h^order, as `reproduce rates` does. `n` counts the cells in `dim` dimensions."""
    (fit,) = json.loads(_call_rates(_sizes_and_errors(h, errors, n, dim), "--format=json").stdout)
    return Fit(fit["order"], fit["uncertainty"], fit["verdict"], fit["finest_order"], fit["remark"])


def assert_order(
    h: Iterable[float] | None = None,
    errors: Iterable[float] | None = None,
    at_least: float | None = None,
    *,
    n: Iterable[float] | None = None,
    dim: int = 1,
) -> None:
    """Raises an AssertionError with the table, unless `reproduce rates --min-order` would pass."""
    __tracebackhide__ = True
    if not isinstance(at_least, numbers.Real):
        raise InputError(f"at_least must be the least order, and not {at_least!r}")
    rows = _sizes_and_errors(h, errors, n, dim)
    by_size = [error for _, error in sorted(rows)]
    if n is None and len(rows) > 1 and all(finer > coarser for finer, coarser in zip(by_size, by_size[1:])):
        raise InputError("the errors grow as the sizes fall; if these count cells or steps, give them as n=")
    ran = _call_rates(rows, f"--min-order={float(at_least)!r}")
    if ran.returncode != 0:
        raise AssertionError(f"{ran.stderr.strip()}\n\n{ran.stdout.strip()}")
