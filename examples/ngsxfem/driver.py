"""Runs one case on ngsxfem, and prints its measures as the table that tracelab reads."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "benches" / "peers"))

from ngsxfem_solver import run

MEASURES = ["unknowns", "energy_end", "velocity_linf_l2", "velocity_l2_h1", "normal_l2_l2", "pressure_l2_l2"]


def main(level: str, nu: str, dt: str, end_time: str) -> None:
    summary, _, _ = run(case="swirl", level=int(level), nu=float(nu), dt=float(dt), end=float(end_time))
    print(",".join(MEASURES))
    print(",".join(str(summary[name]) for name in MEASURES))


if __name__ == "__main__":
    main(*sys.argv[1:])
