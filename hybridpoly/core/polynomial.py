"""Scalar polynomials in any basis."""

import operator
from typing import Any, Self

import numpy as np
import sympy

from hybridpoly.core.arithmetic import Arithmetic, arithmetic_for
from hybridpoly.core.bases import Basis
from hybridpoly.core.bases.nodes import leja_order
from hybridpoly.core.display import latex_text, to_latex, to_text
from hybridpoly.core.errors import InputError
from hybridpoly.core.polynomial_base import (
    MONOMIAL,
    PolynomialBase,
    check_basis,
    check_degree,
    compute,
)
from hybridpoly.core.scalars import read_numbers


class Polynomial(PolynomialBase):
    """An immutable polynomial in one variable, in any basis.

    Parameters
    ----------
    coeffs : sequence of numbers
        In ascending order. Integers, rationals, algebraic numbers and parameters stay exact; one
        float makes them all floats, at the highest precision present.
    basis : basis, default Monomial()
    x : Symbol, optional
        The variable to print with.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> p = hp.Polynomial([1, 0, 2], hp.Chebyshev())
    >>> p(3), p.degree, p.as_expr()
    (35, 2, 4*x**2 - 1)
    >>> p * p.derivative()
    Polynomial([0, 16, 0, 8], Chebyshev())
    """

    def _check_shape(self, shape: tuple[int, ...]) -> None:
        if not shape:
            raise InputError(
                "coeffs must be a sequence in ascending order; hp.as_polynomial reads a formula"
            )
        if len(shape) > 1:
            raise InputError(f"coeffs must be flat, not of shape {shape}; see hp.PolyMatrix")
        if not shape[0]:
            raise InputError("coeffs is empty; the zero polynomial is Polynomial([0])")

    @classmethod
    def from_roots(
        cls, roots: Any, basis: Basis = MONOMIAL, *, leading: Any = 1, x: Any = None
    ) -> Self:
        """The product of `leading` and the factors (x - root), multiplied out in the basis itself.

        Examples
        --------
        >>> import hybridpoly as hp
        >>> hp.Polynomial.from_roots([1, 2], hp.Lagrange([0, 1, 3]))
        Polynomial([2, 0, 2], Lagrange([0, 1, 3]))
        """
        given, scale = read_numbers(roots, "roots"), read_numbers(leading, "leading")
        if given.array.ndim != 1 or scale.array.ndim:
            raise InputError("roots must be a flat sequence of numbers, and leading one number")
        count = len(given.array)
        check_degree(count)
        if check_basis(basis).max_grade is not None and count > (basis.max_grade or 0):
            raise InputError(f"{basis} holds degrees up to {basis.max_grade}, not {count}")

        def work(ar: Arithmetic) -> np.ndarray:
            # In other orders the partial products can be far larger than the result.
            order = leja_order(given.array) if ar.bits and count else range(count)
            values = ar.array(given.array)
            c = basis.one(0, ar) * ar.array(scale.array)
            for k in order:
                c = basis.times_linear(c, ar.scalar(1), -values[k], ar)
            if ar.bits and scale.is_real and basis.is_real and _closed_under_conjugation(values):
                return ar.array([value.real for value in c])
            return c

        return cls(compute(work, arithmetic_for(given, scale, basis, grade=count)), basis, x=x)

    def __call__(self, z: Any) -> Any:
        """The value at a number, or the array of values at an array: exact where all is exact."""
        return self._values(z)[()]

    def as_expr(self, x: Any = None) -> sympy.Expr:
        """The polynomial as a SymPy sum of powers of `x`, by default its own variable."""
        return self._expressions(x)[()]

    def _operand(self, other: Any) -> "Polynomial | None":
        from hybridpoly.core.convert import as_polynomial, is_scalar_input

        if isinstance(other, Polynomial):
            return other
        if not is_scalar_input(other):
            return None
        return as_polynomial(other, self._variable_for(other), name="the operand")

    def __add__(self, other: Any) -> Self:
        q = self._operand(other)
        return NotImplemented if q is None else self._sum(q, np.add)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Self:
        q = self._operand(other)
        return NotImplemented if q is None else self._sum(q, np.subtract)

    def __rsub__(self, other: Any) -> Self:
        q = self._operand(other)
        return NotImplemented if q is None else self._sum(q, lambda a, b: b - a)

    def __mul__(self, other: Any) -> Any:
        q = self._operand(other)
        if q is None:
            return NotImplemented
        return type(self)(*self._product(q, np.multiply), x=self._common_variable(q))

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Self:
        one = self.from_roots([], self.basis, x=self.variable)
        return self._power(exponent, one, operator.mul)

    def __repr__(self) -> str:
        basis = "" if self.basis == MONOMIAL else f", {self.basis}"
        variable = "" if self.variable is None else f", x={self.variable}"
        return f"Polynomial([{to_text(self.coeffs.tolist())[1:-1]}]{basis}{variable})"

    def __str__(self) -> str:
        return to_text(self.as_expr()) if self.basis == MONOMIAL else repr(self)

    def _repr_latex_(self) -> str:
        if self.basis == MONOMIAL:
            return rf"$\displaystyle {to_latex(self.as_expr())}$"
        return rf"$\displaystyle {to_latex(self.coeffs)}\ {latex_text(f'in {self.basis}')}$"


def _closed_under_conjugation(values: np.ndarray) -> bool:
    return sorted((v.real, v.imag) for v in values) == sorted((v.real, -v.imag) for v in values)
