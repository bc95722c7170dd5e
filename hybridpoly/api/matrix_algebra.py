"""Determinants, ranks, null spaces, divisors and linear equations of polynomial matrices."""

from typing import Any

import sympy

from hybridpoly.api.matrix_input import read_matrix_operands
from hybridpoly.core.errors import InputError
from hybridpoly.core.matrix_results import CommonDivisor, PolynomialSolution
from hybridpoly.core.polymatrix import PolyMatrix
from hybridpoly.core.polynomial import Polynomial
from hybridpoly.core.scalars import read_integer
from hybridpoly.dispatch import Plan, Task, dispatched
from hybridpoly.exact import matrix_algebra as exact
from hybridpoly.hybrid import matrix_algebra as numeric
from hybridpoly.hybrid import matrix_fft
from hybridpoly.numeric.toeplitz import MAX_SIZE

__all__ = [
    "CommonDivisor",
    "PolynomialSolution",
    "adjugate",
    "det",
    "gcld",
    "gcrd",
    "nullspace",
    "rank",
    "solve_diophantine",
    "solve_polynomial",
]

DET = Task("det", exact=("elimination",), numeric=("fft",))
ADJUGATE = Task("adjugate", exact=("elimination",), numeric=("fft",))
RANK = Task("rank", exact=("elimination",), numeric=("svd",))
NULLSPACE = Task("nullspace", exact=("popov",), numeric=("sylvester",))
GCLD = Task("gcld", exact=("popov",), numeric=("sylvester",))
GCRD = Task("gcrd", exact=("popov",), numeric=("sylvester",))
SOLVE_POLYNOMIAL = Task("solve_polynomial", exact=("popov",), numeric=("sylvester",))
SOLVE_DIOPHANTINE = Task("solve_diophantine", exact=("popov",), numeric=("sylvester",))


def _check_square(task: Task, A: PolyMatrix) -> None:
    if A.shape[0] != A.shape[1]:
        raise InputError(f"{task.name} needs a square matrix, but A has shape {A.shape}")


def _check_same(axis: int, **matrices: PolyMatrix) -> None:
    if len({M.shape[axis] for M in matrices.values()}) > 1:
        shapes = ", ".join(f"{name} has shape {M.shape}" for name, M in matrices.items())
        raise InputError(
            f"the matrices need equally many {('rows', 'columns')[axis]}, but {shapes}"
        )


@dispatched
def det(
    A: Any,
    x: sympy.Symbol | None = None,
    *,
    path: str = "auto",
    method: str | None = None,
    tol: float | None = None,
    digits: int | None = None,
    modulus: int | None = None,
    max_values: int = matrix_fft.MAX_VALUES,
) -> Plan[Polynomial]:
    """The determinant of a square polynomial matrix.

    Parameters
    ----------
    A : PolyMatrix, SymPy matrix, or nested list or array of polynomials
    x : Symbol, optional
        The variable; by default the only symbol.
    path : {"auto", "exact", "numeric"}
    method : str, optional
        The algorithm; `hp.explain` names the default.
    tol : float, optional
        The relative error of the data. It asks for the numeric path.
    digits : int, optional
        The decimal precision of the numeric path.
    modulus : int, optional
        A prime p, to work over GF(p). Coefficients come back as integers from 0 to p - 1.
    max_values : int
        The most values that A may have at all the Fourier points together on the numeric path.

    Returns
    -------
    Polynomial
        In the monomial basis, with `.how`. Floats go by FFT, and leading coefficients that are
        zero to rounding error are dropped. `.errors` then estimates the error of each coefficient,
        and `.error` the largest one relative to the largest coefficient.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import s
    >>> hp.det([[s, 1], [2, s + 1]]).as_expr()
    s**2 + s - 2
    >>> p = hp.det([[1, 0.1*s], [0.3*s, 0.03*s**2 + 1]])
    >>> p.degree, p.error < 1e-13
    (0, True)
    """
    (A,), how = read_matrix_operands(
        DET, {"A": A}, x, path=path, method=method, tol=tol, digits=digits, modulus=modulus
    )
    _check_square(DET, A)
    if how.path == "exact":
        return Plan(how, lambda: exact.determinant(A, modulus)._reported(how))
    matrix_fft.check_values(matrix_fft.DETERMINANT, [A], max_values)
    return Plan(how, lambda: matrix_fft.apply(matrix_fft.DETERMINANT, [A], tol, digits, how))


