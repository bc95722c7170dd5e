"""`hp.solve` beside `sympy.linsolve`, which gives the generic case only, and Singular's `cgsdr`.

Run with: python benchmarks/bench_solve.py
"""

import random
import shutil
import subprocess
from functools import partial

from harness import Timing, measure, print_table, ratio

# isort: split
import sympy

import hybridpoly as hp

TARGETS = [(20, 1, 2, "0.1"), (10, 2, 1, "1"), (4, 3, 1, "10")]
GROWTH = {(1, 2): [5, 10, 20, 40], (2, 1): [4, 6, 8, 10, 12], (3, 1): [2, 3, 4, 5]}


def dense_system(n: int, parameters: int, degree: int) -> tuple[sympy.Matrix, sympy.Matrix]:
    """A and b, where each entry has every monomial up to the degree, with coefficients in -5..5."""
    rng = random.Random(n)
    symbols = sympy.symbols("a b c")[:parameters]
    monomials = sorted(sympy.itermonomials(symbols, degree), key=sympy.default_sort_key)
    both = sympy.Matrix(n, n + 1, lambda *_: sum(rng.randint(-5, 5) * m for m in monomials))
    return both[:, :n], both[:, n]


def ours(A: sympy.Matrix, b: sympy.Matrix) -> str:
    """Solve, and read every condition and solution."""
    return str(len([(regime.condition, regime.solution) for regime in hp.solve(A, b)]))


def singular(A: sympy.Matrix, b: sympy.Matrix) -> None:
    """The comprehensive Gröbner system of the equations."""
    unknowns = sympy.symbols(f"x1:{A.cols + 1}")
    parameters = ",".join(sorted(map(str, A.free_symbols)))
    rows = [
        [*(f"({c})*{x}" for c, x in zip(row, unknowns)), f"({-r})"] for row, r in zip(A.tolist(), b)
    ]
    equations = ",".join("+".join(row) for row in rows).replace("**", "^")
    script = (
        f'LIB "grobcov.lib"; ring R = (0,{parameters}),({",".join(map(str, unknowns))}),dp;'
        f"ideal F = {equations}; def G = cgsdr(F); size(G); quit;"
    )
    done = subprocess.run(
        ["Singular", "-q"], input=script, text=True, capture_output=True, check=True
    )
    if not done.stdout.split()[-1].isdigit() or "?" in done.stdout:
        raise RuntimeError(done.stdout)


def main() -> None:
    ours(*dense_system(2, 1, 1))  # import what the first call needs
    rows = []
    for n, parameters, degree, target in TARGETS:
        A, b = dense_system(n, parameters, degree)
        mine = measure(partial(ours, A, b))
        peer = measure(partial(sympy.linsolve, (A, b), sympy.symbols(f"x1:{n + 1}")))
        other: Timing | str = "not installed"
        if shutil.which("Singular"):
            other = measure(partial(singular, A, b))
        memory = f"{mine.megabytes:.0f} MB"
        rows.append(
            [n, parameters, degree, mine.note, mine, memory, peer, ratio(mine, peer), target, other]
        )
    header = "n|parameters|degree|regimes|`hp.solve`|memory|`linsolve`|ratio|target|`cgsdr`"
    print_table(header.split("|"), rows)

    rows = []
    for (parameters, degree), sizes in GROWTH.items():
        timings = [measure(partial(ours, *dense_system(n, parameters, degree)), 1) for n in sizes]
        cells = (f"n = {n}: {timing}, {timing.note}" for n, timing in zip(sizes, timings))
        rows.append([parameters, degree, "; ".join(cells)])
    print_table(["parameters", "degree", "time and regimes"], rows)


if __name__ == "__main__":
    main()
