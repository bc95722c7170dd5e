"""Arithmetic in a number field Q(θ), and in the polynomials over it.

A number is a polynomial in θ of degree below the field's. A polynomial in x is the sum of
θ^j f_j(x) with each f_j over Q, so its cost in Python does not grow with its degree in x.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import flint
import sympy
from flint import fmpq, fmpq_mat, fmpq_poly

from hybridpoly.exact.fields import RATIONALS, Field, Poly, to_rational

RATIONAL_TYPES = (int, flint.fmpz, fmpq)

# In fields up to this degree, long divisions and gcds are cheaper through norms, which lie in Q[x].
NORM_DEGREE = 8


def column_matrix(polynomials: Sequence[fmpq_poly], length: int) -> fmpq_mat:
    """The matrix whose columns are the first coefficients of these polynomials."""
    return fmpq_mat(length, len(polynomials), [f[k] for k in range(length) for f in polynomials])


def root_in(f: fmpq_poly, ball: flint.acb) -> flint.acb | None:
    """The root of `f` that lies in `ball`, or None if the precision does not single one out."""
    roots = [root for root, _ in f.numer().complex_roots() if root.overlaps(ball)]
    return roots[0] if len(roots) == 1 else None


class NumberField(Field):
    """Q(θ), where θ is the only root of the monic irreducible `modulus` in the ball `root`.

    `basis` spans the field over Q, and pairs each number as SymPy writes it with its value.
    """

    def __init__(
        self, modulus: fmpq_poly, root: flint.acb, basis: Sequence[tuple[sympy.Expr, fmpq_poly]]
    ) -> None:
        self.modulus, self.basis, self.degree = modulus, basis, modulus.degree()
        self._root = root
        self.generator = AlgebraicNumber(self, fmpq_poly([0, 1]) % modulus)
        self.relation = [(j, -c) for j, c in enumerate(modulus.coeffs()[:-1]) if c]
        self.adjoined: list[sympy.Expr] = []

    def __str__(self) -> str:
        return f"Q({', '.join(map(str, self.adjoined))})"

    def element(self, value: Any) -> AlgebraicNumber:
        if isinstance(value, AlgebraicNumber):
            return value
        return AlgebraicNumber(self, fmpq_poly([to_rational(value)]))

    def polynomial(self, coefficients: Iterable[Any]) -> NumberPoly:
        values = [self.element(c).value for c in coefficients]
        return NumberPoly(self, [fmpq_poly([v[j] for v in values]) for j in range(self.degree)])

    def embed(self, f: fmpq_poly) -> NumberPoly:
        """A polynomial over Q as one over this field."""
        return NumberPoly(self, [f] + [fmpq_poly()] * (self.degree - 1))

    def images(self, polynomials: Sequence[Poly]) -> Iterator[tuple[Field, list[Poly]]]:
        n = self.degree
        rational = [*(part for f in polynomials for part in f.parts), self.modulus]
        for prime_field, (*parts, modulus) in RATIONALS.images(rational):
            for root, _ in modulus.roots()[:1]:
                powers = [root**j for j in range(n)]
                terms = [part * powers[k % n] for k, part in enumerate(parts)]
                yield prime_field, [sum(terms[k : k + n]) for k in range(0, len(terms), n)]

    @cached_property
    def traces(self) -> list[fmpq]:
        """The traces of the powers of θ, by Euler's formula."""
        slope = self.modulus.derivative()
        return [(slope.left_shift(j) % self.modulus)[self.degree - 1] for j in range(self.degree)]

    @cached_property
    def _to_basis(self) -> fmpq_mat:
        return column_matrix([value for _, value in self.basis], self.degree).inv()

    def to_sympy(self, element: AlgebraicNumber) -> sympy.Expr:
        if element.value.degree() < 1:
            return RATIONALS.to_sympy(element.value[0])
        weights = (self._to_basis * column_matrix([element.value], self.degree)).entries()
        return sympy.Add(
            *(RATIONALS.to_sympy(w) * name for w, (name, _) in zip(weights, self.basis) if w)
        )

    def _enclose(self, element: AlgebraicNumber, bits: int) -> flint.acb:
        working = bits + 32
        while True:
            with flint.ctx.workprec(working):
                if self._root.rel_accuracy_bits() < working:
                    root = root_in(self.modulus, self._root)
                    self._root = self._root if root is None else root
                ball = flint.acb_poly(element.value)(self._root)
            if ball.rel_accuracy_bits() >= bits:
                return ball
            working *= 2

    def ball(self, element: AlgebraicNumber) -> flint.acb:
        ball = self._enclose(element, flint.ctx.prec)
        return flint.acb(ball.real) if ball.imag.contains(0) and self.is_real(element) else ball

    def is_real(self, element: AlgebraicNumber) -> bool:
        bits = 64
        ball = self._enclose(element, bits)
        if ball.imag.is_zero() or not ball.imag.contains(0):
            return bool(ball.imag.is_zero())
        minimal = element.minimal_polynomial()
        while True:
            with flint.ctx.workprec(bits):
                root = root_in(minimal, self._enclose(element, bits))
            if root is not None:
                return bool(root.imag.is_zero())
            bits *= 2


