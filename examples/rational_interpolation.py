"""Recover a function from exact samples, and a filter from its noisy frequency response."""

import numpy as np
import sympy

import hybridpoly as hp

x = sympy.Symbol("x")

# Seven samples determine a function of degree 2, and leave no interpolant of degree 3 or 4.
f = (x**2 - 2) / (x**2 + x + 1)
print(hp.rational_interpolate(range(7), [f.subs(x, k) for k in range(7)]))

# These data have rank 1, but no function of degree below 4 reaches the last point.
print(hp.rational_interpolate(range(5), [0, 0, 0, 0, 1]).family())

# A third-order Butterworth filter, measured at positive frequencies with noise of size 1e-6.
s = 1j * np.logspace(-1, 1, 200)
noise = 1e-6 * np.random.default_rng(0).normal(size=len(s))
model = hp.rational_interpolate(s, 1 / ((s + 1) * (s**2 + s + 1)) + noise, tol=1e-5, real=True)
print(model)
print("poles:", model.poles().round(5))

# The Fibonacci numbers are the Markov parameters of a system with two states.
print(hp.markov_realization([1, 1, 2, 3, 5, 8, 13]))
