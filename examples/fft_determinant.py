"""Determinants by FFT: every coefficient of a characteristic polynomial, and a true degree."""

import numpy as np
from sympy.abc import s

import hybridpoly as hp

# A dense matrix with eigenvalues 1, ..., 20. The coefficients span 19 orders of magnitude.
Q = np.linalg.qr(np.random.default_rng(0).standard_normal((20, 20)))[0]
pencil = hp.PolyMatrix([-Q @ np.diag(np.arange(1.0, 21)) @ Q.T, np.eye(20)], x=s)
p = hp.det(pencil)
wilkinson = hp.Polynomial.from_roots(range(1, 21)).to_float()
print(p.how)
print(f"worst coefficient: error {np.abs(p.coeffs / wilkinson.coeffs - 1).max():.0e},", end=" ")
print(f"estimated {np.abs(p.errors / p.coeffs).max():.0e}")

# The powers of s cancel in the determinant of a unimodular matrix.
U = hp.matmul([[1, 0.3 * s**2], [0, 1]], [[1, 0], [0.7 * s - 0.1, 1]])
print(f"\nU =\n{U}\ndet U = {hp.det(U)}\nadj U =\n{hp.adjugate(U)}")
