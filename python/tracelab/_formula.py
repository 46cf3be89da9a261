"""Formulas as the program reads them, from text, numbers, lists or SymPy's expressions."""

from __future__ import annotations

import numbers
from typing import Any

from ._program import InputError

# SymPy's classes that are written as one word, between their arguments, or as a function of another name.
CONSTANTS = {"Pi": "pi", "Exp1": "exp(1)", "BooleanTrue": "(0 < 1)", "BooleanFalse": "(1 < 0)"}
OPERATORS = {
    "Add": "+",
    "Mul": "*",
    "Pow": "^",
    "And": "and",
    "Or": "or",
    "StrictLessThan": "<",
    "LessThan": "<=",
    "StrictGreaterThan": ">",
    "GreaterThan": ">=",
}
FUNCTIONS = {"Abs": "abs", "Max": "max", "Min": "min", "ceiling": "ceil"}


def _of_sympy(expression: Any) -> str:
    kind = type(expression).__name__
    if kind in CONSTANTS:
        return CONSTANTS[kind]
    if expression.is_Symbol:
        return str(expression.name)
    if expression.is_Atom:
        if not (expression.is_number and expression.is_real):
            raise InputError(f"`{expression}` is no real number")
        return f"({float(expression)!r})"
    if kind == "Piecewise":
        text = "(0/0)"
        for value, condition in reversed(expression.args):
            text = f"if({_of_sympy(condition)}, {_of_sympy(value)}, {text})"
        return text
    if kind == "Derivative":
        return _of_sympy(expression.doit()) if expression.doit() != expression else str(expression)
    arguments = [_of_sympy(argument) for argument in expression.args]
    if kind in OPERATORS:
        return "(" + f" {OPERATORS[kind]} ".join(arguments) + ")"
    if kind == "Not":
        return f"(not {arguments[0]})"
    if kind == "Heaviside":
        return f"if({arguments[0]} < 0, 0, if({arguments[0]} > 0, 1, {arguments[1]}))"
    return f"{FUNCTIONS.get(kind, kind)}({', '.join(arguments)})"


def formula_text(formula: Any) -> str:
    if isinstance(formula, str):
        return formula
    if getattr(formula, "is_Matrix", False):
        return formula_text(list(formula) if 1 in formula.shape else formula.tolist())
    if hasattr(formula, "is_Atom") and not hasattr(formula, "shape"):
        return _of_sympy(formula)
    if isinstance(formula, numbers.Real):
        return repr(float(formula))
    if hasattr(formula, "tolist"):
        return formula_text(formula.tolist())
    if isinstance(formula, (list, tuple)):
        return f"[{', '.join(map(formula_text, formula))}]"
    raise InputError(f"a formula is text, a number, SymPy's expression or a list of those, and not {formula!r}")