@dispatched
def adjugate(
    A: Any,
    x: sympy.Symbol | None = None,
    *,
    path: str = "auto",
    method: str | None = None,
    tol: float | None = None,
    digits: int | None = None,
    modulus: int | None = None,
    max_values: int = matrix_fft.MAX_VALUES,
) -> Plan[PolyMatrix]:
    """The adjugate of a square polynomial matrix, which may be singular: A adj(A) = det(A) I.

    Parameters
    ----------
    A : matrix of polynomials
    x, path, method, tol, digits, modulus, max_values
        As for `det`.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import s
    >>> print(hp.adjugate([[s, 1], [2, s + 1]]))
    [s + 1, -1]
    [   -2,  s]
    """
    (A,), how = read_matrix_operands(
        ADJUGATE, {"A": A}, x, path=path, method=method, tol=tol, digits=digits, modulus=modulus
    )
    _check_square(ADJUGATE, A)
    if how.path == "exact":
        return Plan(how, lambda: exact.adjugate(A, modulus)[0]._reported(how))
    matrix_fft.check_values(matrix_fft.ADJUGATE, [A], max_values)
    return Plan(how, lambda: matrix_fft.apply(matrix_fft.ADJUGATE, [A], tol, digits, how))


@dispatched
def rank(
    A: Any,
    x: sympy.Symbol | None = None,
    *,
    path: str = "auto",
    method: str | None = None,
    tol: float | None = None,
    digits: int | None = None,
    modulus: int | None = None,
) -> Plan[int]:
    """The normal rank of a polynomial matrix: its rank at all but finitely many points.

    Parameters
    ----------
    A : matrix of polynomials
    x, path, method, tol, digits, modulus
        As for `det`.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import s
    >>> hp.rank([[s, 1], [s**2, s]])
    1
    """
    (A,), how = read_matrix_operands(
        RANK, {"A": A}, x, path=path, method=method, tol=tol, digits=digits, modulus=modulus
    )
    if how.path == "exact":
        return Plan(how, lambda: exact.rank(A, modulus))
    return Plan(how, lambda: numeric.rank(A, tol, digits))


@dispatched
def nullspace(
    A: Any,
    x: sympy.Symbol | None = None,
    *,
    path: str = "auto",
    method: str | None = None,
    tol: float | None = None,
    digits: int | None = None,
    modulus: int | None = None,
    max_size: int = MAX_SIZE,
) -> Plan[PolyMatrix]:
    """A minimal polynomial basis of the right null space, as columns of ascending degree.

    No other basis has lower degrees, and every polynomial v with A v = 0 is a polynomial
    combination of the columns. If A has full column rank, there are no columns. On the numeric
    path `.error` is the relative residual.

    Parameters
    ----------
    A : matrix of polynomials
    x, path, method, tol, digits, modulus
        As for `det`.
    max_size : int
        The most rows or columns that a Sylvester matrix may have on the numeric path.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import s
    >>> print(hp.nullspace([[s, 1], [s**2, s]]))
    [-1]
    [ s]
    """
    (A,), how = read_matrix_operands(
        NULLSPACE, {"A": A}, x, path=path, method=method, tol=tol, digits=digits, modulus=modulus
    )
    max_size = read_integer(max_size, "max_size", 1)
    if how.path == "exact":
        return Plan(how, lambda: exact.nullspace(A, modulus)._reported(how))
    return Plan(how, lambda: numeric.nullspace(A, tol, digits, max_size, how))


@dispatched
def gcld(
    A: Any,
    B: Any,
    x: sympy.Symbol | None = None,
    *,
    path: str = "auto",
    method: str | None = None,
    tol: float | None = None,
    digits: int | None = None,
    modulus: int | None = None,
    max_size: int = MAX_SIZE,
) -> Plan[CommonDivisor]:
    """A greatest common left divisor G: A = G A1, B = G B1 and A X + B Y = G.

    G is in column Popov form, so it is the identity for left coprime A and B. The numeric path
    keeps another form if that one is too ill conditioned.

    Parameters
    ----------
    A, B : matrices of polynomials with equally many rows
    x, path, method, tol, digits, modulus
        As for `det`.
    max_size : int
        The most rows or columns that a Sylvester matrix may have on the numeric path.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import s
    >>> print(hp.gcld([[s**2, 0], [0, s]], [[s], [0]]).divisor)
    [s, 0]
    [0, s]
    """
    (A, B), how = read_matrix_operands(
        GCLD, {"A": A, "B": B}, x, path=path, method=method, tol=tol, digits=digits, modulus=modulus
    )
    _check_same(0, A=A, B=B)
    max_size = read_integer(max_size, "max_size", 1)
    if how.path == "exact":
        return Plan(how, lambda: exact.common_left_divisor(A, B, how, modulus))
    return Plan(how, lambda: numeric.common_left_divisor(A, B, tol, digits, max_size, how))


