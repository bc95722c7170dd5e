"""Interpolation on as many circles as the coefficients need.

On a circle of radius r every term c_k r^k gets the same absolute error, so only the largest terms
come out well, and the radius decides which those are. After the first circle, the Newton polygon
of what is known gives the radius on which the worst coefficient is the largest term. Circles
further out and further in search for coefficients beyond its ends. Each coefficient is taken from
the circle that gives it the least error, and a later circle needs only as many points as it has
terms above rounding error. All logarithms are binary.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybridpoly.numeric import dense
from hybridpoly.numeric.fourier import along_powers
from hybridpoly.numeric.scaling import newton_polygon

GOAL = -30.0  # 1e-9, for the estimate of the error relative to the Newton polygon
SIGNIFICANT = 4.0  # a coefficient counts as nonzero this many bits above its error
WORTHWHILE = 2.0  # the gain in bits for which another circle is sampled
NEGLIGIBLE = -56.0
MAX_CIRCLES = 60


class Samples(NamedTuple):
    """Values at Fourier points and the noise in them, both to be multiplied by 2^exponents."""

    values: np.ndarray
    noise: np.ndarray
    exponents: np.ndarray


# From the logarithm of the radius and the number of points. Real data give half of the values.
Sampler = Callable[[float, int], Samples]


def _largest(logs: np.ndarray) -> np.ndarray:
    return logs.reshape(len(logs), -1).max(axis=1, initial=-np.inf)


@dataclass
class Estimate:
    """Coefficients, with the logarithms of their sizes and errors, which cannot overflow."""

    coeffs: np.ndarray
    log_sizes: np.ndarray
    log_errors: np.ndarray
    central: float  # the logarithm of the first radius

    @property
    def significant(self) -> np.ndarray:
        return self.log_sizes > self.log_errors + SIGNIFICANT

    def polygon(self) -> np.ndarray:
        return newton_polygon(_largest(np.where(self.significant, self.log_sizes, -np.inf)))

    def shortfall(self, polygon: np.ndarray) -> np.ndarray:
        """The bits by which each coefficient under the polygon misses the goal; -inf beyond it."""
        inside = np.isfinite(polygon)
        return _largest(self.log_errors) - np.where(inside, polygon + GOAL, np.inf)

    def is_accurate(self) -> bool:
        """Whether the goal is met, within the range of float64."""
        in_range = np.abs(self.log_sizes[self.significant]).max(initial=0) < 1000
        return bool(in_range and self.shortfall(self.polygon()).max() <= WORTHWHILE)

    def cleaned(self) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients, zero where they are lost in their error, and the errors."""
        kept = self.significant
        with np.errstate(over="ignore"):
            errors = np.exp2(self.log_errors) + np.where(kept, 0, np.abs(self.coeffs))
        return np.where(kept, self.coeffs, 0), errors


def recover(sample: Sampler, low: int, high: int, central: float, real: bool) -> Estimate:
    """Interpolate a polynomial, or an array of them, whose powers lie between `low` and `high`."""
    first = _one_circle(sample, central, np.arange(low, high + 1), real)
    below = [(low, 0)] + [(0, 0)] * (first[0].ndim - 1)
    logs = (np.pad(part, below, constant_values=-np.inf) for part in first[1:])
    best = Estimate(np.pad(first[0], below), next(logs), next(logs), central)
    tried, steps = [central], {1: 2.0, -1: 2.0}
    abandoned = np.zeros(high + 1, dtype=bool)
    while len(tried) < MAX_CIRCLES:
        polygon = best.polygon()
        known = np.flatnonzero(np.isfinite(polygon))
        shortfall = np.where(abandoned, -np.inf, best.shortfall(polygon))
        beyond = {
            1: np.arange(known[-1] + 1 if len(known) else low, high + 1),
            -1: np.arange(low, known[0] if len(known) else high + 1),
        }
        side = next((side for side in steps if len(beyond[side])), 0)
        if shortfall.max() > 0:
            side, wanted = 0, np.argmax(shortfall, keepdims=True)
            radius = _radius_for(polygon, known, int(wanted[0]))
        elif side:
            wanted, radius = beyond[side], side * (max(side * t for t in tried) + steps[side])
            steps[side] = min(2 * steps[side], 32.0)
        else:
            break
        before = _largest(best.log_errors[wanted])
        if radius is not None and radius not in tried:
            _improve(best, sample, radius, real)
            tried.append(radius)
        if not (_largest(best.log_errors[wanted]) < before - WORTHWHILE / 2).any():
            # The error is a convex function of the radius, so going on would not help.
            if side:
                del steps[side]
            else:
                abandoned |= shortfall > shortfall.max() - WORTHWHILE
    return best


def _radius_for(polygon: np.ndarray, known: np.ndarray, power: int) -> float | None:
    """The radius on which this power is the largest term, if the polygon has an edge."""
    left, right = max(power - 1, known[0]), min(power + 1, known[-1])
    if left == right:
        return None
    return round(1024 * (polygon[left] - polygon[right]) / (right - left)) / 1024


def _one_circle(
    sample: Sampler, radius: float, powers: np.ndarray, real: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    from scipy.fft import next_fast_len

    count = next_fast_len(len(powers))
    values, noise, exponents = sample(radius, count)
    terms = (np.fft.irfft if real else np.fft.ifft)(values, count, axis=0)[powers % count]
    exponents = exponents - radius * along_powers(powers, terms)
    noise = noise + 2.0**-51 * np.abs(values).max(axis=0)
    return (
        dense.times_power_of_two(terms, exponents),
        dense.log_sizes(terms) + exponents,
        dense.log_sizes(noise) + exponents,
    )


def _improve(best: Estimate, sample: Sampler, radius: float, real: bool) -> None:
    tilt = radius * along_powers(np.arange(len(best.coeffs)), best.coeffs)
    peak = np.where(best.significant, best.log_sizes + tilt, -np.inf).max(axis=0)
    visible = np.maximum(best.log_sizes, best.log_errors) + tilt > peak + NEGLIGIBLE
    powers = np.flatnonzero(visible.reshape(len(visible), -1).any(axis=1))
    if not len(powers):
        return
    window = slice(powers[0], powers[-1] + 1)
    new = _one_circle(sample, radius, np.arange(window.start, window.stop), real)
    better = new[2] < best.log_errors[window]
    for old, part in zip((best.coeffs, best.log_sizes, best.log_errors), new):
        np.copyto(old[window], part, where=better)
