"""A manufactured solution and its forcing, as Python functions."""

from __future__ import annotations

import contextlib
import json
import re
import tempfile
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Callable

from ._formula import formula_text
from ._program import InputError, call


def _at_any_time(function: Callable[..., Any], dim: int, np: Any) -> Callable[..., Any]:
    """`function` of the coordinates and t, with t = 0 unless it is given."""

    def entry(*place: Any, t: Any = 0.0) -> Any:
        if len(place) not in (dim, dim + 1):
            raise InputError(f"`{function.__name__}` takes {dim} coordinates and perhaps t, not {len(place)} values")
        arguments = [np.asarray(at) if isinstance(at, (list, tuple)) else at for at in [*place, t][: dim + 1]]
        # Both branches of a choice are computed, and the one that is not taken may have no value.
        with np.errstate(all="ignore") if hasattr(np, "errstate") else contextlib.nullcontext():
            return function(*arguments)

    return entry


def manufactured(dim: int | None = None, **entries: Any) -> Any:
    """Takes the entries of `[manufactured]`, and returns an object with a function for each."""
    if dim not in (0, 1, 2, 3):
        raise InputError(f"dim must be 0, 1, 2 or 3, and not {dim!r}")
    lines = ["[manufactured]", f"dim = {dim}"]
    for name, formula in entries.items():
        lines.append(" = ".join(json.dumps(text, ensure_ascii=False) for text in (name, formula_text(formula))))
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "manufactured.toml")
        study.write_text("\n".join(lines), encoding="utf-8")
        ran = call(["export", "--language=python", "--prefix=entry_", str(study)])
    for warning in ran.stderr.splitlines():
        warnings.warn(re.sub("^warning: ", "", warning), stacklevel=2)
    module: dict[str, Any] = {}
    exec(compile(ran.stdout, "manufactured", "exec"), module)
    functions = [function for name, function in module.items() if name.startswith("entry_")]
    names = [name for name in entries if name != "coordinates" or len(functions) == len(entries)]
    return SimpleNamespace(
        **{name: _at_any_time(function, dim, module["np"]) for name, function in zip(names, functions)}
    )