@dispatched
def gcrd(
    A: Any,
    B: Any,
    x: sympy.Symbol | None = None,
    *,
    path: str = "auto",
    method: str | None = None,
    tol: float | None = None,
    digits: int | None = None,
    modulus: int | None = None,
    max_size: int = MAX_SIZE,
) -> Plan[CommonDivisor]:
    """A greatest common right divisor G: A = A1 G, B = B1 G and X A + Y B = G.

    G is in row Popov form, so it is the identity for right coprime A and B. The numeric path keeps
    another form if that one is too ill conditioned.

    Parameters
    ----------
    A, B : matrices of polynomials with equally many columns
    x, path, method, tol, digits, modulus
        As for `det`.
    max_size : int
        The most rows or columns that a Sylvester matrix may have on the numeric path.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import s
    >>> print(hp.gcrd([[s**2, 0], [0, s]], [[s, 1]]).divisor)
    [s, 1]
    [0, s]
    """
    (A, B), how = read_matrix_operands(
        GCRD, {"A": A, "B": B}, x, path=path, method=method, tol=tol, digits=digits, modulus=modulus
    )
    _check_same(1, A=A, B=B)
    max_size = read_integer(max_size, "max_size", 1)
    if how.path == "exact":
        return Plan(how, lambda: exact.common_right_divisor(A, B, how, modulus))
    return Plan(how, lambda: numeric.common_right_divisor(A, B, tol, digits, max_size, how))


@dispatched
def solve_polynomial(
    A: Any,
    B: Any,
    x: sympy.Symbol | None = None,
    *,
    path: str = "auto",
    method: str | None = None,
    tol: float | None = None,
    digits: int | None = None,
    modulus: int | None = None,
    max_size: int = MAX_SIZE,
) -> Plan[PolynomialSolution]:
    """Solve A X = B for a polynomial matrix X, or find that there is none.

    For X A = B, transpose both sides.

    Parameters
    ----------
    A, B : matrices of polynomials with equally many rows
    x, path, method, tol, digits, modulus
        As for `det`.
    max_size : int
        The most rows or columns that a Sylvester matrix may have on the numeric path.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import s
    >>> print(hp.solve_polynomial([[s, 1], [0, s]], [[s**2 + 1], [s]]).X)
    [s]
    [1]
    """
    (A, B), how = read_matrix_operands(
        SOLVE_POLYNOMIAL,
        {"A": A, "B": B},
        x,
        path=path,
        method=method,
        tol=tol,
        digits=digits,
        modulus=modulus,
    )
    _check_same(0, A=A, B=B)
    max_size = read_integer(max_size, "max_size", 1)
    if how.path == "exact":
        return Plan(how, lambda: exact.solve_equation([A], B, how, modulus))
    return Plan(how, lambda: numeric.solve_equation([A], B, tol, digits, max_size, how))


@dispatched
def solve_diophantine(
    A: Any,
    B: Any,
    C: Any,
    x: sympy.Symbol | None = None,
    *,
    path: str = "auto",
    method: str | None = None,
    tol: float | None = None,
    digits: int | None = None,
    modulus: int | None = None,
    max_size: int = MAX_SIZE,
) -> Plan[PolynomialSolution]:
    """Solve A X + B Y = C for polynomial matrices X and Y, or find that there are none.

    For X A + Y B = C, transpose both sides.

    Parameters
    ----------
    A, B, C : matrices of polynomials with equally many rows, or scalar polynomials
    x, path, method, tol, digits, modulus
        As for `det`.
    max_size : int
        The most rows or columns that a Sylvester matrix may have on the numeric path.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import s
    >>> solution = hp.solve_diophantine(s**2, s + 1, 1)
    >>> print(solution.X, solution.Y)
    [1] [1 - s]
    """
    (A, B, C), how = read_matrix_operands(
        SOLVE_DIOPHANTINE,
        {"A": A, "B": B, "C": C},
        x,
        path=path,
        method=method,
        tol=tol,
        digits=digits,
        modulus=modulus,
    )
    _check_same(0, A=A, B=B, C=C)
    max_size = read_integer(max_size, "max_size", 1)
    if how.path == "exact":
        return Plan(how, lambda: exact.solve_equation([A, B], C, how, modulus))
    return Plan(how, lambda: numeric.solve_equation([A, B], C, tol, digits, max_size, how))
