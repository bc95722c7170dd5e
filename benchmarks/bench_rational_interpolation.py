"""Rational interpolation beside SymPy's `rational_interpolate` and SciPy's AAA.

Run with ``python benchmarks/bench_rational_interpolation.py [cap for SymPy in seconds]``.
"""

import random
import sys
import warnings
from collections.abc import Callable

from harness import CAP, measure, print_table, ratio  # isort: skip

import numpy as np
import sympy
from scipy.interpolate import AAA

import hybridpoly as hp

x = sympy.Symbol("x")


def exact(cap: float) -> None:
    chance = random.Random(0)
    top, bottom = (sympy.Poly([chance.randint(1, 99) for _ in range(51)], x) for _ in range(2))
    points = list(range(101))
    values = [top(k) / bottom(k) for k in points]
    found = [sympy.Poly(f, x) for f in hp.rational_interpolate(points, values)(x).as_numer_denom()]
    assert found[0] * bottom == found[1] * top

    ours = measure(lambda: hp.rational_interpolate(points, values).as_expr(x))
    peer = measure(lambda: sympy.rational_interpolate(list(zip(points, values)), 50, x), 1, cap)
    print_table(
        ["exact", "hybridpoly", "MB", "SymPy", "SymPy / ours (target 30)"],
        [["degree 50, 101 points", ours, round(ours.megabytes), peer, ratio(peer, ours)]],
    )


def response(damping: float) -> Callable[[np.ndarray], np.ndarray]:
    """A real system of order 30, with resonances between the frequencies 0.1 and 100."""
    rng = np.random.default_rng(0)
    poles = 10 ** rng.uniform(-1, 2, 15) * (1j - damping)
    residues = poles.real * (rng.normal(size=15) + 1j * rng.normal(size=15))
    poles, residues = np.append(poles, poles.conj()), np.append(residues, residues.conj())
    return lambda s: np.sum(residues / (s[:, None] - poles), axis=1)


def numeric_row(name: str, s: np.ndarray, damping: float, real: bool) -> list[object]:
    f, between = response(damping), 1j * np.logspace(-1, 2, 3001)
    values, wanted = f(s), f(between)
    r, aaa = hp.rational_interpolate(s, values, real=real), AAA(s, values)
    errors = [np.abs(fit(between) - wanted).max() / np.abs(wanted).max() for fit in (r, aaa)]
    ours = measure(lambda: hp.rational_interpolate(s, values, real=real)(s), repeat=9)
    peer = measure(lambda: AAA(s, values)(s), repeat=9)
    degrees = f"{r.degree}, {len(aaa.weights) - 1}"
    accuracy = ", ".join(f"{error:.0e}" for error in errors)
    return [name, damping, ours, round(ours.megabytes), peer, ratio(ours, peer), degrees, accuracy]


def numeric() -> None:
    warnings.simplefilter("ignore", RuntimeWarning)  # AAA reports its spurious poles
    positive, half = 1j * np.logspace(-1, 2, 1000), 1j * np.logspace(-1, 2, 500)
    grids = [
        ("both signs", np.append(half, half.conj()), False),
        ("positive", positive, False),
        ("positive, `real=True`", positive, True),
    ]
    print_table(
        ["1000 frequencies", "damping", "hybridpoly", "MB", "AAA", "ours / AAA (target 3)"]
        + ["degree: ours, AAA", "error: ours, AAA"],
        [numeric_row(name, s, damping, real) for name, s, real in grids for damping in (0.01, 0.3)],
    )


if __name__ == "__main__":
    exact(float(sys.argv[1]) if len(sys.argv) > 1 else CAP)
    numeric()
