"""Time `roots` beside numpy.roots, mpmath.polyroots and MPSolve.

The coefficients are random integers in -999...999. Pass --quick to leave out degree 20,000.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable

from harness import Timing, measure, print_table, ratio

# isort: split
import mpmath
import numpy as np

import hybridpoly as hp


def coefficients(degree: int) -> list[int]:
    """Ascending coefficients, with neither end zero."""
    c = np.random.default_rng(degree).integers(-999, 1000, degree + 1).tolist()
    return [c[0] or 1, *c[1:-1], c[-1] or 1]


def ours(c: list[int] | list[float], digits: int | None = None) -> Callable[[], str]:
    def work() -> str:
        found = hp.roots(hp.Polynomial(c), digits=digits)
        return f"{float(max(found.radii / abs(found.values))):.0e}"

    return work


def mpsolve(c: list[int], digits: int, goal: str = "a") -> Timing | None:
    """MPSolve on one thread. Goal "a" reaches the digits; "i" stops once roots are apart."""
    if shutil.which("mpsolve") is None:
        return None
    with tempfile.NamedTemporaryFile("w", suffix=".pol") as file:
        file.write(f"Monomial;\nReal;\nInteger;\nDegree = {len(c) - 1};\n\n")
        file.write("".join(f"{k}\n" for k in c))
        file.flush()

        def work() -> None:
            command = ["mpsolve", f"-G{goal}", f"-o{digits}", "-j1", file.name]
            output = subprocess.run(command, capture_output=True, check=True, text=True).stdout
            if len(output.splitlines()) < len(c) - 1:
                raise RuntimeError("MPSolve did not print every root")

        return measure(work)


def row(work: str, own: Timing, peer: str = "", other: Timing | None = None) -> list[object]:
    versus = [peer, other, ratio(other, own)] if other else [peer, "not run" if peer else "", ""]
    return [work, own, f"{own.megabytes:.0f} MB", own.note, *versus]


def main() -> None:
    hp.roots(hp.Polynomial([1.0, 0.0, 0.0, 1.0], hp.Chebyshev()))  # imports are not timed
    c = coefficients(2000)
    floats = [float(k) for k in c]
    own = measure(ours(floats))
    rows = [
        row("floats, degree 2000", own, "numpy.roots", measure(lambda: np.roots(floats[::-1]))),
        row("floats, degree 2000", own, "MPSolve, 15 digits", mpsolve(c, 15)),
        row("floats, degree 2000", own, "MPSolve, isolation only", mpsolve(c, 15, "i")),
    ]
    if "--quick" not in sys.argv:
        large = measure(ours([float(k) for k in coefficients(20_000)]), repeat=1, cap=600)
        rows.append(row(f"floats, degree 20,000 ({ratio(large, own)} times degree 2000)", large))

    c = coefficients(100)

    def polyroots() -> None:
        with mpmath.workdps(50):
            mpmath.polyroots(c[::-1], maxsteps=500, extraprec=50)

    own = measure(ours(c, 50), repeat=5)
    rows += [
        row("degree 100, 50 digits", own, "mpmath.polyroots", measure(polyroots, repeat=1)),
        row("degree 100, 50 digits", own, "MPSolve", mpsolve(c, 50)),
    ]
    header = ["Work", "roots", "Memory", "Largest relative radius", "Peer", "Time", "Peer / roots"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
