"""Roots of the Mandelbrot polynomial of degree 63, from its recurrence and its coefficients."""

import numpy as np

import hybridpoly as hp

z = hp.Polynomial([0, 1])
p, triple = z + 1, hp.linearize(z + 1.0)
for _ in range(5):
    p, triple = z * p * p + 1, hp.algebraic_linearization(triple, triple, 1)

certified = hp.roots(p).values
for name, problem in [("algebraic linearization", triple), ("monomial companion", p.to_float())]:
    values = hp.polyeig(problem).values
    error = np.abs(values[:, None] - certified).min(axis=1).max()
    print(f"{name}: the largest error is {error:.0e}")
