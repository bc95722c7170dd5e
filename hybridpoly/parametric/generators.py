"""The independent quantities behind what people type.

exp(2*k) is the square of exp(k), sin(2*t) is 2 sin(t) cos(t), and a is the square of sqrt(a). Each
leaf of the input gets a recipe: a rational function of placeholders for the generators. Placeholders
keep SymPy from folding a recipe back into its leaf.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import sympy
from flint import fmpq, fmpq_mat
from sympy import Dummy, Expr
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from hybridpoly.core.errors import InputError
from hybridpoly.exact.number_field import read_numbers
from hybridpoly.parametric.budget import check_degree

# The exponents of the sine and the cosine in each function.
_RATIOS = {
    "sin": (1, 0),
    "cos": (0, 1),
    "tan": (1, -1),
    "cot": (-1, 1),
    "sec": (0, -1),
    "csc": (-1, 0),
}


def is_arithmetic(expr: Expr) -> bool:
    """Whether the expression is a sum, a product or an integer power."""
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


def leaves(exprs: Iterable[Expr]) -> set[Expr]:
    """The parts, other than rational numbers, that arithmetic builds the expressions from."""
    seen: set[Expr] = set()
    waiting = list(exprs)
    while waiting:
        expr = waiting.pop()
        if not expr.is_Rational and expr not in seen:
            seen.add(expr)
            if is_arithmetic(expr):
                waiting += expr.args
    return {expr for expr in seen if not is_arithmetic(expr)}


def _is_algebraic(leaf: Expr) -> bool:
    if not leaf.is_number:
        return False
    try:
        read_numbers([leaf])
    except InputError:
        return False
    return True


class Generators:
    """The generators of some leaves, and the `relations` (each is zero) that tie them together."""

    def __init__(self, given: Iterable[Expr]) -> None:
        self.recipes: dict[Expr, Expr] = {}
        self.placeholders: dict[Expr, Dummy] = {}
        self.relations: list[Expr] = []
        self.circles: list[tuple[Dummy, Dummy, int]] = []  # cosine² + sign sine² = 1
        self.algebraic: set[Expr] = set()

        found = self._sorted(self._with_radicands(set(given)))
        found = self._sorted(self._unify(found))
        for family, sign in (TrigonometricFunction, 1), (HyperbolicFunction, -1):
            self._angles([f for f in found if isinstance(f, family) and _ratio(f)], sign)
        self._logarithms([f for f in found if isinstance(f, sympy.log) and f.args[0].is_Rational])
        powers = defaultdict(list)
        for leaf in found:
            if leaf.as_base_exp()[1] != 1:
                powers[leaf.as_base_exp()[0]].append(leaf)
        for base, group in powers.items():
            self._powers(base, group)
        for leaf in found:
            if leaf not in self.recipes:
                self.recipes[leaf] = self._generator(leaf)
                if _is_real_modulus(leaf):
                    self.relations.append(self.recipes[leaf] ** 2 - leaf.args[0] ** 2)
        self._sorted(leaves(self.recipes.values()))

    def _sorted(self, found: Iterable[Expr]) -> list[Expr]:
        """The leaves in a fixed order, with the algebraic numbers put aside."""
        found = set(found)
        self.algebraic |= set(filter(_is_algebraic, found - self.algebraic))
        return sorted(found - self.algebraic, key=sympy.default_sort_key)

    def _generator(self, expr: Expr) -> Expr:
        return expr if _is_algebraic(expr) else self.placeholders.setdefault(expr, Dummy())

    def _with_radicands(self, found: set[Expr]) -> set[Expr]:
        inner = [f.args[0] for f in found if (f.is_Pow or _is_real_modulus(f)) and _needs_inside(f)]
        return found | self._with_radicands(leaves(inner)) if inner else found

    def _unify(self, found: Sequence[Expr]) -> Iterator[Expr]:
        """Write sinh(k) by exp(k), and exp(I*t) by sin(t), where the input has both."""

        def meets(leaf: Expr, family: type) -> bool:
            others = (f for f in found if isinstance(f, family))
            return any(f.free_symbols & leaf.free_symbols for f in others)

        for leaf in found:
            if isinstance(leaf, HyperbolicFunction) and meets(leaf, sympy.exp):
                self.recipes[leaf] = leaf.rewrite(sympy.exp)
            elif (
                isinstance(leaf, sympy.exp)
                and leaf.has(sympy.I)
                and meets(leaf, TrigonometricFunction)
            ):
                real, imaginary = sympy.expand_mul(leaf.exp).as_independent(sympy.I, as_Add=True)
                angle = sympy.expand_mul(imaginary / sympy.I)
                self.recipes[leaf] = sympy.exp(real) * (
                    sympy.cos(angle) + sympy.I * sympy.sin(angle)
                )
            yield from leaves([self.recipes.get(leaf, leaf)])

    def _angles(self, functions: Sequence[Expr], sign: int) -> None:
        if len(functions) < 2:
            return
        cos, sin = (sympy.cos, sympy.sin) if sign > 0 else (sympy.cosh, sympy.sinh)
        shift = [sympy.pi] if sign > 0 else []
        basis, rows = _lattice([f.args[0] for f in functions], shift)
        for i, (function, row) in enumerate(zip(functions, rows)):
            own = [k for k, multiple in enumerate(row) if multiple]
            if not any(other[k] for other in rows[:i] + rows[i + 1 :] for k in own):
                continue  # nothing else depends on its angle
            c, s = sympy.S.One, sympy.S.Zero
            for k in own:
                dc, ds = cos(row[k] * basis[k]), sin(row[k] * basis[k])
                if k >= len(shift):
                    check_degree(n := abs(row[k]), function)
                    cosine, sine = self._circle(cos(basis[k]), sin(basis[k]), sign)
                    dc = sympy.chebyshevt(n, cosine)
                    ds = row[k] // n * sine * sympy.chebyshevu(n - 1, cosine)
                c, s = c * dc - sign * s * ds, s * dc + c * ds
            of_sine, of_cosine = _ratio(function) or (0, 0)
            self.recipes[function] = s**of_sine * c**of_cosine

    def _circle(self, cosine: Expr, sine: Expr, sign: int) -> tuple[Expr, Expr]:
        flip, sine = sine.as_coeff_Mul()  # SymPy takes the minus out of sin(-t)
        circle = self._generator(cosine), self._generator(sine), sign
        if circle not in self.circles and circle[0].is_Dummy:
            self.circles.append(circle)
        return circle[0], flip * circle[1]

    def _logarithms(self, logarithms: Sequence[Expr]) -> None:
        for leaf in logarithms if len(logarithms) > 1 else ():
            primes = sympy.factorrat(leaf.args[0], limit=10**5)
            terms = (k * self._generator(sympy.log(p)) for p, k in primes.items())
            self.recipes[leaf] = sympy.Add(*terms)

    def _powers(self, base: Expr, group: Sequence[Expr]) -> None:
        group = [leaf for leaf in group if leaf not in self.recipes]
        fixed = [sympy.S.One, sympy.I * sympy.pi] if base is sympy.E else [sympy.S.One]
        basis, rows = _lattice([leaf.as_base_exp()[1] for leaf in group], fixed)
        generators = [base] * len(basis)
        for k, exponent in enumerate(basis):
            if exponent != 1 and any(row[k] for row in rows):
                generators[k] = self._generator(base**exponent)
        if (index := basis[0].q) > 1 and not _is_algebraic(base):
            check_degree(index, base ** basis[0])
            if base.is_Atom or isinstance(base, sympy.core.function.AppliedUndef | sympy.Indexed):
                self.recipes[base] = generators[0] ** index
            elif not base.is_number:
                self.relations.append(generators[0] ** index - base)
        elif base is sympy.E and any(row[0] for row in rows):
            self.recipes[base] = self._generator(base)
        for leaf, row in zip(group, rows):
            check_degree(max(map(abs, row)), leaf)
            factors = [sympy.Pow(g, k, evaluate=False) for g, k in zip(generators, row) if k]
            self.recipes[leaf] = sympy.Mul(*factors, evaluate=False)


def _ratio(function: Expr) -> tuple[int, int] | None:
    return _RATIOS.get(type(function).__name__.removesuffix("h"))


def _is_real_modulus(leaf: Expr) -> bool:
    return isinstance(leaf, sympy.Abs) and bool(leaf.args[0].is_real) and not leaf.is_number


def _needs_inside(leaf: Expr) -> bool:
    """Whether a recipe or a relation mentions the first argument of this power or modulus."""
    if _is_algebraic(leaf):
        return False
    return not leaf.is_Pow or sympy.expand_mul(leaf.exp).as_coeff_Add()[0] != 0


def _lattice(exprs: Sequence[Expr], first: Sequence[Expr]) -> tuple[list[Expr], list[list[int]]]:
    """Independent expressions of which each of `exprs` is an integer combination, and those.

    The basis is made of fractions of `first`, then of the simplest of the expressions.
    """
    candidates = [
        *first,
        *sorted(exprs, key=lambda e: (sympy.count_ops(e), sympy.default_sort_key(e))),
    ]
    columns = []
    for expr in candidates:
        pairs = (
            term.as_coeff_Mul(rational=True) for term in sympy.Add.make_args(sympy.expand_mul(expr))
        )
        columns.append({rest: fmpq(c.p, c.q) for c, rest in pairs})
    terms = list(dict.fromkeys(term for column in columns for term in column))
    reduced, rank = fmpq_mat([[column.get(term, 0) for column in columns] for term in terms]).rref()
    basis, coordinates = [], []
    for row in reduced.tolist()[:rank]:
        scale = math.lcm(*(int(c.q) for c in row))
        basis.append(next(e for e, c in zip(candidates, row) if c) / scale)
        coordinates.append([int(c * scale) for c in row])
    return basis, [[row[candidates.index(expr)] for row in coordinates] for expr in exprs]
