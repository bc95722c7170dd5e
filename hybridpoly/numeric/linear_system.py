"""Rank, least solution and null space of a constant linear system, by the SVD.

The rank counts the singular values over `tolerance` times the largest. Where the condition number
would spoil the goal, the solution is computed again in higher precision, at the same rank.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import ctx

from hybridpoly.core.errors import warn_accuracy
from hybridpoly.core.scalars import DOUBLE_BITS, map_entries, to_ball, to_floats, to_mpmath
from hybridpoly.numeric import dense

# A residual up to this many times the default tolerance is the rounding error of the solution.
ROUNDING_SLACK = 8
# Beyond float64, a null space costs too much past this many unknowns.
MAX_PRECISE_NULLSPACE = 100


@dataclass(frozen=True)
class NumericSolution:
    """The solution, with arrays of floats or mpmath numbers of precision `bits`."""

    consistent: bool
    rank: int
    particular: np.ndarray
    nullspace: np.ndarray
    tolerance: float
    residual: float
    error: float
    bits: int


def _working(data: np.ndarray, bits: int) -> np.ndarray:
    if bits <= DOUBLE_BITS:
        try:
            return to_floats(data, strict=True)
        except OverflowError:
            pass
    return dense.lift(map_entries(to_ball, data))


def _rank(sizes: np.ndarray, tolerance: Any) -> int:
    return int(np.count_nonzero(sizes > tolerance * max(sizes, default=0)))


def _default_tolerance(shape: tuple[int, ...], bits: int) -> Any:
    return max(shape) * (2.0 ** (1 - bits) if bits < 1000 else to_ball(2) ** (1 - bits))


def numerical_rank(A: np.ndarray, tol: float | None, bits: int) -> tuple[int, float]:
    """The rank of data that is right to this precision, and the tolerance that decided it."""
    tolerance = _default_tolerance(A.shape, bits) if tol is None else tol
    with ctx.workprec(bits):
        return _rank(dense.singular_values(_working(A, bits)), tolerance), float(tolerance)


def solve_system(
    augmented: np.ndarray, tol: float | None, data_bits: int, goal_bits: int | None
) -> NumericSolution:
    """Solve [A | b], whose entries are right to `data_bits`, to a relative error 2^-goal_bits."""
    m, n = augmented.shape[0], augmented.shape[1] - 1
    rounding = _default_tolerance((m, n), data_bits)
    tolerance = rounding if tol is None else tol
    bits = shown_bits = max(data_bits, goal_bits or 0)
    goal_bits = goal_bits or 2 * data_bits // 3
    rank = None
    while True:
        with ctx.workprec(bits):
            data = _working(augmented, bits)
            A, b = data[:, :n], data[:, n:]
            if rank != n:
                Q, sizes = dense.reveal_rank(A)
                rank = _rank(sizes, tolerance) if rank is None else rank
                size = sizes[0] if rank else 0
                lost = float(dense.log_sizes(np.array([size / sizes[rank - 1]]))[0]) if rank else 0
            x = _least_solution(A, b, Q[:, :rank])
            misfit = dense.norm(dense.matmul(A, x) - b)
            residual = misfit / (size * dense.norm(x) + dense.norm(b)) if misfit > 0 else 0
            consistent = rank == m or bool(residual <= tolerance + ROUNDING_SLACK * rounding)
            is_accurate = bits - lost >= goal_bits
            if not consistent or is_accurate or (rank < n > MAX_PRECISE_NULLSPACE):
                break
        bits = max(DOUBLE_BITS + 1, shown_bits + math.ceil(lost) + 16)
    # What the truncation or an inexact right side leaves open, no precision can settle.
    left_open = (residual if rank < m else 0) + (sizes[rank] / size if 0 < rank < n else 0)
    error = max(m, n) * 2.0 ** (lost - bits) + 2.0**-shown_bits + float(left_open * 2.0**lost)
    if consistent and not is_accurate:
        warn_accuracy(
            f"the solution may have a relative error of {error:.1e}: past {MAX_PRECISE_NULLSPACE} "
            "unknowns, a rank-deficient system is solved in one precision only"
        )
    real = dense.is_real(data)
    particular, nullspace = (_stored(M, real, shown_bits) for M in (x, Q[:, rank:]))
    figures = float(tolerance), float(residual), error
    return NumericSolution(consistent, rank, particular, nullspace, *figures, shown_bits)


def _least_solution(A: np.ndarray, b: np.ndarray, row_space: np.ndarray) -> np.ndarray:
    if not row_space.size:
        return np.zeros((A.shape[1], 1), dtype=A.dtype)
    if A.shape[0] == A.shape[1] == row_space.shape[1]:
        return dense.solve(A, b)
    image = dense.matmul(A, row_space)
    if not dense.is_multiprecision(A):
        orthonormal, triangle = np.linalg.qr(image)
        return row_space @ np.linalg.solve(triangle, dense.adjoint(orthonormal) @ b)
    with ctx.workprec(2 * ctx.prec):  # the normal equations square the condition number
        adjoint = dense.adjoint(image)
        weights = dense.solve(dense.matmul(adjoint, image), dense.matmul(adjoint, b))
        return dense.matmul(row_space, weights)


def _stored(M: np.ndarray, real: bool, bits: int) -> np.ndarray:
    if not dense.is_multiprecision(M):
        return M
    return map_entries(lambda z: to_mpmath(z.real if real else z, bits), M)
