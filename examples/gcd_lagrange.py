"""Clusters and the approximate GCD of polynomials given by values: thesis Example 3.3 and 3.7."""

import hybridpoly as hp

f = hp.Polynomial(
    [-2306.90, -9.41, -4827.64, 182.10, -4306.04, 3856.85, 28326.04],
    hp.Lagrange([4.1, -2.2, 1.22, 5.5, 3.23, 8.1, 9.2]),
)
# fmt: off
P = hp.Polynomial(
    [787.1243900, 3285.933680, 0.01345240, 0.00001680,
     0.00880350, 499.6500860, 0.01132600, 0.12249270],
    hp.Lagrange([4.586334585, 5.161255391, 2.323567403, 1.809094426,
                 1.471852626, 4.427838553, 2.275731771, 1.020544909]),
)
Q = hp.Polynomial(
    [-0.0095256, 0.0171306, 0.2253058, 0.2359018, 426.4319036, 0.0041690, 3314.165173],
    hp.Lagrange([2.812852786, 1.746745227, 2.296707006, 2.359573808,
                 4.747053250, 1.640439652, 5.832623175]),
)
# fmt: on

if __name__ == "__main__":
    print(hp.cluster_roots(f, 0.5, method="divide"))
    # The GCD is (x - 1.6)^4 (x - 2.8)^2. The printed 1.63 comes from unweighted means of means.
    print(hp.gcd(P, Q, sigma=0.5))
