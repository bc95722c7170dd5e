"""Lowest terms for the result of an operation on rational matrices with float data.

The operation itself is exact, so what is left to remove is the trace of rounding in the operands:
entries that should be zero, roots that should be at zero or infinity, and factors that nearly
cancel. One test judges them all. The operation is repeated, pointwise, on operands whose
coefficients are perturbed by `tol`, and a simplification stands only if it changes the values of
the result no more than that did. A distance between coefficients alone would not do: the product
of a few well-determined denominators is already within rounding error of many false factors.
"""

from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, arb

from hybridpoly.exact.fields import RATIONALS
from hybridpoly.exact.fractions import Ratio, Ratios, lowest_terms
from hybridpoly.exact.rational_operations import Operation
from hybridpoly.hybrid.rational_balls import (
    Accuracy,
    Cluster,
    ball_matrix,
    clusters,
    find_roots,
    from_balls,
    polynomials_of,
    ray_points,
    root_range,
    size,
    solve,
    to_balls,
    value,
    values,
)

MAX_NEWTON_STEPS = 12


class Noise:
    """How far the uncertainty of the operands moves the result, at points chosen on demand."""

    def __init__(
        self, field: Any, operation: Operation, operands: list[Ratios], result: Ratios, tol: arb
    ) -> None:
        random = np.random.default_rng(0)

        def perturb(f: acb_poly) -> acb_poly:
            turns = np.exp(2j * np.pi * random.random(f.length()))
            return acb_poly([c + c * tol * acb(turn) for c, turn in zip(f.coeffs(), turns)])

        self.operation, self.tol = operation, tol
        self.operands = [ball_matrix(field, G) for G in operands]
        self.perturbed = [
            [[Ratio(*map(perturb, entry)) for entry in row] for row in G] for G in self.operands
        ]
        low, high = root_range(polynomials_of(*self.operands, ball_matrix(field, result)))
        points = ray_points(low - 4, high + 4)
        # Most trials fail at the two ends, so these come first.
        self.points = [points.pop(), *points]
        if field is not RATIONALS:
            self.points += [point.conjugate() for point in self.points]
        self._known: dict[str, np.ndarray] = {}

    def is_singular(self) -> bool:
        """Whether the operation inverts a matrix whose determinant is noise at every point."""
        determinants: list[acb] = []

        def record(M: np.ndarray, R: np.ndarray) -> np.ndarray:
            determinants.append(acb_mat(M.tolist()).det())
            return R

        for z in self.points:
            for operands in (self.operands, self.perturbed):
                self.operation.at(record, *(values(G, z) for G in operands))
            if not determinants:
                return False
            moved, given = determinants.pop(), determinants.pop()
            if size(moved - given) < size(given):
                return False
        return True

    def perturbed_at(self, z: acb) -> np.ndarray:
        """The value of the result for the perturbed operands."""
        key = z.repr()
        if key not in self._known:
            self._known[key] = self.operation.at(solve, *(values(G, z) for G in self.perturbed))
        return self._known[key]


class Entry:
    """One entry while it is simplified. `change` is the largest change, in units of the noise."""

    def __init__(self, field: Any, ratio: Ratio, noise: Noise, index: tuple[int, int]) -> None:
        self.field, self.ratio, self.noise, self.index = field, ratio, noise, index
        self.original = self._balls(ratio)
        self.change = 0.0

    def _balls(self, ratio: Ratio) -> Ratio:
        return Ratio(*(to_balls(self.field, f) for f in ratio))

    def offer(self, trial: Ratio, near: tuple[acb, ...] = ()) -> bool:
        """Take `trial` in place of the entry if the noise covers the difference everywhere."""
        balls, worst = self._balls(trial), 0.0
        for z in (*near, *self.noise.points):
            true = value(self.original, z)
            noise = size(self.noise.perturbed_at(z)[self.index] - true) + self.noise.tol * size(
                true
            )
            change = float(size(value(balls, z) - true) / noise)
            # Where the noise has swamped a denominator, the value says nothing at all.
            swamped = trial.numerator and self.noise.tol < 1e-3 and size(2 * noise) > size(true)
            if change <= 1:
                worst = max(worst, change)
            elif not swamped:
                return False
        self.ratio, self.change = trial, max(self.change, worst)
        return True


