"""The values of t at which a perturbed Wilkinson polynomial shares a root with another, two ways.

From chapter 6 of Rafiee Sevyeri, Hybrid Symbolic-Numeric Computing in Linear and Polynomial
Algebra.
"""

import sympy
from sympy.abc import t, z

import hybridpoly as hp

W = sympy.prod(z - k for k in range(1, 6)) / 274
f = (22 * z**5 - 55 * z**4 - 94 * z**3 + 87 * z**2 - 56 * z) / 87
g = (-62 * z**5 + 97 * z**4 - 73 * z**3 - 4 * z**2 - 83 * z - 10) / 97

bezout = hp.bezout_matrix(W + t * f, g, z)
print("the Bézout matrix is singular at", hp.polyeig(bezout).values.round(7), sep="\n")

coprime, shared = hp.parametric.gcd(W + t * f, g, z)
quintic = shared.condition.lhs - shared.condition.rhs
print(f"the gcd has degree {sympy.degree(shared.gcd, z)} at")
print(hp.roots(quintic).values.round(7))
