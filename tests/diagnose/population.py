"""Holds `reproduce diagnose` to a seeded population of planted bugs, and prints the figures of docs/diagnose.md.

python tests/diagnose/population.py PATH_OF_REPRODUCE [SEED]
"""

import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

BINARY = Path(sys.argv[1]).resolve()
SOLVER = Path(__file__).resolve().with_name("solver.py")
BUGS = 84
SETUPS = ["line", "line mesh", "timed", "timed mesh", "plane", "plane mesh", "system", "timed system", "plane timed"]
# With the first two, the terms are linearly dependent or even multiples of each other.
SOLUTIONS = [
    "sin(pi*x) * Y(sin(pi*y)) * T(exp(-t))",
    "sin(2*x + 0.4) * exp(x) * Y(cos(y)) * T(exp(-t))",
    "sin(2*x + Y(y) + T(2*t)) + exp(x)/3",
    "(1 + x^2) * cos(3*x) * Y(exp(y)) * T((1 + t^2)) + T(t)*x",
    "2 + cos(2.5*x - T(t)) * Y((1 + y^3))",
]
TERMS = {
    "diffusion": "0.3*laplace(u)",
    "advection": "1.5*diff(u, x)",
    "reaction": "2*u",
    "coupling": "v",
    "capacity": "diff(u, t)",
    "forcing": "f",
}


@dataclass
class Bug:
    name: str
    sizes: list[float]
    needs: str
    words: str | None
    """What a sentence that names it holds; None for a term, which must be blamed."""


KINDS = [
    Bug("diffusion", [0.5, 1.05, 1.2, 2], "", None),
    Bug("advection", [-1, 0, 0.5, 1.1], "", None),
    Bug("reaction", [-1, 0, 0.5, 1.3], "", None),
    Bug("forcing", [0.5, 1.1, -1], "", None),
    Bug("coupling", [-1, 0, 2], "system", None),
    Bug("capacity", [0.5, 1.2, 2], "timed", None),
    Bug("two_terms", [0.7, 1.3], "", None),
    Bug("source", [-1, 0.3], "", "stray source"),
    Bug("boundary", [0.05, -0.2], "", "boundary values"),
    Bug("one_side", [0.05, -0.2], "", "boundary values"),
    Bug("upwind", [1], "", "lower order: on the finest mesh it is as if `0.3*laplace(u)`"),
    Bug("shifted_forcing", [1], "", "forcing's place"),
    Bug("start", [0, 0, 0.8], "timed", "the start"),
    Bug("start_offset", [0.5], "timed", "the start"),
    Bug("end_time", [0.9, 1.1], "timed", "end time were"),
    Bug("one_more_step", [1], "timed", "end time were"),
    Bug("frozen_forcing", [1], "timed", "forcing's time"),
    Bug("forcing_time", [-0.1, 0.05], "timed", "forcing's time"),
    Bug("old_forcing", [1], "timed", "forcing's time"),
    Bug("frozen_boundary", [1], "timed", "boundary values"),
    Bug("late_boundary", [1], "timed", "boundary values"),
    # No suspect fits this one.
    Bug("variable_reaction", [1, -2], "", "it cannot be named"),
]
NO_BUG = Bug("none", [1], "", "the error is that of the mesh")


