"""The transmission zeros of a rational matrix with float data.

For a regular square matrix they are the roots of det G times the pole polynomial. Any other matrix
is squared down to its rank, as L G R with random constant L and R. That adds zeros which depend on
L and R, so it is done twice, and the zeros are those that both share.
"""

import math
from typing import Any

import flint
import numpy as np
from flint import acb, acb_mat, acb_poly

from hybridpoly.exact.elimination import determinant
from hybridpoly.exact.fractions import Ratio, Ratios, clear_rows, lowest_terms, reduced
from hybridpoly.exact.rational_operations import PRODUCT, Operation
from hybridpoly.hybrid.lowest_terms import Entry, Noise, drop_noise_terms, shared_roots
from hybridpoly.hybrid.modal_form import merged, pivots, sizes
from hybridpoly.hybrid.near_division import near_quotient
from hybridpoly.hybrid.rational_balls import (
    Accuracy,
    Cluster,
    Root,
    ball_matrix,
    clusters,
    find_roots,
    from_balls,
    polynomials_of,
    ray_points,
    root_range,
    term_sizes,
    to_balls,
    values,
)


def _determinant(field: Any, L: Ratios, G: Ratios, R: Ratios) -> Ratios:
    d, N = clear_rows(reduced(PRODUCT.define(field, reduced(PRODUCT.define(field, L, G)), R)))
    return [[lowest_terms(determinant(field, N), math.prod(d))]]


DETERMINANT = Operation(
    _determinant, lambda solve, L, G, R: np.array([[acb_mat((L @ G @ R).tolist()).det()]])
)


def _mixing(sample: np.ndarray, rank: int, random: np.random.Generator) -> np.ndarray:
    """Combinations of the rows in which each has a like weight, if there are too many."""
    if len(sample) == rank:
        return np.eye(rank, dtype=int).astype(object)
    weights = [0 if top.is_zero() else 1 / top for top in sizes(sample).max(axis=1)]
    return random.uniform(-1, 1, (rank, len(sample))).astype(object) * weights


def _zero_polynomial(
    field: Any, G: Ratios, mixings: list[np.ndarray], poles: list[acb], accuracy: Accuracy
) -> tuple[Any, Entry]:
    """The pole polynomial times det(L G R), and that determinant with its noise."""
    one = field.polynomial([1])
    L, R = ([[Ratio(from_balls(field, [c], 24), one) for c in row] for row in M] for M in mixings)
    det = _determinant(field, L, G, R)
    entry = Entry(
        field, det[0][0], Noise(field, DETERMINANT, [L, G, R], det, accuracy.noise), (0, 0)
    )
    if accuracy.tol:
        drop_noise_terms(entry)
    top, bottom = (to_balls(field, f) for f in entry.ratio)
    bound = term_sizes(top) * acb_poly.from_roots([-abs(pole) for pole in poles])
    quotient = near_quotient(top * acb_poly.from_roots(poles), bottom, bound)
    return from_balls(field, quotient.coeffs(), flint.ctx.prec // 2), entry


def _members(cluster: Cluster, roots: dict[Root, int], accuracy: Accuracy) -> list[acb]:
    offsets = [
        (r.point - cluster.center) / cluster.reach for r in cluster.roots for _ in range(roots[r])
    ]
    return [(cluster.center + cluster.reach * z).mid() for z in merged(offsets, accuracy)]


def transmission_zeros(field: Any, G: Ratios, poles: list[acb], accuracy: Accuracy) -> list[acb]:
    """The finite zeros, repeated by multiplicity, given the finite poles."""
    balls = ball_matrix(field, G)
    samples = [values(balls, z) for z in ray_points(*root_range(polynomials_of(balls)))]
    rank = max(len(pivots(M, sizes(M * 16 * accuracy.noise), 0)[0]) for M in samples[::3])
    if not rank:
        return []
    random, sample = np.random.default_rng(0), samples[len(samples) // 2]

    def square_down() -> tuple[Any, Entry]:
        L = _mixing(sample, rank, random)
        return _zero_polynomial(
            field, G, [L, _mixing((L @ sample).T, rank, random).T], poles, accuracy
        )

    first, entry = square_down()
    roots = find_roots(field, first, accuracy)
    if rank == len(G) == len(G[0]):
        return [z for cluster in clusters(list(roots)) for z in _members(cluster, roots, accuracy)]
    second, other = square_down()

    def threshold(z: acb) -> flint.arb:
        return min(accuracy.suspicion, (entry.relative_noise(z) + other.relative_noise(z)).mid())

    zeros = []
    for cluster, count in shared_roots(to_balls(field, second), roots, accuracy, threshold):
        members = _members(cluster, roots, accuracy)
        zeros += members if len(members) == count else [cluster.center] * count
    return zeros