class AlgebraicNumber:
    """An element of a `NumberField`; `value` is the polynomial in θ."""

    __slots__ = ("field", "value")

    def __init__(self, field: NumberField, value: fmpq_poly) -> None:
        self.field, self.value = field, value

    def __repr__(self) -> str:
        return str(self.field.to_sympy(self))

    def __bool__(self) -> bool:
        return bool(self.value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SCALAR_TYPES):
            return NotImplemented
        return bool(self.value == self.field.element(other).value)

    def __hash__(self) -> int:
        return hash(self.value[0] if self.value.degree() < 1 else tuple(self.value.coeffs()))

    def __neg__(self) -> AlgebraicNumber:
        return AlgebraicNumber(self.field, -self.value)

    def __add__(self, other: Any) -> AlgebraicNumber:
        if not isinstance(other, SCALAR_TYPES):
            return NotImplemented
        return AlgebraicNumber(self.field, self.value + self.field.element(other).value)

    def __sub__(self, other: Any) -> AlgebraicNumber:
        return self + -other

    def __rsub__(self, other: Any) -> AlgebraicNumber:
        return -self + other

    def __mul__(self, other: Any) -> AlgebraicNumber:
        if not isinstance(other, SCALAR_TYPES):
            return NotImplemented
        product = self.value * self.field.element(other).value
        return AlgebraicNumber(self.field, product % self.field.modulus)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> AlgebraicNumber:
        return self * (1 / self.field.element(other))

    def __rtruediv__(self, other: Any) -> AlgebraicNumber:
        if not self:
            raise ZeroDivisionError("division by zero in a number field")
        return AlgebraicNumber(self.field, self.value.xgcd(self.field.modulus)[1]) * other

    def __pow__(self, exponent: int) -> AlgebraicNumber:
        if exponent < 0:
            return (1 / self) ** -exponent
        return _power(self, exponent) if exponent else self.field.one

    def matrix(self) -> fmpq_mat:
        """The matrix of multiplication by this number, in the basis of powers of θ."""
        columns = [self.value]
        for _ in range(self.field.degree - 1):
            columns.append(columns[-1].left_shift(1) % self.field.modulus)
        return column_matrix(columns, self.field.degree)

    def minimal_polynomial(self) -> fmpq_poly:
        """The monic minimal polynomial over Q."""
        power = self.matrix().charpoly()
        return power // power.gcd(power.derivative())


SCALAR_TYPES = (AlgebraicNumber, *RATIONAL_TYPES)


def _power(base: Any, exponent: int) -> Any:
    result = base
    for bit in bin(exponent)[3:]:
        result = result * result * base if bit == "1" else result * result
    return result