def _without_highest(f: Any) -> Any:
    return f.truncate(f.degree())


def _without_lowest(f: Any) -> Any:
    order = next(k for k, c in enumerate(f.coeffs()) if c) + 1
    return f.right_shift(order).left_shift(order)


def _drop_noise_terms(entry: Entry) -> None:
    """Remove the outer terms that rounding left in place of zeros."""
    if entry.offer(Ratio(entry.ratio.numerator * 0, entry.ratio.denominator)):
        return
    for part in reversed(Ratio._fields):
        for shorten in (_without_highest, _without_lowest):
            while shorter := shorten(getattr(entry.ratio, part)):
                if not entry.offer(entry.ratio._replace(**{part: shorter})):
                    break


def _zeros_near(numerator: acb_poly, cluster: Cluster, most: int, accuracy: Accuracy) -> int:
    """How many zeros, up to `most`, seem to lie on the cluster."""
    reach = max(cluster.reach, size(4 * accuracy.suspicion * cluster.center))
    local = size(numerator(cluster.probe)) + size(numerator(cluster.center + reach))
    term = numerator
    for count in range(most):
        if size(term(cluster.center)) > size(accuracy.suspicion * local):
            return count
        term = term.derivative() * (reach / (count + 1))
    return most


def _suspects(entry: Entry, accuracy: Accuracy) -> list[tuple[Cluster, int]]:
    """The clusters of poles that have zeros on them, with the numbers of these."""
    poles = find_roots(entry.field, entry.ratio.denominator, accuracy)
    numerator = to_balls(entry.field, entry.ratio.numerator)
    groups = clusters(list(poles))
    alone = clusters(list(poles), link=False) if len(groups) < len(poles) else []
    found: list[tuple[Cluster, int]] = []
    for cluster in groups + alone:
        mirrored = entry.field is RATIONALS and cluster.side < 0
        if mirrored or any(cluster.roots[0] in other.roots for other, _ in found):
            continue
        count = _zeros_near(numerator, cluster, sum(poles[r] for r in cluster.roots), accuracy)
        if count:
            found.append((cluster, count))
    return found


def _midpoints(f: acb_poly) -> acb_poly:
    return acb_poly([c.mid() for c in f.coeffs()])


def _remainders(f: acb_poly, g: acb_poly, count: int) -> acb_mat:
    """The matrix whose column k is s^k f modulo g."""
    columns = []
    for _ in range(count):
        f = _midpoints(f % g)
        columns.append([f[k] for k in range(g.degree())])
        f = f.left_shift(1)
    return acb_mat(columns).transpose()


