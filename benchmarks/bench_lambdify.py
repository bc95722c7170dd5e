"""`cases.lambdify()` beside a loop over `cases.at`, on 100,000 points.

The loop is timed on every hundredth point. Run with: python benchmarks/bench_lambdify.py
"""

from dataclasses import replace
from functools import partial

from harness import measure, print_table, ratio

# isort: split
import numpy as np
from sympy.abc import a, b, x, y, z

import hybridpoly as hp

POINTS, STEP = 100_000, 100
CASES = hp.solve([a * x + y + z - 1, x + b * y + z - a, x + y + a * z - 1], [x, y, z])


def vectorized(first: np.ndarray, second: np.ndarray) -> str:
    """Build the function and call it. The note is the share of points in special regimes."""
    return f"{np.mean(CASES.lambdify()(first, second).regime > 0):.0%}"


def loop(first: np.ndarray, second: np.ndarray) -> None:
    """A sample of the same points, one at a time."""
    for p, q in zip(first[::STEP].tolist(), second[::STEP].tolist()):
        CASES.at({a: p, b: q})


def main() -> None:
    rng = np.random.default_rng(0)
    scattered = rng.uniform(-3, 3, (2, POINTS)).round(6)
    samples = {
        "scattered": scattered,
        "multiples of 0.5": rng.integers(-6, 7, (2, POINTS)) / 2,
        "on the line a = 1": np.array([np.ones(POINTS), scattered[1]]),
    }
    rows = []
    for name, points in samples.items():
        mine, peer = measure(partial(vectorized, *points)), measure(partial(loop, *points))
        peer = replace(peer, seconds=peer.seconds * STEP)
        rows.append([name, mine.note, mine, peer, ratio(peer, mine)])
    print_table(["points", "special", "`lambdify`", "loop over `at`", "ratio"], rows)


if __name__ == "__main__":
    main()
