"""The double root of Wilkinson's filter polynomial, from its values alone: thesis 3.7.1."""

import numpy as np

import hybridpoly as hp

A = [2.008402247, 1.974225110, 1.872661356, 1.714140938, 1.583160527, 1.512571776, 1.485030592]
B = [1.008426206, 0.9749050168, 0.8791058345, 0.7375810928, 0.6279419845, 0.5722302977, 0.551332434]
C = [0.0, 0.7015884551, 0.6711668301, 0.5892018711, 1.084755941, 1.032359024]
K = 1.38627474705020e-8


def filter_polynomial() -> hp.Polynomial:
    """Its values at the zeros of the seven quadratics and at the mean of those zeros."""
    zeros = np.concatenate([hp.roots(hp.Polynomial([b, a, 1.0])).values for a, b in zip(A, B)])
    nodes = np.append(zeros, zeros.mean().real)[:, None]
    values = np.prod(nodes - zeros, axis=1) - K * np.prod(nodes + C, axis=1) ** 2
    return hp.Polynomial(values, hp.Lagrange(nodes[:, 0]))


if __name__ == "__main__":
    f = filter_polynomial()
    print("by matched roots:  ", hp.gcd(f, f.derivative(), sigma=1e-6).matches)
    result = hp.gcd(f, f.derivative(), tol=1e-12)
    print("within a tolerance:", hp.roots(result.gcd).values, f"at {result.distance:.1e}")
