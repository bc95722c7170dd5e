"""The approximate GCD of Bernstein polynomials by matched roots: thesis 2.5 and Table 2.1."""

from collections.abc import Iterator

import numpy as np

import hybridpoly as hp

P = hp.Polynomial([5.887134, 1.341879, 0.080590, 0.000769, -0.000086], hp.Bernstein())
Q = hp.Polynomial([-17.88416, -9.503893, -4.226960, -1.05336], hp.Bernstein())


def random_experiment(
    sigma: float,
) -> Iterator[tuple[hp.Polynomial, hp.Polynomial, hp.PolynomialGCD]]:
    """Pairs whose roots are drawn from [0, 1], half of them nearly shared."""
    rng = np.random.default_rng(2)
    for degree in (2, 4, 6, 7, 10):
        first, second = rng.random((2, degree))
        second[: degree // 2] = first[: degree // 2] + rng.uniform(-0.5, 0.5, degree // 2) * sigma
        p, q = (hp.Polynomial.from_roots(roots, hp.Bernstein()) for roots in (first, second))
        yield p, q, hp.gcd(p, q, sigma=sigma)


if __name__ == "__main__":
    print(hp.gcd(P, Q, sigma=0.7))
    print("\ndegree  GCD  |P - P~|/|P|  rho(P, P~)  |Q - Q~|/|Q|  rho(Q, Q~)")
    for p, q, result in random_experiment(0.1):
        row = f"{p.degree:6} {result.degree:4}"
        for f, near in zip((p, q), result.perturbed):
            change = np.linalg.norm((f - near).coeffs) / np.linalg.norm(f.coeffs)
            row += f" {change:13.4f} {hp.root_distance(f, near, normalize=False):11.4f}"
        print(row)
