"""Checks that no file of any crate imports itself through others, and that each says what it is for.

Run from the project's root: python tests/imports.py
"""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]


def module_of(path: Path) -> Module:
    """The folder of its crate, and then its path in that crate."""
    src = path.parts.index("src")
    parts = ("/".join(path.parts[: src + 1]), *path.with_suffix("").parts[src + 1 :])
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def code_of(path: Path) -> str:
    """The file without its comments and its tests."""
    text = path.read_text().split("#[cfg(test)]\nmod tests {")[0]
    return re.sub(r"^\s*//.*", "", text, flags=re.MULTILINE)


def paths_in(code: str) -> list[Module]:
    """Every path with `::` in it, after the braces of `use` are multiplied out."""
    group = re.compile(r"((?:\w+::)+)\{([^{}]*)\}")

    def spread(match: re.Match[str]) -> str:
        return ",".join(match[1] + name.strip() for name in match[2].split(",") if name.strip())

    while group.search(code):
        code = group.sub(spread, code)
    return [tuple(path.split("::")) for path in re.findall(r"\w+(?:::\w+)+", code)]


def home(path: Module, inside: Module, code: dict[Module, str]) -> Module | None:
    """The module that defines what `path` names, behind any `pub use`."""
    if path[0] not in ("crate", "super") and (*inside, path[0]) not in code:
        return None
    module = inside
    for name in path:
        if name == "crate":
            module = inside[:1]
        elif name == "super":
            module = module[:-1]
        elif (*module, name) in code:
            module = (*module, name)
        else:
            uses = "".join(re.findall(r"\buse [^;]*;", code[module]))
            passed_on = [other for other in paths_in(uses) if other[-1] == name != "self"]
            return home(passed_on[0], module, code) if passed_on else module
    return module


def main() -> int:
    files = [path for root in ("crates", "src") for path in Path(root).glob("**/*.rs")]
    files = [path for path in files if "src" in path.parts and "bin" not in path.parts]
    faults = [f"{path} does not open with //!" for path in files if path.read_text()[:3] != "//!"]
    code = {module_of(path): code_of(path) for path in files if "tests" not in module_of(path)}
    imports = {}
    for module, text in code.items():
        own = re.sub(r"\bpub(\(\w+\))? use [^;]*;", "", text)
        homes = {home(path, module, code) for path in paths_in(own)}
        imports[module] = {other for other in homes if other not in (None, module)}
    while True:
        try:
            TopologicalSorter(imports).prepare()
            break
        except CycleError as error:
            circle = error.args[1][::-1]
            faults.append(" imports ".join("::".join(module) for module in circle))
            imports[circle[0]].remove(circle[1])
    print("\n".join(faults) or f"no circle among {len(code)} modules")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
