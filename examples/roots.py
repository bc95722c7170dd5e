"""Roots with radii: exact data, rounded data, and data that are samples."""

import numpy as np
import sympy
from sympy.abc import x

import hybridpoly as hp

print("Exact data get their true multiplicities, and as many digits as are asked for.")
print(hp.roots(sympy.expand((x - sympy.sqrt(2)) ** 2 * (x**2 + sympy.pi)), digits=30))

print("\nRounding the coefficients of Wilkinson's polynomial to float64 moves its roots.")
print("The radii are tiny, so the movement is in the data and not in the root finder.")
rounded = hp.roots(hp.Polynomial.from_roots(range(1, 21)).to_float())
print(f"  largest movement {abs(rounded.values - np.arange(1, 21)).max():.1e}")
print(f"  largest radius   {rounded.radii.max():.1e}")

print("\nThe same polynomial, rounded as values at 21 nodes, keeps its roots.")
nodes = np.arange(21) + 0.5
samples = hp.Polynomial(np.prod(nodes[:, None] - np.arange(1, 21), axis=1), hp.Lagrange(nodes))
print(f"  largest movement {abs(hp.roots(samples).values - np.arange(1, 21)).max():.1e}")

print("\nRounding scatters a multiple root, and tol= gathers it again.")
scattered = hp.Polynomial.from_roots([1.1] * 5 + [2.3] * 3)
print(np.round(hp.roots(scattered).values, 5))
print(hp.roots(scattered, tol=1e-12))
