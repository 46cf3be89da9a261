"""Orders of convergence, true errors and whole studies, from Python. Each function calls `reproduce`."""

from ._errors import errors
from ._program import InputError
from ._rates import Fit, assert_order, rates
from ._run import Check, Report, run

__all__ = ["Check", "Fit", "InputError", "Report", "assert_order", "errors", "rates", "run"]
