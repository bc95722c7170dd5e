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
    if len(digits) > TYPED_DIGITS:
        warn_accuracy(
            f"{value} is read as an exact decimal, but with over {TYPED_DIGITS} digits it looks "
            "computed, and its rounding error can change the answer; pass the exact value"
        )
    return sympy.Rational(*decimal.as_integer_ratio())


def read_decimals(expr: sympy.Basic) -> sympy.Basic:
    """Replace every float in a SymPy object by its decimal."""
    floats = expr.atoms(sympy.Float)
    return expr.xreplace({f: read_decimal(f) for f in floats}) if floats else expr
