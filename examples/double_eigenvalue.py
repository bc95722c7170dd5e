"""A matrix with eigenvalues 1, 2 and 3 that gets a Jordan block at t = 7.8e-7.

From chapter 6 of Rafiee Sevyeri, Hybrid Symbolic-Numeric Computing in Linear and Polynomial
Algebra. At t = 0 the matrix is MATLAB's gallery(3).
"""

import sympy

import hybridpoly as hp

t, lam = sympy.symbols("t lambda")
gallery = sympy.Matrix([[-149, -50, -154], [537, 180, 546], [-27, -9, -25]])
S = gallery + t * sympy.Matrix([130, 43, 133]) * sympy.Matrix([[1, -3, 0]])

cases = hp.parametric.jordan_structure(S, lam)
quartic = cases[1].condition.lhs - cases[1].condition.rhs
print("eigenvalues meet at the roots of", quartic)

smallest = sympy.CRootOf(quartic, 0)
print(f"at t = {smallest.evalf(12)}:")
for factor, sizes in cases.at({t: smallest}).blocks:
    print(f"  a block of size {sizes[0]} at {(lam - factor).evalf(12)}")