def _cofactors(pair: Ratio, g: acb_poly, accuracy: Accuracy) -> list[acb_poly]:
    """The cofactors of the nearest pair with a common factor near the monic `g`.

    Gauss-Newton steps on g minimize the relative changes in the coefficients of both polynomials,
    subject to their remainders modulo g being zero.
    """
    k, moved = g.degree(), list(pair)
    for _ in range(MAX_NEWTON_STEPS):
        normal, right, parts = acb_mat(k, k), acb_mat(k, 1), []
        for f, near in zip(pair, moved):
            powers = _remainders(acb_poly([1]), g, f.length())
            # A zero coefficient may move a little, or the constraints could be out of reach.
            weights = [size(c) ** 2 + (accuracy.noise * w) ** 2 for c, w in _with_envelope(f)]
            lift = acb_mat(
                [[w * c for c in row] for w, row in zip(weights, _adjoint(powers).tolist())]
            )
            slope, remainder = _remainders(near // g, g, k), _remainders(f, g, 1)
            gram = (powers * lift).mid()
            scaled_slope = gram.solve(slope, algorithm="approx")
            scaled_remainder = gram.solve(remainder, algorithm="approx")
            normal += _adjoint(slope) * scaled_slope
            right += _adjoint(slope) * scaled_remainder
            parts.append((lift, scaled_slope, scaled_remainder))
        step = normal.mid().solve(right.mid(), algorithm="approx")
        changes = [acb_poly((lift * (a * step - b)).entries()) for lift, a, b in parts]
        moved = [_midpoints(f + change) for f, change in zip(pair, changes)]
        g = _midpoints(g + acb_poly(step.entries()))
        if all(
            size(d) <= size(accuracy.noise * w)
            for d, (_, w) in zip(step.entries(), _with_envelope(g))
        ):
            break
    return [_midpoints(f // g) for f in moved]


def _adjoint(M: acb_mat) -> acb_mat:
    return M.conjugate().transpose()


def _with_envelope(f: acb_poly) -> list[tuple[acb, arb]]:
    """Each coefficient with its natural size: the larger of itself and its neighbours' mean."""
    sizes = [size(c) for c in f.coeffs()]
    nonzero = [k for k, s in enumerate(sizes) if not s.is_zero()]
    natural = list(sizes)
    for low, high in [*zip(nonzero, nonzero[1:]), *zip(nonzero, nonzero[2:])]:
        for k in range(low + 1, high):
            between = sizes[low] * (sizes[high] / sizes[low]) ** (arb(k - low) / (high - low))
            natural[k] = max(natural[k], between.mid())
    return list(zip(f.coeffs(), natural))


def _cancel(entry: Entry, suspects: list[tuple[Cluster, int]], accuracy: Accuracy) -> bool:
    roots = []
    for cluster, count in suspects:
        roots += [cluster.center] * count
        if entry.field is RATIONALS and cluster.side:
            roots += [cluster.center.conjugate()] * count
    pair = Ratio(*(to_balls(entry.field, f) for f in entry.ratio))
    if len(roots) > min(f.degree() for f in pair):
        return False
    try:
        cofactors = _cofactors(pair, _midpoints(acb_poly.from_roots(roots)), accuracy)
    except ZeroDivisionError:
        return False
    bits = 2 * accuracy.bits + 2 * entry.ratio.degree
    trial = Ratio(*(from_balls(entry.field, f.coeffs(), bits) for f in cofactors))
    return entry.offer(trial, tuple(cluster.probe for cluster, _ in suspects))


def _cancel_near_factors(entry: Entry, accuracy: Accuracy) -> None:
    """Cancel all the suspects at once, or failing that as many as possible one at a time."""
    while min(f.degree() for f in entry.ratio) > 0:
        suspects = _suspects(entry, accuracy)
        trials = [suspects] if len(suspects) > 1 else []
        trials += [[(cluster, k)] for cluster, count in suspects for k in range(count, 0, -1)]
        if not any(_cancel(entry, trial, accuracy) for trial in trials):
            return


def simplify(
    field: Any, operation: Operation, operands: list[Ratios], result: Ratios, accuracy: Accuracy
) -> tuple[Ratios, float]:
    """The exact `result` without the traces of rounding, and the backward error of that step.

    Raises ZeroDivisionError if the operation inverts a matrix that is singular within `tol`.
    """
    if not accuracy.tol:
        return result, 0.0
    with accuracy.working(max(f.degree() for f in polynomials_of(result, *operands))):
        noise = Noise(field, operation, operands, result, accuracy.noise)
        if noise.is_singular():
            raise ZeroDivisionError("singular within the tolerance")
        simplified, change = [list(row) for row in result], 0.0
        for i, j in np.ndindex(len(result), len(result[0])):
            if result[i][j].numerator:
                entry = Entry(field, result[i][j], noise, (i, j))
                _drop_noise_terms(entry)
                if entry.ratio is not result[i][j]:
                    entry.ratio = lowest_terms(*entry.ratio)
                _cancel_near_factors(entry, accuracy)
                if entry.ratio is not result[i][j]:
                    simplified[i][j] = lowest_terms(*entry.ratio)
                change = max(change, entry.change)
    return simplified, change * accuracy.tol
