"""The roots of a polynomial, with radii that enclose them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy

from hybridpoly.core.bases import RecurrenceBasis
from hybridpoly.core.convert import as_polynomial
from hybridpoly.core.display import Record
from hybridpoly.core.enclosure import DOUBLE_DIGITS, Enclosure
from hybridpoly.core.errors import InputError, LimitError, warn_accuracy
from hybridpoly.core.how import How, Kind
from hybridpoly.core.polynomial import Polynomial
from hybridpoly.core.scalars import DOUBLE_BITS, read_integer, to_mpmath
from hybridpoly.core.weights import read_weights
from hybridpoly.dispatch import Plan, Task, choose, dispatched
from hybridpoly.hybrid.algebraic_roots import algebraic_roots
from hybridpoly.hybrid.roots import certified_roots
from hybridpoly.numeric.nearest_roots import nearest_roots
from hybridpoly.numeric.roots import check_nonzero, enclose_roots, output_digits

__all__ = ["Roots", "roots"]

ROOTS = Task("roots", exact=("squarefree",), numeric=("aberth", "pencil"))
ALGEBRAIC_ROOTS = Task("roots with algebraic=True", exact=ROOTS.exact)
NEAREST_ROOTS = Task("roots with tol=", exact=ROOTS.exact, numeric=("structure",))

# Default limits on the degree. Near each, the work takes minutes or more.
FLOAT_DEGREE = 50_000
MULTIPRECISION_DEGREE = 5_000
CUBIC_DEGREE = 2_000
ALGEBRAIC_DEGREE = 100


@dataclass(frozen=True, repr=False, eq=False)
class Roots(Record):
    """The roots of a polynomial, sorted by real part and then by imaginary part.

    Iterating, indexing and `len` work on `values`.

    Attributes
    ----------
    values : ndarray
        The roots, repeated by multiplicity. They are complex128, or mpmath numbers if more than 15
        digits are wanted or a root is outside the range of float64.
    radii : ndarray
        Each value has a root of the given data of its own within its radius.
    clusters : tuple of (value, multiplicity)
        The distinct roots.
    algebraic : tuple of SymPy numbers, or None
        With ``algebraic=True``, the exact number for each of `values`.
    nearest, distance, errors : Polynomial, float, ndarray, or None
        With ``tol=``: the polynomial whose roots these are, its relative distance from the input,
        and a first-order estimate of each value's error as a root of that multiplicity.
    how : How
        The path and method that were used.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import x
    >>> hp.roots(x**3 - 2 * x**2)
    Roots
      values:   (0, 0, 2)
      radii:    (0, 0, 0)
      clusters: ((0, 2), (2, 1))
      how:      exact path, method 'squarefree': the input is exact
    """

    values: np.ndarray
    radii: np.ndarray
    clusters: tuple[tuple[Any, int], ...]
    how: How
    algebraic: tuple[sympy.Expr, ...] | None = None
    nearest: Polynomial | None = None
    distance: float | None = None
    errors: np.ndarray | None = None
    _digits: int = DOUBLE_DIGITS

    def __post_init__(self) -> None:
        for array in (self.values, self.radii, self.errors):
            if array is not None:
                array.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Roots):
            return NotImplemented
        return self.clusters == other.clusters and np.array_equal(self.radii, other.radii)

    def __hash__(self) -> int:
        return hash(self.clusters)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def _shown(self) -> Iterator[tuple[str, Any]]:
        digits = max(self._digits, DOUBLE_DIGITS)
        yield "values", [_Number(value, digits) for value in self.values]
        yield "radii", [_Number(radius, 2) for radius in self.radii]
        if len(self.clusters) < len(self.values):
            yield "clusters", [(_Number(value, digits), count) for value, count in self.clusters]
        if self.algebraic is not None:
            yield "algebraic", self.algebraic
        if self.errors is not None:
            yield "errors", [_Number(error, 2) for error in self.errors]
            yield "distance", _Number(self.distance, 2)
        yield "how", self.how


@dataclass(frozen=True)
class _Number:
    """A number that prints with its own digits, whatever mpmath's global precision is."""

    value: Any
    digits: int

    def _part(self, part: Any) -> str:
        text = mpmath.nstr(to_mpmath(part, 0), self.digits, min_fixed=-5 if self.digits > 2 else -2)
        return str(text).replace(".0e", "e").removesuffix(".0")

    def __str__(self) -> str:
        real, imag = self._part(self.value.real), self._part(self.value.imag)
        if imag == "0":
            return real
        return f"{imag}j" if real == "0" else f"{real}{'' if imag[0] == '-' else '+'}{imag}j"

    def _repr_latex_(self) -> str:
        return re.sub(r"e\+?(-?\d+)", r" \\cdot 10^{\1}", str(self)).replace("j", r"\,i")


