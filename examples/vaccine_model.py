"""The eigenvalues of an epidemic model's Jacobian, from a Hermite form in eight parameters.

From section 5.7.3 of Rafiee Sevyeri, Hybrid Symbolic-Numeric Computing in Linear and Polynomial
Algebra, with the signs of its printed matrix.
"""

import sympy
from sympy.abc import a, b, c, d, w, x, y, z

import hybridpoly as hp

lam = sympy.Symbol("lambda")

# Vaccination rates w and x, death rates y and z, transmission rates a, b, c and d.
J = sympy.Matrix([[w, 0, a, c], [0, x, b, d], [0, 0, a + y, -c], [0, 0, -b, d + z]])
A = lam * sympy.eye(4) - J
cases = hp.parametric.hermite_form(A, lam)
print(cases)
assert (cases[0].U * A - cases[0].H).expand().is_zero_matrix

# With equal death rates, the discriminant of the last entry says where two eigenvalues meet.
tenth = sympy.Rational(1, 10)
quadratic = cases[0].H[3, 3].subs({y: tenth, z: tenth})
print("", hp.parametric.squarefree(quadratic, lam), sep="\n")
