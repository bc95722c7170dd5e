"""What clustering the roots of Wilkinson's polynomial costs in two bases: thesis 3.4.2."""

import numpy as np

import hybridpoly as hp

ROOTS = range(1, 21)


def computed_roots() -> np.ndarray:
    """The roots once the monomial coefficients are rounded to 14 digits."""
    coeffs = [float(f"{int(c):.13e}") for c in hp.Polynomial.from_roots(ROOTS).coeffs]
    return hp.roots(hp.Polynomial(coeffs)).values


def changes(clusters: hp.RootClusters) -> list[float]:
    """The largest relative change, for these roots, in a monomial coefficient and in a value."""
    roots = [value for value, count in clusters for _ in range(count)]
    nodes = np.random.default_rng(0).uniform(0, 20, 21)
    sizes = []
    for basis in (hp.Monomial(), hp.Lagrange(nodes)):
        before, after = (
            hp.Polynomial.from_roots(r, basis).to_float().coeffs for r in (ROOTS, roots)
        )
        sizes.append(float(abs(after / before - 1).max()))
    return sizes


if __name__ == "__main__":
    found = hp.cluster_roots(computed_roots(), 0.05, method="symmetry")
    print("multiple roots:", [cluster for cluster in found if cluster[1] > 1])
    print("relative change in monomials {:.1e}, in values {:.1e}".format(*changes(found)))
