"""The roots of the nearest polynomial with multiple roots, with radii that hold for the data."""

from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, ctx

from hybridpoly.core.enclosure import Disc, Enclosure, enclosure
from hybridpoly.core.polynomial import Polynomial
from hybridpoly.core.scalars import DOUBLE_BITS, to_ball
from hybridpoly.numeric.multiplicity import multiplicity_structure
from hybridpoly.numeric.roots import output_digits, root_discs


class NearestRoots(NamedTuple):
    """The roots of `nearest`, which is at a relative `distance` from the data."""

    roots: Enclosure
    nearest: Polynomial
    distance: float
    errors: np.ndarray


def nearest_roots(p: Polynomial, tol: Any, weights: Any, digits: int | None) -> NearestRoots:
    """The most degenerate roots within tol, or those of p itself if none can be joined."""
    structure = multiplicity_structure(p, tol, weights=weights, digits=digits)
    goal = output_digits(p, digits)
    if structure is None:
        roots = enclosure(root_discs(p, digits=digits), goal)
        return NearestRoots(roots, p, 0.0, roots.radii)
    centers = [acb(to_ball(root)) for root in structure.roots.tolist()]
    roots = enclosure(_covering(centers, structure.multiplicities, root_discs(p)), goal)
    errors = np.repeat(structure.errors[list(roots.sources)], [m for _, m in roots.clusters])
    return NearestRoots(roots, structure.nearest, structure.distance, errors)


def _covering(centers: list[acb], counts: tuple[int, ...], discs: list[Disc]) -> list[Disc]:
    """Discs about the centres, each of which covers as many roots of the data as it counts."""
    from scipy.optimize import linear_sum_assignment

    owners = np.repeat(np.arange(len(centers)), counts)
    discs = [disc for disc in discs for _ in range(disc.roots)]
    here, there = np.array(centers, complex)[owners], np.array([d.center for d in discs], complex)
    with np.errstate(all="ignore"):
        cost = np.nan_to_num(abs(here[:, None] - there), nan=1e300, posinf=1e300)
    radii = [arb(0)] * len(centers)
    with ctx.workprec(DOUBLE_BITS):
        for i, j in zip(*linear_sum_assignment(cost)):
            k = owners[i]
            radii[k] = max(radii[k], (abs(centers[k] - discs[j].center) + discs[j].radius).upper())
    return list(map(Disc, centers, radii, counts))
