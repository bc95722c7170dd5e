"""The eigenvectors and Jordan blocks of an 8x8 matrix, for every value of its parameter.

From section 5.7.1 of Rafiee Sevyeri, Hybrid Symbolic-Numeric Computing in Linear and Polynomial
Algebra.
"""

import sympy

import hybridpoly as hp

z, lam = sympy.symbols("z lambda")

# Ones with a zero anti-diagonal; the first row is divided by z and the last is multiplied by it.
Y = sympy.diag(1 / z, sympy.eye(6), z) * (sympy.ones(8) - sympy.eye(8)[::-1, :])
A = lam * sympy.eye(8) - Y

print("Invariant factors")
for case in hp.parametric.smith_form(A, lam):
    print(f"{case.condition}:", [sympy.factor(p) for p in case.invariants])

print("\nEigenvectors", hp.solve(A, sympy.zeros(8, 1)), sep="\n")
print("\nJordan blocks", hp.parametric.jordan_structure(Y, lam), sep="\n")
