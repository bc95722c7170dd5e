"""Henrion and Šebek's example, and what a triangular form tells about a matrix."""

import numpy as np
from sympy.abc import s

import hybridpoly as hp

A = hp.as_polymatrix([[s - 1, s**2 - 1], [2, 2 * s + 2], [0, 3]])
print(hp.triangularize(A), end="\n\n")
print(hp.triangularize(A, method="sylvester", iterative=True), end="\n\n")

points = np.arange(-2.0, 3.0)
print("From its values alone:", hp.triangularize(A(points), points=points).shape)

B = [[(s - 0.1) * (s + 2), (s - 0.1) * (s - 0.7)]]
print(f"\nrank {hp.rank(B)}, null space\n{hp.nullspace(B)}")
print("common divisor of the two entries:", hp.gcld([B[0][:1]], [B[0][1:]]).divisor)
