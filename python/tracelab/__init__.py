"""Orders of convergence, true errors and whole studies, from Python. Each function calls `reproduce`."""

from ._diagnose import Diagnosis, diagnose
from ._errors import errors
from ._manufactured import manufactured
from ._program import InputError
from ._rates import Fit, assert_order, rates
from ._run import Check, Report, run

__all__ = [
    "Check",
    "Diagnosis",
    "Fit",
    "InputError",
    "Report",
    "assert_order",
    "diagnose",
    "errors",
    "manufactured",
    "rates",
    "run",
]
