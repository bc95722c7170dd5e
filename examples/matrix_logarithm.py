"""A matrix has logarithms that mix branches where one eigenvalue has several Jordan blocks.

From section 5.7.2 of Rafiee Sevyeri, Hybrid Symbolic-Numeric Computing in Linear and Polynomial
Algebra.
"""

import sympy

import hybridpoly as hp

a, b, lam = sympy.symbols("a b lambda")
M = sympy.Matrix([[a, b], [0, a]])
print(hp.parametric.triangular_smith_form(lam * sympy.eye(2) - M, lam), end="\n\n")
print(hp.parametric.jordan_structure(M, lam), end="\n\n")

# Two branches on the diagonal lose b, so the second matrix is a logarithm of M only if b = 0.
primary = sympy.Matrix([[sympy.log(a), b / a], [0, sympy.log(a)]])
mixed = primary + 2 * sympy.pi * sympy.I * sympy.diag(1, -1)
for X in (primary, mixed):
    print(f"exp({X.tolist()}) = {X.exp().tolist()}")
