"""The true errors of the fields in a mesh file."""

from __future__ import annotations

import json
import os
import warnings
from typing import Mapping, Sequence

from ._program import call


def errors(
    file: str | os.PathLike[str],
    exact: Mapping[str, str | Sequence[str]],
    *,
    data: str | None = None,
    up_to_constant: str | Sequence[str] = (),
    axisymmetric: str | None = None,
    time: float | None = None,
) -> dict[str, float]:
    """`cells`, `h`, and measures such as `u_l2`. The keywords are the flags of `reproduce errors`.

    Its notes, such as that of the arrays that it has left out, become warnings.
    """
    arguments = ["errors", "--format=json"]
    for name, formula in exact.items():
        text = formula if isinstance(formula, (str, int, float)) else f"[{', '.join(map(str, formula))}]"
        arguments.append(f"--exact={name} = {text}")
    names = [up_to_constant] if isinstance(up_to_constant, str) else up_to_constant
    arguments += [f"--up-to-constant={name}" for name in names]
    options = {"data": data, "axisymmetric": axisymmetric, "time": time}
    arguments += [f"--{flag}={value}" for flag, value in options.items() if value is not None]
    ran = call([*arguments, "--", os.fspath(file)])
    for note in ran.stderr.splitlines():
        warnings.warn(note, stacklevel=2)
    (row,) = json.loads(ran.stdout)
    return {name: value for name, value in row.items() if name != "file"}
