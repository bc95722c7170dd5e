"""Products of linear factors in any basis, in an order that keeps the partial products small."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridpoly.core.arithmetic import Arithmetic
from hybridpoly.core.bases import Basis, Monomial, convert
from hybridpoly.core.bases.nodes import leja_order
from hybridpoly.core.polynomial import Polynomial
from hybridpoly.numeric.factor_space import Target
from hybridpoly.numeric.projection import dot, length, midpoints, row_norms
from hybridpoly.numeric.roots import approximate_roots

# Up to this degree QZ is the faster root finder.
PENCIL_DEGREE = 150


def factor_order(roots: np.ndarray, powers: Sequence[int]) -> list[int]:
    """Each root's index as often as its power: Leja order, with the repeats spread evenly."""
    if not len(roots):
        return []
    order = leja_order(roots)
    places = [((j + 0.5) / powers[i], n, i) for n, i in enumerate(order) for j in range(powers[i])]
    return [i for *_, i in sorted(places)]


def times_roots(basis: Basis, c: np.ndarray, roots: Any, ar: Arithmetic) -> np.ndarray:
    """A vector of norm 1 in the direction of c times the product of x - root, in this order."""
    one = ar.scalar(1)
    for z in roots:
        c = basis.times_linear(c, one, -z, ar)
        c = midpoints(c / length(c))
    return c


def with_roots(
    basis: Basis, roots: np.ndarray, powers: Sequence[int], ar: Arithmetic
) -> np.ndarray:
    """Coefficients, of norm 1, of a polynomial with these roots and multiplicities."""
    return times_roots(basis, basis.one(0, ar), roots[factor_order(roots, powers)], ar)


def split_leading(p: Polynomial) -> tuple[Any, Polynomial]:
    """A constant and p over it, monic if float64 can hold that. The grade must be the degree."""
    ar = p.arithmetic
    with ar.active(), np.errstate(all="ignore"):
        coeffs = ar.array(p.coeffs)
        powers = isinstance(p.basis, Monomial)
        leading = (coeffs if powers else convert(coeffs, p.basis, Monomial(), ar))[-1:]
        if ar.vanishes(leading)[0]:
            return 1, p
        coeffs = coeffs / leading
        if coeffs.dtype != object and not 1e-200 < np.abs(coeffs).max() < 1e200:
            return 1, p
        if powers:
            coeffs[-1] = ar.scalar(1)  # complex division can miss it by a rounding error
        return ar.store(leading).tolist()[0], p.with_coeffs(ar.store(coeffs))


def starting_roots(target: Target, coeffs: np.ndarray) -> np.ndarray:
    """The roots of a factor of the target, good enough to start a descent in its arithmetic."""
    p = Polynomial(coeffs, target.factor_basis(len(coeffs) - 1))
    if coeffs.dtype != object and p.degree <= PENCIL_DEGREE:
        roots = approximate_roots(p, "pencil")
        if len(roots) == p.degree:
            return roots
    return approximate_roots(p)


def roots_with_conditions(
    target: Target, factor: np.ndarray | None = None, noise: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Roots, and the logarithm of how far a unit change in the target's `data` moves each.

    They are the target's own, or those of a factor, to which `noise` carries such a change.
    """
    ar, coeffs = target.ar, target.coeffs if factor is None else factor
    basis = target.factor_basis(len(coeffs) - 1)
    roots = starting_roots(
        target, target.reduced(coeffs, target.degree) if factor is None else factor
    )
    values = basis.values(ar.array(roots), len(coeffs) - 1, ar)
    slopes = dot(values, basis.derivative(coeffs, ar))
    changes = row_norms(values * target.weights if noise is None else dot(values, noise))
    inverse = np.abs(midpoints(slopes / changes)).astype(float)
    # Where the basis overflows, far from the data, the roots are the least well fixed.
    return roots, -np.log(np.maximum(np.nan_to_num(inverse), 1e-300))
