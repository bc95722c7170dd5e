"""Hard cases for the GCD within a tolerance, after Zeng, "The numerical greatest common divisor of
univariate polynomials"."""

import numpy as np

import hybridpoly as hp

from_roots = hp.Polynomial.from_roots


def report(title: str, p: hp.Polynomial, q: hp.Polynomial, tol: float | None = None) -> None:
    result = hp.gcd(p.to_float(), q.to_float(), tol=tol)
    print(
        f"{title:34} degree {result.degree:3}  distance {result.distance:7.1e}"
        f"  condition {result.condition:7.1e}"
    )


def arc(radius: float, first: int, last: int, n: int) -> list[complex]:
    upper = radius * np.exp(1j * np.pi * np.arange(first, last + 1) / n)
    return [*upper, *upper.conj()]


p = from_roots(np.repeat([1, 2, 3, 4], [20, 14, 10, 5]))
report("multiplicities 20, 14, 10, 5", p, p.derivative())

for n in (10, 20):
    common = arc(0.5, 1, n // 2, n)
    outer, inner = arc(1.5, 1, n // 2, n), arc(0.5, n // 2 + 1, n, n)
    report(f"two circles, n = {n}", from_roots(common + outer), from_roots(common + inner))

rng = np.random.default_rng(0)
g = hp.Polynomial(rng.uniform(1, 5, 16) * 10.0 ** rng.permutation(np.linspace(0, 10, 16)))
u, v = hp.Polynomial([1, 1, 1, 1]), hp.Polynomial([1, -1, 1, -1, 1])
report("ten orders of magnitude", g * u, g * v)

j = np.arange(1, 11)
roots = (-1.0) ** j * j / 2
for exponent in range(2, 11, 2):
    pair = from_roots(roots), from_roots(roots - 10.0**-j)
    report(f"roots 10^-j apart, tol = 1e-{exponent}", *pair, tol=10.0**-exponent)

report("coprime", *(hp.Polynomial(rng.standard_normal(41)) for _ in range(2)), tol=1e-8)
