"""Eigenvalues of a damped chain of masses, and the values of t at which two curves meet."""

import numpy as np
from sympy.abc import t, z

import hybridpoly as hp

# Four masses on stiff springs; the last mass is zero, which sends one eigenvalue to infinity.
chain = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
mass, damping, stiffness = np.diag([1.0, 2.0, 1.0, 0.0]), 1e5 * np.eye(4), 1e12 * chain
print(hp.polyeig(hp.PolyMatrix([stiffness, damping, mass])))

# Exact input has exact multiplicities. The circle z^2 + t^2 = 1 touches t = z^2 - 1 at t = -1.
bezout = hp.bezout_matrix(z**2 + t**2 - 1, z**2 - t - 1, z)
print(hp.polyeig(bezout).clusters)
