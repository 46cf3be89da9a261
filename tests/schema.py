"""Holds the JSON Schema and the parser to the same files: each must accept just what the other does.

python tests/schema.py PATH_OF_REPRODUCE

The files are the project's own, and two full ones with one key at a time dropped, capitalised,
misspelt or given a value of another type. What a formula or a name means is the parser's alone.
"""

import copy
import json
import subprocess
import sys
import tempfile
import tomllib
import unittest
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jsonschema

PROJECT = Path(__file__).resolve().parents[1]
BINARY = Path(sys.argv[1]).resolve()
SCHEMA = json.loads(subprocess.check_output([BINARY, "schema"]))
# Refusals for what a value means, which no schema can know.
MEANINGS = (
    "unknown name",
    "unknown parameter",
    "unknown measure",
    "is missing; give it",
    "a difference needs",
    "no number to compare",
    "unknown curve",
    "never reaches the program",
)


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {toml(inner)}" for key, inner in value.items()) + "}"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def refusal(study: dict[str, Any]) -> str | None:
    """The parser's message at either size. It comes before that about --jobs, so nothing is ever run."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text("".join(f"{key} = {toml(value)}\n" for key, value in study.items()))
        for size in ([], ["--quick"]):
            ran = subprocess.run([BINARY, "s.toml", "--jobs=0", *size], cwd=folder, capture_output=True, text=True)
            if "--jobs must be" not in ran.stderr:
                return ran.stderr
    return None


def changed(node: Any) -> Iterator[tuple[str, Any]]:
    """Each copy of a table or a list with one change in it, and what that is."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        value = node[key]
        others: list[Any] = [True, [], {}, [[1]], {"qq": 1}, [value]]
        others += [value[0]] if isinstance(value, list) and value else []
        others += [str(value).lower()] if isinstance(value, bool | int | float) else []
        news = [(f"= {other}", other) for other in others]
        for what, new in news + (list(changed(value)) if isinstance(value, dict | list) else []):
            twin = copy.copy(node)
            twin[key] = new
            yield f"{key} {what}", twin
        if isinstance(node, dict):
            rest = {name: inner for name, inner in node.items() if name != key}
            yield f"{key} dropped", rest
            yield f"{key} capitalised", rest | {str(key).upper(): value}
            if key in ("kind", "form", "forcing", "direction", "x_scale", "expect", "picture") and isinstance(
                value, str
            ):
                yield f"{key} in capitals", rest | {key: value.upper()}
                yield f"{key} misspelt", rest | {key: value + "q"}


class Schema(unittest.TestCase):
    def test_our_files_are_valid(self) -> None:
        files = [path for folder in ("experiments", "examples", "src") for path in (PROJECT / folder).rglob("*.toml")]
        files = [path for path in files if not path.name.endswith(".paper.toml")]
        self.assertGreater(len(files), 25)
        for path in files:
            jsonschema.validate(tomllib.loads(path.read_text()), SCHEMA)

    def test_both_take_the_same_files(self) -> None:
        validator, disagreements, verdicts = jsonschema.Draft7Validator(SCHEMA), [], []
        for path in (PROJECT / "tests" / "schema").glob("*.toml"):
            whole = tomllib.loads(path.read_text())
            self.assertIsNone(refusal(whole))
            for what, study in changed(whole):
                message, valid = refusal(study), validator.is_valid(study)
                verdicts.append(valid)
                # A reference's column may be a parameter, and only the study knows which of those are flags.
                is_flag = what.startswith("reference values") and what.endswith("= True")
                # A picture may show any scalar of the file.
                is_meaning = (
                    is_flag or what == "output picture misspelt" or any(words in str(message) for words in MEANINGS)
                )
                if valid != (message is None) and not (valid and is_meaning):
                    disagreements.append(f"{path.name}, {what}: {str(message).splitlines()[0]}")
        self.assertEqual("\n".join(disagreements), "")
        self.assertGreater(min(verdicts.count(True), verdicts.count(False)), 200)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
