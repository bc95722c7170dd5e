"""The polynomial bases, in three families: recurrence, Bernstein and nodal."""

from hybridpoly.core.bases.base import Basis, change_matrix, convert
from hybridpoly.core.bases.bernstein import Bernstein
from hybridpoly.core.bases.classical import (
    Chebyshev,
    Hermite,
    HermiteE,
    Jacobi,
    Laguerre,
    Legendre,
    Mapped,
    ThreeTerm,
)
from hybridpoly.core.bases.interpolational import HermiteInterpolational, Lagrange
from hybridpoly.core.bases.nodal import NodalBasis
from hybridpoly.core.bases.powers import Monomial, Newton, ShiftedMonomial, Taylor
from hybridpoly.core.bases.recurrence import RecurrenceBasis

__all__ = [
    "Basis",
    "Bernstein",
    "Chebyshev",
    "Hermite",
    "HermiteE",
    "HermiteInterpolational",
    "Jacobi",
    "Lagrange",
    "Laguerre",
    "Legendre",
    "Mapped",
    "Monomial",
    "Newton",
    "NodalBasis",
    "RecurrenceBasis",
    "ShiftedMonomial",
    "Taylor",
    "ThreeTerm",
    "change_matrix",
    "convert",
]
