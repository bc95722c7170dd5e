"""Evaluation and interpolation at Fourier points, in float64.

At the roots of unity the Vandermonde matrix is a multiple of a unitary one, so both directions are
perfectly conditioned, and the FFT applies them. Coefficients ascend along axis 0.

Source: Hušek and Pytelková, "On Polynomial and Polynomial Matrix Interpolation".
"""

import numpy as np


def fourier_points(count: int, radius: float = 1.0) -> np.ndarray:
    """The points of `evaluate` and `interpolate`: clockwise from the positive real axis."""
    return radius * np.exp(-2j * np.pi * np.arange(count) / count)


def along_powers(vector: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Shape `vector` so that it broadcasts along axis 0 of `like`."""
    return vector.reshape((-1,) + (1,) * (like.ndim - 1))


def evaluate(coeffs: np.ndarray, count: int, radius: float = 1.0, half: bool = False) -> np.ndarray:
    """Values at `count` Fourier points; with `half`, for real data, up to the negative axis."""
    if radius != 1:
        coeffs = coeffs * along_powers(float(radius) ** np.arange(len(coeffs)), coeffs)
    if len(coeffs) > count:
        coeffs = np.stack([coeffs[k::count].sum(axis=0) for k in range(count)])
    return (np.fft.rfft if half else np.fft.fft)(coeffs, count, axis=0)


def interpolate(values: np.ndarray, radius: float = 1.0, real: bool = False) -> np.ndarray:
    """Coefficients of the polynomial that takes these values at the Fourier points."""
    coeffs = np.fft.ifft(values, axis=0)
    coeffs = coeffs.real if real else coeffs
    return coeffs / along_powers(float(radius) ** np.arange(len(coeffs)), coeffs)


def product(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """A(s) B(s) from the unit circle alone, accurate relative to the norms of A and B."""
    count = len(A) + len(B) - 1
    if np.isrealobj(A) and np.isrealobj(B):
        values = evaluate(A, count, half=True) @ evaluate(B, count, half=True)
        return np.fft.irfft(values, count, axis=0)
    return interpolate(evaluate(A, count) @ evaluate(B, count))
