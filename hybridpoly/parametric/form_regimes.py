"""The regimes of the normal forms, gcds and square-free factorizations."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr, ImmutableMatrix

from hybridpoly.core.display import latex_text, to_latex, to_text
from hybridpoly.parametric.regimes import Regime


@dataclass(frozen=True, repr=False)
class HermiteRegime(Regime):
    """The row Hermite form `H`, and a unimodular `U` with U A = H.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import a, x
    >>> hp.parametric.hermite_form([[a*x + 1]], x)[0].H
    Matrix([[x + 1/a]])
    """

    H: ImmutableMatrix
    U: ImmutableMatrix
    _main = "H"


@dataclass(frozen=True, repr=False)
class TriangularSmithRegime(Regime):
    """A triangular Smith form `H`, and unimodular `U` and `R` with U A R = H.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import a, x
    >>> hp.parametric.triangular_smith_form([[x, a], [0, x]], x)[0].R
    Matrix([
    [0, 1],
    [1, 0]])
    """

    H: ImmutableMatrix
    U: ImmutableMatrix
    R: ImmutableMatrix
    _main = "H"


@dataclass(frozen=True, repr=False)
class SmithRegime(Regime):
    """The nonzero monic `invariants` and the Smith form `S`; on request U and V with U A V = S.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import a, x
    >>> hp.parametric.smith_form([[x, a], [0, x]], x).at({a: 0}).invariants
    (x, x)
    """

    invariants: tuple[Expr, ...]
    S: ImmutableMatrix
    U: ImmutableMatrix | None = None
    V: ImmutableMatrix | None = None
    _main = "S"

    def _printed(self) -> dict[str, Any]:
        return {name: value for name, value in self._answer().items() if name != "S"}


@dataclass(frozen=True, repr=False)
class FrobeniusRegime(Regime):
    """The Frobenius form `F`, and on request an invertible `P` with A P = P F.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import a
    >>> hp.parametric.frobenius_form([[1, a], [0, 1]])[0].F
    Matrix([
    [0, -1],
    [1,  2]])
    """

    F: ImmutableMatrix
    P: ImmutableMatrix | None = None
    _main = "F"


@dataclass(frozen=True, repr=False)
class JordanRegime(Regime):
    """`blocks` pairs square-free polynomials with the block sizes at each of their roots.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import a, x
    >>> hp.parametric.jordan_structure([[1, a], [0, 1]], x).at({a: 0}).blocks
    ((x - 1, (1, 1)),)
    """

    blocks: tuple[tuple[Expr, tuple[int, ...]], ...]
    _main = "blocks"

    def _lines(self, latex: bool) -> list[str]:
        show, words = (to_latex, latex_text) if latex else (to_text, str)
        return [
            words(f"blocks {', '.join(map(str, sizes))} at each root of ") + show(f)
            for f, sizes in self.blocks
        ] or [words("no blocks")]


@dataclass(frozen=True, repr=False)
class GcdRegime(Regime):
    """The monic `gcd`, which is 0 where both polynomials are.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import a, x
    >>> hp.parametric.gcd(x**2 - 1, x - a, x).at({a: 1}).gcd
    x - 1
    """

    gcd: Expr
    _main = "gcd"


@dataclass(frozen=True, repr=False)
class SquarefreeRegime(Regime):
    """The polynomial is `coefficient` times the `factors`: pairs (monic factor, multiplicity).

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import a, x
    >>> hp.parametric.squarefree(x**2 - a, x).at({a: 0}).factors
    ((x, 2),)
    """

    coefficient: Expr
    factors: tuple[tuple[Expr, int], ...]
    _main = "factors"
