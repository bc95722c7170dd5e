"""The values of the thesis's chapter 1, recomputed in exact arithmetic."""

import numpy as np
import pytest
from sympy import Rational

import hybridpoly as hp

C20 = [Rational(1, 2**k) for k in range(1, 21)]
S20 = [1 - r for r in C20]


def runge(nodes):
    return hp.Polynomial.from_function(lambda t: 1 / (1 + 25 * t**2), hp.Lagrange(nodes))


def equispaced(n):
    return [Rational(2 * k, n) - 1 for k in range(n + 1)]


@pytest.mark.parametrize(
    ("n", "value"), [(5, 0.1509843596), (21, 9201.394293), (89, 4.424659192e23)]
)
def test_runge(n, value):
    assert hp.evaluation_condition(runge(equispaced(n)), 0.99) == pytest.approx(value, rel=5e-10)


def test_runge_maxima():
    z, nodes = np.linspace(-1, 1, 1001), np.cos(np.pi * np.arange(90) / 89)
    assert f"{hp.evaluation_condition(runge(equispaced(89)), z).max():.0e}" == "8e+23"
    assert round(hp.evaluation_condition(runge(nodes), z).max(), 1) == 2.4


def test_backward_error_of_s20():
    value = hp.backward_error(hp.Polynomial.from_roots(S20), 3 - 1.5j)
    assert value == pytest.approx(2.6306255e-5, rel=2e-8)


def test_c20_in_a_lagrange_basis():
    p = hp.Polynomial.from_roots(C20, hp.Lagrange([Rational(k, 20) for k in range(21)]))
    assert f"{hp.root_condition(p, C20, 'mixed').max():.1e}" == "6.1e+48"
    assert hp.evaluation_condition(p, np.linspace(0, 1, 1001)).max() < 2


@pytest.mark.parametrize(
    ("roots", "largest", "places"),
    [
        (range(1, 21), (7.55342e14, 5.39530e13, 1.13301e16), (14, 14, 15)),
        (range(1, 31), (3.48351e22, 1.63755e21, 7.66373e23), (22, 21, 22)),
        (range(1, 41), (1.59027e30, 5.56980e28, 4.61179e31), (29, 28, 29)),
        (equispaced(21)[1:-1], (2615.14, 3661.19, 1867.95), None),
        (equispaced(61)[1:-1], (2.58476e13, 3.65063e13, 1.90679e13), None),
        ([1 - r for r in equispaced(21)[1:-1]], (7.19373e13, 5.39530e13, 1.02768e14), None),
        (C20, (12.3839, 135.526, 4.12798), None),
        (S20, (6.58187e63, 6.58188e63, 6.58185e63), None),
    ],
    ids=["W20", "W30", "W40", "symmetric 20", "symmetric 60", "on [0, 2]", "C20", "S20"],
)
def test_largest_root_conditions(roots, largest, places):
    p = hp.Polynomial.from_roots(roots)
    for k, kind in enumerate(["absolute", "relative", "mixed"]):
        values = hp.root_condition(p, roots, kind)
        assert float(f"{values.max():.5e}") == largest[k]
        assert places is None or values[places[k] - 1] == values.max()


def test_wilkinsons_roots_14_and_15_have_the_same_absolute_condition():
    pair = hp.root_condition(hp.Polynomial.from_roots(range(1, 21)), [14, 15], digits=40)
    assert abs(pair[0] - pair[1]) < 1e-20
