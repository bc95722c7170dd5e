"""The values of rho at which a Kac-Murdock-Szegö matrix changes its Jordan structure.

From section 5.7.4 of Rafiee Sevyeri, Hybrid Symbolic-Numeric Computing in Linear and Polynomial
Algebra.
"""

import sympy

import hybridpoly as hp

rho = sympy.Symbol("rho")


def kms(n: int) -> sympy.Matrix:
    beside = sympy.Matrix(n, n, lambda i, j: int(abs(i - j) == 1))
    return sympy.diag(1, *[1 + rho**2] * (n - 2), 1) - rho * beside


print(hp.parametric.jordan_structure(kms(3)), end="\n\n")

# Besides rho = 0 there are 2n - 4 special values, each with one block of size 2.
for n in range(2, 8):
    special = hp.parametric.jordan_structure(kms(n))[1:]
    print(f"n = {n}: the roots of", [case.condition.lhs - case.condition.rhs for case in special])
