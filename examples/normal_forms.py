"""Normal forms of a polynomial matrix, and a controller from a Diophantine equation."""

import sympy

import hybridpoly as hp

s = sympy.Symbol("s")

# The Smith form of sI - M shows the Jordan structure of M: here blocks of sizes 1 and 2 at s = 2.
M = sympy.Matrix([[3, 1, -1], [0, 2, 0], [1, 1, 1]])
A = s * sympy.eye(3) - M
smith = hp.smith_form(A, transforms=True)
print(smith)
assert (smith.U * A * smith.V).expand() == smith.S

# The Hermite form triangularizes with row operations alone. The field can change the answer.
B = sympy.Matrix([[s**2 - 2, s], [s - sympy.sqrt(2), 1]])
print(hp.hermite_form(B))
C = sympy.diag(s - 1, s + 1)
print("over Q:", hp.smith_form(C).invariants)
print("over GF(2):", hp.smith_form(C, modulus=2).invariants)

# For the plant D^-1 N, the controller Y X^-1 gives the closed loop the poles of D X + N Y.
D = sympy.Matrix([[s**2, 1], [0, s - 1]])
N = sympy.Matrix([[1, 0], [1, 1]])
print("greatest common left divisor:", hp.gcld(D, N).divisor, sep="\n")
wanted = sympy.diag((s + 1) ** 3, (s + 2) ** 2)
controller = hp.solve_diophantine(D, N, wanted)
print(controller)
assert (D * controller.X.as_expr() + N * controller.Y.as_expr() - wanted).expand().is_zero_matrix
