"""How the basis decides the sensitivity of Wilkinson's roots, and how far they spread."""

import hybridpoly as hp

roots = range(1, 21)
for basis in (hp.Monomial(), hp.Bernstein(0, 21), hp.Mapped(hp.Chebyshev(), (0, 21))):
    p = hp.Polynomial.from_roots(roots, basis)
    print(f"largest root condition {hp.root_condition(p, roots).max():.1e} in {basis}")

grid = hp.pseudozeros(hp.Polynomial.from_roots(roots))
for level in grid.levels:
    height = grid.points[grid.values <= level].imag.max()
    print(f"relative changes of {level:.0e} can move a root {height:.1f} off the real axis")