@dispatched
def roots(
    p: Any,
    digits: int | None = None,
    tol: float | None = None,
    *,
    x: sympy.Symbol | None = None,
    algebraic: bool = False,
    weights: Any = None,
    path: str = "auto",
    method: str | None = None,
    max_degree: int | None = None,
) -> Plan[Roots]:
    """Find all complex roots of a polynomial in any basis, each with a radius that encloses it.

    Exact input gets its true multiplicities, and every value is certified to 15 digits. Float
    input is solved in its own basis, and the radii hold for the data exactly as given. For real
    input, real roots have imaginary part 0 and the others come in exact conjugate pairs.

    Parameters
    ----------
    p : Polynomial, or anything that `as_polynomial` reads
        Its coefficients may be rational, algebraic, constants such as pi, or floats.
    digits : int, optional
        Raise the precision until each radius is at most 10**-digits times the root's modulus.
    tol : float, optional
        Give the roots and multiplicities of the most degenerate polynomial that is found within
        this relative 2-norm distance of the coefficients.
    x : Symbol, optional
        The variable.
    algebraic : bool
        Also give the roots as SymPy algebraic numbers. Floats are then read as decimals.
    weights : array_like, optional
        With `tol`, the positive size of the change that is allowed in each coefficient.
    path : {"auto", "exact", "numeric"}
    method : {"squarefree", "aberth", "pencil", "structure"}, optional
        The first is the exact path and the last is that of `tol`. "pencil" starts Aberth's
        iteration from the eigenvalues of the basis's own companion pencil.
    max_degree : int, optional
        The largest degree to accept. The default is 50,000 in float64, 5,000 for exact input,
        `digits` or mpmath data, 2,000 with "pencil" or `tol`, and 100 with `algebraic`.

    Returns
    -------
    Roots

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import x
    >>> hp.roots((x - 1) ** 3 * (x**2 + 4)).clusters
    ((-2j, 1), (2j, 1), (1.0, 3))
    >>> hp.roots(x**2 - x - 1, algebraic=True).algebraic
    (1/2 - sqrt(5)/2, 1/2 + sqrt(5)/2)
    >>> hp.roots(hp.Polynomial([6.0, 0.0, 2.0], hp.Lagrange([0.0, 2.0, 4.0]))).values
    array([2.+0.j, 3.+0.j])
    """
    limit = FLOAT_DEGREE if max_degree is None else read_integer(max_degree, "max_degree")
    given, p = p, as_polynomial(p, x, max_degree=max(limit, FLOAT_DEGREE))
    if p.parameters:
        names = ", ".join(sorted(map(str, p.parameters)))
        raise InputError(
            f"roots needs numbers, but the input has parameters ({names}); give them values first"
        )
    if weights is not None and tol is None:
        raise InputError("weights= measures the distance for tol=; pass tol= too, or neither")
    scales = read_weights(weights, p.grade + 1)
    if algebraic and p.kind is Kind.SYMBOLIC:
        raise InputError("algebraic=True needs algebraic coefficients, not constants such as pi")
    task = ALGEBRAIC_ROOTS if algebraic else ROOTS if tol is None else NEAREST_ROOTS
    kind = Kind.FLOAT if p.kind is Kind.FLOAT else Kind.EXACT
    how = choose(task, kind, path=path, method=method, tol=tol, digits=digits)
    if how.path == "exact" and kind is Kind.FLOAT:
        p = as_polynomial(given, x, exact=True, max_degree=max(limit, FLOAT_DEGREE))
    goal = output_digits(p, digits)
    _check_degree(p, _default_limit(p, how, digits, algebraic) if max_degree is None else limit)
    check_nonzero(p)

    def run() -> Roots:
        if algebraic:
            found, numbers = algebraic_roots(p, goal)
            return _record(found, how, goal, algebraic=numbers)
        if how.path == "exact":
            return _record(certified_roots(p, goal), how, goal)
        if tol is not None:
            allowed = None if scales is None else scales.array
            found, nearest, distance, errors = nearest_roots(p, tol, allowed, digits)
            return _record(found, how, goal, nearest=nearest, distance=distance, errors=errors)
        found = enclose_roots(p, how.method, digits)
        _warn_of_loose_radii(found, digits)
        return _record(found, how, goal)

    return Plan(how, run)


def _record(found: Enclosure, how: How, digits: int, **fields: Any) -> Roots:
    return Roots(found.values, found.radii, found.clusters, how, _digits=digits, **fields)


def _default_limit(p: Polynomial, how: How, digits: int | None, algebraic: bool) -> int:
    if algebraic:
        return ALGEBRAIC_DEGREE
    if how.method in ("pencil", "structure"):
        return CUBIC_DEGREE
    double = how.path == "numeric" and digits is None and p.precision <= DOUBLE_BITS
    return FLOAT_DEGREE if double else MULTIPRECISION_DEGREE


def _check_degree(p: Polynomial, limit: int) -> None:
    # Outside a recurrence basis the work, even that of finding the degree, goes with the grade.
    degree = p.degree if isinstance(p.basis, RecurrenceBasis) else p.grade
    if degree > limit:
        raise LimitError(f"degree {degree} is past the limit of {limit}; max_degree= raises it")


def _warn_of_loose_radii(found: Enclosure, digits: int | None) -> None:
    if digits is None:
        return
    goal = mpmath.mpf(10) ** -int(digits)
    loose = [r for z, r in zip(found.values, found.radii) if z != 0 and r > goal * abs(z)]
    if loose:
        warn_accuracy(
            f"{len(loose)} of the roots fall short of {digits} digits, with radii up to "
            f"{_Number(max(loose), 2)}: they belong to a polynomial of lower degree that fits the "
            "data only to rounding error; give the data on fewer nodes, or more precisely"
        )
