"""Condition numbers and backward errors against their definitions."""

import flint
import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational
from sympy.abc import a, x

import hybridpoly as hp

ROOTS = [Rational(k, 7) + 1 for k in range(8)] + [Rational(3, 2)] * 3
NODES = [Rational(k, 3) for k in range(12)]
BASES = [
    hp.Monomial(),
    hp.Taylor(Rational(1, 3)),
    hp.Newton(NODES),
    hp.Chebyshev(),
    hp.Jacobi(1, Rational(1, 2)),
    hp.Bernstein(),
    hp.Lagrange(NODES),
    hp.HermiteInterpolational(NODES[::3], 3),
]


def definition(p, z):
    """B(z) and |p(z)|/B(z) from the exact basis functions, at 100 digits."""
    units = np.eye(p.grade + 1, dtype=int)
    functions = [sympy.Poly(p.with_coeffs(unit).as_expr(x), x).all_coeffs() for unit in units]
    with mpmath.workdps(100):
        terms = [
            [
                mpmath.polyval([mpmath.mpf((c * f).p) / (c * f).q for f in phi], t)
                for c, phi in zip(p.coeffs, functions)
            ]
            for t in z.tolist()
        ]
        bounds = [sum(map(abs, row)) for row in terms]
        errors = [abs(sum(row)) / bound for row, bound in zip(terms, bounds)]
    return np.array(bounds, dtype=float), np.array(errors, dtype=float)


@pytest.mark.parametrize("basis", BASES, ids=lambda basis: type(basis).__name__)
def test_many_points_and_few_agree_with_the_definition(basis):
    p = hp.Polynomial.from_roots(ROOTS, basis)
    rng = np.random.default_rng(0)
    z = 1.5 + 10 ** rng.uniform(-6, 1, 2000) * np.exp(2j * np.pi * rng.random(2000))
    z[:3] = 1 / 3, 8 / 7, 5 / 3 + 1e-12
    bounds, errors = definition(p, z[:30])
    for points, tol in ((z, 1e-10), (z[:30], 1e-15)):
        assert hp.evaluation_condition(p, points)[:30] == pytest.approx(bounds, rel=tol, abs=0)
        assert hp.backward_error(p, points)[:30] == pytest.approx(errors, rel=tol, abs=0)


def test_an_unstable_recurrence_is_noticed():
    # At an atom of its measure, the recurrence of the Charlier polynomials has a minimal solution.
    basis = hp.ThreeTerm(lambda k: k + 1, lambda k: k + Rational(1, 3), Rational(1, 3))
    values = hp.evaluation_condition(hp.Polynomial([0] * 30 + [1], basis), np.zeros(1000))
    assert values == pytest.approx(
        float(Rational(1, 3**30) / sympy.factorial(30)), rel=1e-10, abs=0
    )


def test_high_degree_does_not_overflow():
    z = np.linspace(3, 4, 40)
    p = hp.Polynomial([0.0] * 1000 + [-1.0, 1.0])
    assert hp.backward_error(p, z) == pytest.approx((z - 1) / (z + 1), rel=1e-10)
    assert mpmath.log(hp.evaluation_condition(p, z)[-1] / 5, 4) == pytest.approx(1000, rel=1e-13)


@pytest.mark.parametrize("count", [1, 8000])
def test_zeros_and_infinities(count):
    zero = np.zeros(count)
    assert not hp.backward_error(x**2 + x, zero).any()
    assert not hp.backward_error(hp.Polynomial([0, 0, 0]), zero).any()
    assert np.isposinf(hp.backward_error(x**2 + 1, zero, weights=[0, 1, 1])).all()
    assert np.isposinf(hp.root_condition(x**2, zero)).all()
    assert not hp.root_condition(x**2 + x, zero, "relative").any()
    assert np.isposinf(hp.root_condition(x**2 + x, zero, "relative", weights=1)).all()
    assert hp.root_condition(x**2 - 4, zero + 2, "mixed", weights=[1, 0, 3]) == pytest.approx(6.5)


def test_exact_roots_have_no_backward_error():
    assert hp.backward_error(x**2 - 2, sympy.sqrt(2)) == 0
    assert hp.backward_error(x - Rational(1, 3), Rational(1, 3)) == 0
    assert hp.backward_error(x - Rational(1, 3), 1 / 3) == pytest.approx(2.0**-55, rel=1e-15, abs=0)


def test_root_condition_predicts_the_worst_perturbation():
    p, eps = hp.Polynomial.from_roots([1, 2, 3, 4], hp.Chebyshev()), Rational(1, 10**20)
    worst = p.with_coeffs([c + eps * abs(c) for c in p.coeffs])
    moved = min(abs(r - 3) for r in sympy.Poly(worst.as_expr(x)).nroots(n=40))
    assert hp.root_condition(p, 3) == pytest.approx(float(moved / eps), rel=1e-14)


def test_digits_and_global_state():
    before = mpmath.mp.prec, flint.ctx.prec
    value = hp.evaluation_condition(x**2 - sympy.pi, 1, digits=50)
    assert (mpmath.mp.prec, flint.ctx.prec) == before
    with mpmath.workdps(60):
        assert abs(value - 1 - mpmath.pi) < 1e-49
        assert abs(hp.backward_error(x - 1, mpmath.mpf(2)) - mpmath.mpf(1) / 3) < 1e-59


def test_lebesgue_function():
    assert hp.lebesgue_function(hp.Bernstein(), [0.3, 2], grade=5) == pytest.approx([1, 3**5])
    nodes = np.polynomial.chebyshev.chebpts1(20)
    constant = np.mean(1 / np.tan((2 * np.arange(20) + 1) * np.pi / 80))
    assert hp.lebesgue_function(nodes, np.linspace(-1, 1, 2001)).max() == pytest.approx(constant)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hp.backward_error(x, 1, weights=[1, 2, 3]), "one number or 2"),
        (lambda: hp.backward_error(x, 1, weights=[1, -1]), "not negative"),
        (lambda: hp.backward_error(x, 1, weights=0), "all zero"),
        (lambda: hp.backward_error(x, [1, np.nan]), r"z\[1\]"),
        (lambda: hp.backward_error(x, a), "has symbols"),
        (lambda: hp.backward_error(x + a, 1, x=x), r"parameters \(a\)"),
        (lambda: hp.backward_error(x, 1, path="exact"), "no exact path"),
        (lambda: hp.root_condition(x, 0, "other"), "kind must be"),
        (lambda: hp.root_condition(hp.Polynomial([2]), 0), "constant"),
        (lambda: hp.lebesgue_function(hp.Legendre(), 0), "grade="),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(hp.InputError, match=message):
        call()
