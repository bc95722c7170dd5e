"""The exact inverse of a rational matrix against SymPy, and the accuracy of float arithmetic.

Run `python benchmarks/bench_rational_matrices.py`. With `--slow` it also tries SymPy's `Matrix`.
"""

from harness import measure, print_table, ratio  # isort: skip

import sys
from collections.abc import Callable
from functools import partial

import mpmath
import numpy as np
import scipy.sparse.csgraph  # noqa: F401  (loaded here, so that no measurement pays for it)
import sympy
from sympy.polys.matrices import DomainMatrix

import hybridpoly as hp
from hybridpoly import RationalMatrix

s = sympy.Symbol("s")
METHODS = ("definition", "entrywise", "matrix")
POINTS = 1j * np.logspace(-2, 2, 60)


def exact_matrix(size: int, degree: int) -> sympy.Matrix:
    """Entries with random coefficients of one digit."""
    rng = np.random.default_rng(0)

    def polynomial() -> sympy.Expr:
        coeffs = [rng.integers(1, 10), *rng.integers(-9, 10, degree)]
        return sympy.Poly(list(map(int, coeffs)), s).as_expr()

    return sympy.Matrix(size, size, lambda i, j: polynomial() / polynomial())


def over_fractions(M: sympy.Matrix) -> sympy.Matrix:
    """Elimination over Z(s)."""
    return DomainMatrix.from_Matrix(M).to_field().inv().to_Matrix()


def fraction_free(M: sympy.Matrix, method: str) -> sympy.Matrix:
    """Clear the denominators of each row, invert over Z[s], and cancel."""
    D, N = DomainMatrix.from_Matrix(M).clear_denoms_rowwise(convert=True)
    X, determinant = N.inv_den(method=method)
    field = N.domain.get_field()
    return ((X * D).convert_to(field) / field.convert_from(determinant, N.domain)).to_Matrix()


def our_inverse(M: sympy.Matrix, method: str) -> sympy.Matrix:
    """From a SymPy matrix to a SymPy matrix."""
    return RationalMatrix(M, s).inv(method=method).as_expr(s)


def inverse_table() -> None:
    """Every route starts from a SymPy matrix, and all but one end with one."""
    M = exact_matrix(4, 2)
    assert our_inverse(M, METHODS[0]).subs(s, 11) == M.subs(s, 11).inv()
    ours = measure(partial(our_inverse, M, METHODS[0]), repeat=15)
    routes: dict[str, Callable[[], object]] = {
        "hybridpoly, definition, without `as_expr`": lambda: RationalMatrix(M, s).inv(),
        **{f"hybridpoly, {method}": partial(our_inverse, M, method) for method in METHODS[1:]},
        "`DomainMatrix.inv` over Z(s)": partial(over_fractions, M),
        "`DomainMatrix.inv_den`, rref": partial(fraction_free, M, "rref"),
        "`DomainMatrix.inv_den`, charpoly": partial(fraction_free, M, "charpoly"),
    }
    if "--slow" in sys.argv:
        routes["`Matrix.inv()`"] = M.inv
        routes["`Matrix.inv('LU')`, then `cancel`"] = lambda: M.inv("LU").applyfunc(sympy.cancel)
    rows = [["hybridpoly, definition", ours, f"{ours.megabytes:.0f} MB", 1]]
    for name, work in routes.items():
        timing = measure(work, repeat=15, cap=20)
        memory = "" if timing.capped else f"{timing.megabytes:.0f} MB"
        rows.append([name, timing, memory, ratio(timing, ours)])
    print_table(["Exact inverse, 4x4 of degree 2", "Time", "Memory", "Ratio"], rows)


def response(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """The frequency response of entries given by their coefficients, with 40 digits."""
    values = np.empty((len(POINTS), *top.shape[1:]), dtype=complex)
    with mpmath.workdps(40):
        for k, i, j in np.ndindex(values.shape):
            z = mpmath.mpc(POINTS[k])
            a, b = (mpmath.polyval(list(c[::-1, i, j]), z) for c in (top, bottom))
            values[k, i, j] = a / b
    return values


def float_rows(name: str, size: int, degree: int) -> list[list[object]]:
    """One operation by each method, on operands with random coefficients."""
    data = np.random.default_rng(0).standard_normal((2, 2, degree + 1, size, size))
    true = getattr(np, name)(*(response(*pair) for pair in data))

    def work(method: str) -> str:
        G, H = (RationalMatrix.from_entries(*map(hp.PolyMatrix, pair)) for pair in data)
        errors = abs(getattr(G, name)(H, method=method)(POINTS) - true).max(axis=(1, 2))
        return f"{(errors / abs(true).max(axis=(1, 2))).max():.0e}"

    # One run each: a second would find the roots of the denominators in the cache.
    timings = {method: measure(partial(work, method), repeat=1) for method in METHODS}
    label = f"{name}, {size}x{size} of degree {degree}"
    return [[label, method, t.note, t, f"{t.megabytes:.0f} MB"] for method, t in timings.items()]


if __name__ == "__main__":
    inverse_table()
    print_table(
        ["Floats", "Method", "Response error", "Time", "Memory"],
        float_rows("add", 5, 10) + float_rows("matmul", 3, 6),
    )
