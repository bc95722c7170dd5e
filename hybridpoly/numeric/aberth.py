"""The Ehrlich-Aberth iteration in float64, and discs that enclose its results.

A sweep moves each point by Newton's correction for p divided by the factors of the other points.
It costs O(n^2) time and O(n) memory, and sees the basis only through values of p and p'.

The discs need only two values of p. If no root of a polynomial of degree at most N is within R of
z, then |p(w) / p(z)| <= (1 + |w - z| / R)^N. So growth from z to w proves a root near z.
"""

import numpy as np

from hybridpoly.numeric.root_floats import ROUNDOFF, SLACK, Evaluator, row_blocks

MAX_SWEEPS = 1000
ISOLATION = 4  # discs count as apart when they would be so at this multiple of their radii


def aberth(evaluate: Evaluator, start: np.ndarray) -> np.ndarray:
    """Iterate until p is lost in rounding error at every point, or float64 fails there."""
    z = start.copy()
    active = np.arange(len(z))
    for _ in range(MAX_SWEEPS):
        if not active.size:
            break
        value, slope, error, _ = evaluate(z[active])
        newton = value / slope
        moving = abs(value) > error
        for rows in row_blocks(len(active), len(z)):
            index = active[rows]
            pull = z[index, None] - z
            np.reciprocal(pull, out=pull)
            pull[np.arange(len(index)), index] = 0
            push = newton[rows] * pull.sum(axis=1)
            moved = z[index] - newton[rows] / (1 - push)
            # The error bound is pessimistic, so one more step pays, unless it is a wild one.
            taken = np.isfinite(moved) & (moving[rows] | (abs(push) < 0.125))
            moving[rows] &= taken & (abs(moved - z[index]) > 4 * ROUNDOFF * abs(moved))
            z[index[taken]] = moved[taken]
        active = active[moving]
    return z


def inclusion_radii(
    evaluate: Evaluator, z: np.ndarray, grade: int
) -> tuple[np.ndarray, np.ndarray]:
    """Two radii for each point, infinite where float64 proves nothing.

    The first always encloses a root. The second is smaller, and encloses it if all other roots lie
    beyond `ISOLATION` times the first.
    """
    here = evaluate(z)
    upper = abs(here.value) + here.error
    probe = z + 8 * upper / abs(here.slope) + 4 * ROUNDOFF * abs(z)
    there = evaluate(np.where(np.isfinite(probe), probe, z))
    step = abs(probe - z) * SLACK
    lower = abs(there.value) - there.error
    growth = np.log(lower / upper / SLACK) + np.log(2) * (there.scale - here.scale)
    wide = step / np.expm1(growth / grade)
    own_growth = growth - (grade - 1) * np.log1p(step / (ISOLATION * wide))
    tight = np.where(own_growth > 0, np.minimum(step / np.expm1(own_growth), wide), wide)
    proved = (growth > 0) & np.isfinite(growth) & (tight > 1e-300)
    return np.where(proved, wide, np.inf), np.where(proved, tight, np.inf)
