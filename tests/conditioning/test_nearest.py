"""The nearest polynomial against a pseudo-inverse of conditions written out by SymPy."""

import numpy as np
import pytest
import sympy
from sympy import I, Rational
from sympy.abc import x

import hybridpoly as hp

COEFFS = [3, -1, 4, 2, -5]
BASES = [
    hp.Monomial(),
    hp.Legendre(),
    hp.Bernstein(0, 3),
    hp.Lagrange(range(5)),
    hp.HermiteInterpolational([0, 1], [3, 2]),
]


def least_change(p, roots, weights):
    functions = [p.with_coeffs(unit).as_expr(x) for unit in np.eye(5, dtype=int)]
    A = sympy.Matrix(
        [[f.diff(x, j).subs(x, r) for f in functions] for r in roots for j in range(roots[r])]
    )
    A, c = np.array(A, dtype=complex), np.array(COEFFS)
    steps = -np.linalg.pinv(A * weights) @ A @ c
    return c + weights * steps, np.linalg.norm(steps)


@pytest.mark.parametrize("basis", BASES, ids=lambda basis: type(basis).__name__)
@pytest.mark.parametrize("roots", [{Rational(1, 2): 2, -1: 1}, {I: 2}], ids=["real", "complex"])
@pytest.mark.parametrize("weights", [None, [1, 2, 0, 1, 3]])
def test_is_the_least_change_on_both_paths(basis, roots, weights):
    p = hp.Polynomial(COEFFS, basis)
    coeffs, distance = least_change(p, roots, np.abs(weights or COEFFS))
    exact, numeric = (hp.nearest_polynomial(q, roots, weights=weights) for q in (p, p.to_float()))
    assert (exact.how.path, numeric.how.path) == ("exact", "numeric")
    for result in (exact, numeric):
        assert result.polynomial.basis == basis
        assert result.polynomial.coeffs.astype(complex) == pytest.approx(coeffs, abs=1e-11)
        assert float(result.distance) == pytest.approx(distance, rel=1e-11)
    assert all(exact.polynomial.derivative(j)(r) == 0 for r in roots for j in range(roots[r]))


def test_ways_to_give_multiplicities():
    p = hp.Polynomial(COEFFS)
    forms = [([1, 1, 2],), ([1, 2], [2, 1]), ({1: 2, 2: 1},), ([(1, 2), (2, 1)],)]
    assert len({hp.nearest_polynomial(p, *form).polynomial for form in forms}) == 1


@pytest.mark.parametrize("one", [1, 1.0])
def test_dependent_conditions_and_fixed_zeros(one):
    result = hp.nearest_polynomial(x**4 - 3 * one * x**2 + 1, [1, -1])
    assert result.polynomial.coeffs.astype(float) == pytest.approx(
        np.array([12, 0, -24, 0, 12]) / 11
    )


def test_conjugate_roots_keep_a_polynomial_real():
    q = hp.nearest_polynomial(hp.Polynomial(COEFFS), [0.3 + 1j, 0.3 - 1j]).polynomial
    assert q.coeffs.dtype == float
    assert hp.backward_error(q, 0.3 + 1j) < 2e-16


def test_close_roots_act_like_a_multiple_one():
    p = hp.Polynomial(COEFFS).to_float()
    close = hp.nearest_polynomial(p, [1 - 2.0**-50, 1.0, 1 + 2.0**-50]).polynomial
    assert close.coeffs == pytest.approx(
        hp.nearest_polynomial(p, {1: 3}).polynomial.coeffs, rel=1e-14
    )


def test_a_polynomial_that_has_the_roots_is_its_own_nearest():
    p = hp.Polynomial([-2.0, 1.0, 1.0], hp.Legendre())
    result = hp.nearest_polynomial(p, [1])
    assert (result.polynomial, result.distance) == (p, 0)


def test_digits():
    result = hp.nearest_polynomial(x**2 - 2, [1], path="numeric", digits=40)
    assert abs(sympy.Float(result.distance, 50) - sympy.sqrt(5) / 5) < 1e-40


@pytest.mark.parametrize("one", [1, 1.0])
@pytest.mark.parametrize(
    ("coeffs", "roots", "options", "message"),
    [
        ([0, 0, 1], [1], {}, "is zero"),
        ([1, 0, 1], [1, 2], {"weights": [0, 0, 1]}, "no nonzero polynomial"),
        ([1, 1], [1, 1], {}, "too many"),
        ([1, 1], [], {}, "not empty"),
        ([1, 1], [1], {"multiplicities": [0]}, "at least 1"),
        ([0], [1], {}, "every root"),
    ],
)
def test_bad_input(one, coeffs, roots, options, message):
    with pytest.raises(hp.InputError, match=message):
        hp.nearest_polynomial(one * hp.Polynomial(coeffs), roots, **options)
