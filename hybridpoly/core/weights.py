"""The `weights=` keyword: how much each coefficient may change."""

from typing import Any

import numpy as np

from hybridpoly.core.errors import InputError
from hybridpoly.core.scalars import Numbers, is_zero, read_numbers


def read_weights(weights: Any, count: int) -> Numbers | None:
    """Read one weight for each of `count` coefficients, or a single one for all of them."""
    if weights is None:
        return None
    numbers = read_numbers(weights, "weights")
    if numbers.array.shape not in ((), (count,)):
        raise InputError(
            f"weights must be one number or {count} numbers, one for each coefficient, "
            f"but has shape {numbers.array.shape}"
        )
    if (
        numbers.symbols
        or not numbers.is_real
        or any(w.real < 0 if isinstance(w, complex) else w < 0 for w in numbers.array.flat)
    ):
        raise InputError("weights must be real numbers that are not negative")
    if all(map(is_zero, numbers.array.flat)):
        raise InputError("weights are all zero, so no coefficient may change")
    return Numbers(np.broadcast_to(numbers.array.real, count), numbers.kind, numbers.precision)
