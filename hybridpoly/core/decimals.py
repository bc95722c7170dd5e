"""Floats on the exact path: each is read as the decimal that it prints as."""

from decimal import Decimal
from typing import Any

import sympy

from hybridpoly.core.errors import InputError, LimitError, warn_accuracy

TYPED_DIGITS = 12
MAX_DECIMAL_EXPONENT = 100_000


def read_decimal(value: Any) -> sympy.Rational:
    """Return a real Python, NumPy, mpmath or SymPy float as a rational: 0.1 is 1/10."""
    decimal = Decimal(str(value))
    if not decimal.is_finite():
        raise InputError(f"{value} is not a finite number")
    if abs(decimal.adjusted()) > MAX_DECIMAL_EXPONENT:
        raise LimitError(
            f"the exponent of {value} is past the fixed limit of {MAX_DECIMAL_EXPONENT} "
            "for floats that are read exactly"
        )
    digits = "".join(map(str, decimal.as_tuple().digits)).strip("0")
    # SymPy prints a double to 15 digits, which hides the rounding error of 0.1 + 0.2.
    is_double = isinstance(value, sympy.Float) and value._prec == 53
    if len(digits) > TYPED_DIGITS or (is_double and float(decimal) != float(value)):
        warn_accuracy(
            f"{float(value) if is_double else value} is read as the exact decimal {value}, but "
            f"with over {TYPED_DIGITS} digits it looks computed, and its rounding error can change "
            "the answer; pass the exact value"
        )
    return sympy.Rational(*decimal.as_integer_ratio())


def read_decimals(expr: sympy.Basic) -> sympy.Basic:
    """Replace every float in a SymPy object by its decimal."""
    floats = expr.atoms(sympy.Float)
    return expr.xreplace({f: read_decimal(f) for f in floats}) if floats else expr
