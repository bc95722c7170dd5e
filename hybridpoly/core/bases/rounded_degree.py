"""The least degree that float data at nodes allow, each item being off by a few of its own ulps.

Arnoldi's process runs from either end. From above it orthonormalizes the conditions for a drop in
degree, so that their residuals add up to the least change that meets them; from below it fits
polynomials by least squares. Its error grows with the square of the number of steps, which can
only make it stop early, so a low degree at many nodes is looked for from below.
"""

from typing import Any

import numpy as np

from hybridpoly.core.arithmetic import Arithmetic
from hybridpoly.core.bases.base import node_array, pad

# The relative changes may have a 2-norm of this many ulps times the number of items.
ULPS = 4
LOW_DEGREE = 64
# The fit from below takes items that are this much smaller than the largest to be of this size.
TINY = 1e-8


def rounded_degree(basis: Any, c: np.ndarray, ar: Arithmetic) -> int:
    """The degree of one polynomial's data in a nodal basis, or -1 for zero."""
    nonzero = ~ar.vanishes(c)
    if not nonzero.any():
        return -1
    allowed = ar.scalar(ULPS * len(c)) * ar.scalar(2) ** (1 - ar.bits)
    with np.errstate(under="ignore"):
        c = c / abs(c).max()
        if _from_above(basis, c, nonzero, allowed, basis.grade - 1, ar) == basis.grade:
            return int(basis.grade)
        # Where many items are tiny they carry the degree, and only the conditions respect them.
        if 4 * np.count_nonzero(nonzero & (abs(c) < TINY)) <= len(c):
            low = _from_below(basis, c, allowed, ar)
            if low is not None:
                return low
        return _from_above(basis, c, nonzero, allowed, 0, ar)


def _orthogonalize(vector: np.ndarray, earlier: list[np.ndarray], scale: np.ndarray) -> np.ndarray:
    for other in earlier * 2:
        vector = vector - other * np.vdot(other * scale, vector * scale)
    return vector


def _norm(vector: np.ndarray) -> Any:
    peak = abs(vector).max()
    return peak and peak * (abs(vector / peak) ** 2).sum() ** 0.5


def _from_above(
    basis: Any, c: np.ndarray, nonzero: np.ndarray, allowed: Any, stop: int, ar: Arithmetic
) -> int:
    nodes = node_array(basis, ar)
    centered = (nodes - nodes.sum() / len(nodes))[basis.owners]
    linked = ar.array((basis.orders[1:] > 0).astype(int))
    sizes, condition = abs(c), basis.scaled_weights(ar)
    underflow = ar.vanishes(condition[basis.starts[1:] - 1]).any()
    earlier: list[np.ndarray] = []
    change = 0
    for degree in range(basis.grade, max(stop, 0), -1):
        condition = _orthogonalize(condition, earlier, sizes)
        # A condition on data that are all zero is met exactly.
        if underflow or not ar.vanishes(condition[nonzero]).all():
            if not (norm := _norm(condition * sizes)):
                return degree
            condition = condition / norm
            change = change + abs((condition * c).sum() / allowed) ** 2
            if not change <= 1:
                return degree
            earlier.append(condition)
        condition = condition * centered + pad(condition[1:] * linked, 0, 1, ar)
    return max(stop, 0)


def _from_below(basis: Any, c: np.ndarray, allowed: Any, ar: Arithmetic) -> int | None:
    nodes = node_array(basis, ar)
    scale = 1 / np.maximum(abs(c), ar.scalar(TINY))
    function, earlier = basis.one(basis.grade, ar), []
    for degree in range(min(basis.grade, LOW_DEGREE + 1)):
        earlier.append(function / _norm(function * scale))
        c = _orthogonalize(c, earlier, scale)
        if _norm(c * scale) <= allowed:
            return degree
        function = basis.times_linear(earlier[-1], ar.scalar(1), -nodes.sum() / len(nodes), ar)
        function = _orthogonalize(function, earlier, scale)
    return None
