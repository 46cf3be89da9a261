"""The true errors of a field, in a file or in memory."""

from __future__ import annotations

import copy
import json
import os
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any, Mapping, Sequence

from ._formula import formula_text
from ._program import InputError, call

IN_MEMORY = "the field in memory"


def _as_numbers(name: str, values: Any) -> Any:
    import numpy as np

    try:
        array = np.ma.filled(np.ma.asarray(values).astype(float), np.nan) if np.ma.is_masked(values) else values
        array = np.asarray(array)
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` is no array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"`{name}` is no array of real numbers; its type is {array.dtype}")
    return array


def _saved(field: Any, folder: Path) -> Path:
    """Writes a meshio mesh, arrays by name or a bare array into `folder`."""
    is_mesh = hasattr(field, "point_data") and hasattr(field, "cells_dict")
    if not (is_mesh or hasattr(field, "keys") or hasattr(field, "__array__")):
        raise InputError(
            f"a field is a path, arrays by name, an array or a meshio mesh, and not {type(field).__name__}"
        )
    import numpy as np

    if is_mesh:
        # meshio's writer changes the mesh that it is given, and VTK has three coordinates.
        mesh = copy.deepcopy(field)
        points = np.reshape(mesh.points, (len(mesh.points), -1))
        mesh.points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
        mesh.point_sets, mesh.cell_sets = {}, {}
        mesh.write(folder / "field.vtu", compression=None)
        return folder / "field.vtu"
    if not hasattr(field, "keys"):
        np.save(folder / "field.npy", _as_numbers("the array", field))
        return folder / "field.npy"
    with zipfile.ZipFile(folder / "field.npz", "w") as archive:
        for name in field.keys():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, _as_numbers(name, field[name]))
    return folder / "field.npz"


def _measures(field: Any, flags: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        is_file = isinstance(field, (str, os.PathLike))
        path = os.fspath(field if is_file else _saved(field, Path(folder)))
        name = path if is_file else IN_MEMORY
        try:
            ran = call(["errors", "--format=json", *flags, "--", path])
        except InputError as refusal:
            raise InputError(str(refusal).replace(path, name)) from None
    for note in ran.stderr.splitlines():
        # The caller knows the time of its own arrays.
        if not note.startswith("note: the field is judged at t") or is_file:
            warnings.warn(note.replace(path, name), stacklevel=3)
    (row,) = json.loads(ran.stdout)
    return {measure: value for measure, value in row.items() if measure != "file"}


def _listed(values: Any) -> str:
    """`0,1,0,1` for that text, for those numbers, and for their pairs."""
    return (
        ",".join(map(_listed, values)) if hasattr(values, "__iter__") and not isinstance(values, str) else str(values)
    )


def errors(
    file: Any,
    exact: Mapping[str, Any],
    *,
    data: str | None = None,
    up_to_constant: str | Sequence[str] = (),
    axisymmetric: str | None = None,
    time: float | None = None,
    norms: str | Sequence[str] | None = None,
    box: Sequence[Any] | None = None,
    axes: str | None = None,
) -> Any:
    """A dict of `cells`, `h`, and measures such as `u_l2`. The keywords are the flags of `reproduce errors`.

    `file` is a path, what an `.npz` would hold, a bare array or a meshio mesh. A list of those gives a list.
    The program's notes, such as that of the arrays that it has left out, become warnings.
    """
    if not isinstance(exact, Mapping):
        raise InputError('`exact` gives each array its formula, as in {"u": "sin(x)"}')
    flags = [f"--exact={name} = {formula_text(formula)}" for name, formula in exact.items()]
    names = [up_to_constant] if isinstance(up_to_constant, str) else up_to_constant
    flags += [f"--up-to-constant={name}" for name in names]
    options = {"data": data, "axisymmetric": axisymmetric, "time": time, "norms": norms, "box": box, "axes": axes}
    flags += [f"--{flag}={_listed(value)}" for flag, value in options.items() if value is not None]
    if isinstance(file, (list, tuple)):
        return [_measures(field, flags) for field in file]
    return _measures(file, flags)