class NumberPoly:
    """A polynomial over a `NumberField`, with the interface of FLINT's `fmpq_poly`."""

    __slots__ = ("_conjugates", "field", "parts")

    def __init__(self, field: NumberField, parts: list[fmpq_poly]) -> None:
        self.field, self.parts = field, parts
        self._conjugates: tuple[NumberPoly, fmpq_poly] | None = None

    def __repr__(self) -> str:
        return str(self.field.to_expr(self, sympy.Symbol("x")))

    def _coerce(self, other: Any) -> NumberPoly:
        return other if isinstance(other, NumberPoly) else self.field.polynomial([other])

    def degree(self) -> int:
        return int(max(map(fmpq_poly.degree, self.parts)))

    def __bool__(self) -> bool:
        return any(self.parts)

    def is_zero(self) -> bool:
        return not self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, (NumberPoly, *SCALAR_TYPES)):
            return NotImplemented
        return self.parts == self._coerce(other).parts

    def __getitem__(self, k: int) -> AlgebraicNumber:
        return AlgebraicNumber(self.field, fmpq_poly([part[k] for part in self.parts]))

    def __len__(self) -> int:
        return self.degree() + 1

    def __iter__(self) -> Any:
        return iter(self.coeffs())

    def coeffs(self) -> list[AlgebraicNumber]:
        return [self[k] for k in range(len(self))]

    def leading_coefficient(self) -> AlgebraicNumber:
        return self[self.degree()]

    def __call__(self, point: Any) -> Any:
        """The value at a number, or the composition with a polynomial."""
        if isinstance(point, RATIONAL_TYPES):
            return AlgebraicNumber(self.field, fmpq_poly([part(point) for part in self.parts]))
        value = point * 0
        for c in reversed(self.coeffs()):
            value = value * point + c
        return value

    def derivative(self) -> NumberPoly:
        return NumberPoly(self.field, [part.derivative() for part in self.parts])

    def left_shift(self, k: int) -> NumberPoly:
        return NumberPoly(self.field, [part.left_shift(k) for part in self.parts])

    def right_shift(self, k: int) -> NumberPoly:
        return NumberPoly(self.field, [part.right_shift(k) for part in self.parts])

    def truncate(self, k: int) -> NumberPoly:
        return NumberPoly(self.field, [part.truncate(k) for part in self.parts])

    def __neg__(self) -> NumberPoly:
        return NumberPoly(self.field, [-part for part in self.parts])

    def __add__(self, other: Any) -> NumberPoly:
        pairs = zip(self.parts, self._coerce(other).parts)
        return NumberPoly(self.field, [f + g for f, g in pairs])

    def __sub__(self, other: Any) -> NumberPoly:
        pairs = zip(self.parts, self._coerce(other).parts)
        return NumberPoly(self.field, [f - g for f, g in pairs])

    def __rsub__(self, other: Any) -> NumberPoly:
        return -self + other

    def __mul__(self, other: Any) -> NumberPoly:
        if isinstance(other, RATIONAL_TYPES):
            return NumberPoly(self.field, [part * other for part in self.parts])
        n = self.field.degree
        factors = other.parts if isinstance(other, NumberPoly) else other.value.coeffs()
        terms = [(j, g) for j, g in enumerate(factors) if g]
        parts = [fmpq_poly()] * (2 * n - 1)
        for i, f in enumerate(self.parts):
            if f:
                for j, g in terms:
                    parts[i + j] = parts[i + j] + f * g
        for i in range(n - 2, -1, -1):
            if top := parts.pop():
                for j, c in self.field.relation:
                    parts[i + j] = parts[i + j] + top * c
        return NumberPoly(self.field, parts)

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> NumberPoly:
        return _power(self, exponent) if exponent else self._coerce(1)

    def __truediv__(self, other: Any) -> NumberPoly:
        if isinstance(other, NumberPoly) and self._is_long() and other.degree() > 0:
            cofactor, norm = other._rationalize()
            return NumberPoly(self.field, [part / norm for part in (self * cofactor).parts])
        quotient, remainder = divmod(self, other)
        if remainder:
            raise ArithmeticError("the division of polynomials is not exact")
        return quotient

    def __divmod__(self, other: Any) -> tuple[NumberPoly, NumberPoly]:
        divisor = self._coerce(other)
        inverse = 1 / divisor.leading_coefficient()
        if divisor.degree() == 0:
            return self * inverse, self * 0
        quotient = self._quotient(divisor, inverse)
        return quotient, self - quotient * divisor

    def _quotient(self, divisor: NumberPoly, inverse: AlgebraicNumber) -> NumberPoly:
        """Divide and conquer: only as many top coefficients matter as the quotient has."""
        gap = self.degree() - divisor.degree()
        if gap <= 0:
            return self._coerce(self[divisor.degree()] * inverse)
        unused = max(divisor.degree() - gap, 0)
        top, divisor, half = self.right_shift(unused), divisor.right_shift(unused), (gap + 1) // 2
        high = top.right_shift(half)._quotient(divisor, inverse).left_shift(half)
        return high + (top - high * divisor)._quotient(divisor, inverse)

    def __floordiv__(self, other: Any) -> NumberPoly:
        divisor = self._coerce(other)
        inverse = 1 / divisor.leading_coefficient()
        return self._quotient(divisor, inverse) if divisor.degree() else self * inverse

    def __mod__(self, other: Any) -> NumberPoly:
        return divmod(self, other)[1]

    def gcd(self, other: NumberPoly) -> NumberPoly:
        """The monic greatest common divisor."""
        f, g = self, other
        if f._is_long() and g._is_long():
            _, (f_image, g_image) = next(self.field.images([f, g]))
            if f_image.degree() == f.degree() and f_image.gcd(g_image).degree() == 0:
                return self._coerce(1)
            # Euclid's remainders swell with each step, so start from a short multiple of the gcd.
            multiple = self.field.embed(f.norm().gcd(g.norm()))
            if multiple.degree() < min(f.degree(), g.degree()):
                g = g._euclid(multiple)
        return f._euclid(g)

    def _euclid(self, other: NumberPoly) -> NumberPoly:
        f, g = self, other
        while g:
            g = g / g.leading_coefficient()
            f, g = g, f % g
        return f / f.leading_coefficient() if f else f

    def xgcd(self, other: NumberPoly) -> tuple[NumberPoly, NumberPoly, NumberPoly]:
        """The monic gcd d, and s and t with d = s self + t other."""
        if self._is_long() and other._is_long():
            common = self.gcd(other)
            f, g = self / common, other / common
            if min(f.degree(), g.degree()) > 0:
                return common, *f._bezout(g)
        f, g, s, next_s = self, other, self._coerce(1), self * 0
        while g:
            inverse = 1 / g.leading_coefficient()
            g, next_s = g * inverse, next_s * inverse
            quotient, remainder = divmod(f, g)
            f, g, s, next_s = g, remainder, next_s, s - quotient * next_s
        if not other:
            inverse = 1 / f.leading_coefficient() if f else self.field.zero
            return f * inverse, s * inverse, other
        return f, s, (f - s * self) // other

    def _bezout(self, other: NumberPoly) -> tuple[NumberPoly, NumberPoly]:
        """s and t with s self + t other = 1, from Sylvester's matrix written out over Q."""
        size, n = self.degree() + other.degree(), self.field.degree
        rows, zeros = [], [0] * size
        for f, shifts in (self, other.degree()), (other, self.degree()):
            for j in range(n):
                parts = [part.coeffs() + zeros for part in (f * self.field.generator**j).parts]
                for k in range(shifts):
                    rows.append([c for part in parts for c in zeros[:k] + part[: size - k]])
        one = column_matrix([fmpq_poly([1])], n * size)
        weights = iter(fmpq_mat(rows).transpose().solve(one).entries())
        s, t = (
            NumberPoly(self.field, [fmpq_poly(list(islice(weights, length))) for _ in range(n)])
            for length in (other.degree(), self.degree())
        )
        return s, t

    def norm(self) -> fmpq_poly:
        """The product of the conjugates of this polynomial, which lies in Q[x]."""
        return self._rationalize()[1]

    def _is_long(self) -> bool:
        return self.field.degree <= NORM_DEGREE and self.degree() > 2 * self.field.degree

    def _rationalize(self) -> tuple[NumberPoly, fmpq_poly]:
        """The product of the other conjugates, and the norm, by Faddeev and LeVerrier."""
        if self._conjugates is None:
            following = self._coerce(1)
            for k in range(1, self.field.degree + 1):
                cofactor, product = following, self * following
                symmetric = sum(f * t for f, t in zip(product.parts, self.field.traces)) / k
                following = self.field.embed(symmetric) - product
            self._conjugates = cofactor, symmetric
        return self._conjugates