def study(setup: str, solution: str, bug: Bug, size: float) -> str:
    for letter, word in [("Y", "plane"), ("T", "timed")]:
        part = rf"{letter}\(((?:[^()]|\([^()]*\))*)\)"
        solution = re.sub(part, r"\1" if word in setup else "1", solution)

    def operator(name: str) -> str:
        return (
            f"{f'diff({name}, t) ' if 'timed' in setup else ''}- 0.3*laplace({name}) + 1.5*diff({name}, x) + 2*{name}"
        )

    entries = f'f = "{operator("u")}"'
    if "system" in setup:
        other = "exp(-x) * cos(2*x + t)" if "timed" in setup else "exp(-x) * cos(2*x)"
        entries = f'v = "{other}"\nf = "{operator("u")} + v"\ng = "{operator("v")} - u"'
    command = [sys.executable, "-S", str(SOLVER), "{manufactured.py}", "{n}", setup, bug.name, str(size)]
    return f"""
        [manufactured]
        dim = {1 + ("plane" in setup)}
        u = "{solution}"
        {entries}
        [solver]
        command = {json.dumps(command)}
        output = "field"
        {"result = 'result.vtk'" if "mesh" in setup else ""}
        {"end_time = 0.5" if "timed" in setup else ""}
        [sweep]
        n = {[6, 12, 24] if setup == "plane timed" else [8, 16, 32] if "plane" in setup else [16, 32, 64]}
        [[claim]]
        says = "It is of second order."
        kind = "order"
        of = {["u_l2", "v_l2"] if "system" in setup else ["u_l2"]}
        min = 1.8
    """


def outcome(case: tuple[str, str, Bug, float]) -> tuple[str, int]:
    """How the diagnosis came out, and the runs that it took beyond the study's own."""
    setup, solution, bug, size = case
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(study(*case))
        command = [str(BINARY), "diagnose", "s.toml", "--format=json", "--jobs=1"]
        ran = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        summary = json.loads(Path(folder, "reports/latest/s/summary.json").read_text())
    claim_holds = all(check["verdict"] != "failed" for check in summary["checks"])
    blamed = {blame["term"]: blame["factor"] for blame in json.loads(ran.stdout) if blame["entry"] == "f"}
    wrong = {TERMS[bug.name]: size} if bug.name in TERMS else {}
    if bug.name == "two_terms":
        wrong = {TERMS["diffusion"]: size, TERMS["reaction"]: size**-3}
    said = "\n".join(line for line in ran.stderr.splitlines() if not line.startswith(("diagnose: ", "warning: ")))
    is_in_doubt = "ruled out" in said or "cannot tell" in said or "may be" in said
    if len(json.loads(ran.stdout)) > len(blamed) or blamed.keys() - wrong.keys():
        result = "a right term is blamed"
    elif claim_holds != (ran.returncode == 0):
        result = "cleared, although the claim fails" if ran.returncode == 0 else "a right program is not cleared"
    elif claim_holds:
        result = "cleared" if bug is NO_BUG else "the bug has no effect"
    elif is_in_doubt:
        result = "not named" if "error of `" in said else "not named, and no place is given"
    elif bug.words is None:
        is_exact = all(
            abs(blamed.get(term, 1e9) - factor) < 0.03 * max(1, abs(factor)) for term, factor in wrong.items()
        )
        result = "named" if is_exact else "named wrongly"
    else:
        result = "named" if bug.words in said else "named wrongly"
    if result not in ("named", "cleared", "the bug has no effect"):
        print(f"{result}: {bug.name} {size} in {setup}, {solution}\n{said}\n", flush=True)
    further = re.search(r"after (\d+) further runs", ran.stderr)
    return result, int(further[1]) if further else 0


def main() -> None:
    choice = random.Random(int(sys.argv[2]) if len(sys.argv) > 2 else 43).choice
    cases = [(setup, choice(SOLUTIONS), NO_BUG, 1.0) for setup in 2 * SETUPS]
    for bug in (4 * KINDS)[:BUGS]:
        cases.append((choice([s for s in SETUPS if bug.needs in s]), choice(SOLUTIONS), bug, choice(bug.sizes)))
    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(outcome, cases))
    counts = Counter(result for result, _ in outcomes)
    runs = sorted(runs for _, runs in outcomes if runs)
    print(dict(counts), f"further runs: median {runs[len(runs) // 2]}, most {runs[-1]}")
    failing = counts["named"] + counts["not named"] + counts["named wrongly"]
    assert failing + counts["cleared"] + counts["the bug has no effect"] == len(cases), counts
    assert failing >= 60 and counts["named"] >= 0.85 * failing and counts["named wrongly"] <= 0.02 * failing, counts


if __name__ == "__main__":
    main()
