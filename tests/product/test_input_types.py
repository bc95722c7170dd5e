"""Every way to write a polynomial or a matrix works in every function that takes one."""

import flint
import numpy as np
import pytest
import sympy
from product.public_calls import CALLS, A, P, call_of
from sympy.abc import x

import hybridpoly as hp


def ascending(p):
    return [int(c) for c in reversed(sympy.Poly(p, x).all_coeffs())]


POLYNOMIALS = {
    "Poly": lambda p: sympy.Poly(p, x),
    "Polynomial": lambda p: hp.Polynomial(ascending(p)),
    "poly1d": lambda p: np.poly1d(ascending(p)[::-1]),
    "fmpz_poly": lambda p: flint.fmpz_poly(ascending(p)),
    "fmpq_poly": lambda p: flint.fmpq_poly(ascending(p)),
}
MATRICES = {
    "ImmutableMatrix": sympy.ImmutableMatrix,
    "SparseMatrix": sympy.SparseMatrix,
    "PolyMatrix": hp.as_polymatrix,
    "rows": lambda M: M.tolist(),
    "rows of Poly": lambda M: [[sympy.Poly(entry, x) for entry in row] for row in M.tolist()],
}


def taking(first):
    return [name for name, (args, _) in CALLS.items() if args and args[0] is first]


def answer(name, write):
    function, (first, *rest), keywords = call_of(name)
    return function(write(first), *rest, **keywords)


@pytest.mark.parametrize("name", taking(P))
def test_polynomials(name):
    expected = str(answer(name, lambda p: p))
    for kind, write in POLYNOMIALS.items():
        assert str(answer(name, write)) == expected, kind
    # NumPy's classes hold floats.
    floats = str(answer(name, lambda p: hp.Polynomial(np.array(ascending(p), float))))
    assert str(answer(name, lambda p: np.polynomial.Polynomial(ascending(p)))) == floats


@pytest.mark.parametrize("name", taking(A))
def test_matrices(name):
    expected = str(answer(name, lambda M: M))
    for kind, write in MATRICES.items():
        assert str(answer(name, write)) == expected, kind


@pytest.mark.parametrize("name", [*taking(P), *taking(A)])
def test_other_bases_stay_on_the_same_path(name):
    function, (first, *rest), keywords = call_of(name)
    read = hp.as_polynomial(first) if first is P else hp.as_polymatrix(first)
    usual = hp.explain(function, first, *rest, **keywords)
    for basis in (hp.Chebyshev(), hp.Bernstein(), hp.Lagrange([5, 6, 7])):
        result = function(read.to_basis(basis), *rest, **keywords)
        how = hp.explain(function, read.to_basis(basis), *rest, **keywords)
        assert how.path == usual.path
        assert getattr(result, "how", how) == how


# cluster_roots reads a list as the roots themselves.
@pytest.mark.parametrize("name", [name for name in taking(P) if name != "cluster_roots"])
def test_a_bare_list_is_refused(name):
    with pytest.raises(hp.InputError):
        answer(name, ascending)
