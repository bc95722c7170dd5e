"""Certified roots of exact polynomials: multiplicities by exact algebra, values by Arb.

Rational data are split into square-free factors first, which costs little. Irrational data are
tried as they are, since disjoint discs around simple roots already prove every multiplicity; the
arithmetic of a number field, or of constants such as pi, is needed only if a cluster remains.
"""

import functools
import itertools
from typing import Any

import sympy
from flint import acb, ctx, fmpq_poly

from hybridpoly.core.bases import Monomial
from hybridpoly.core.convert_flint import to_fmpq_poly
from hybridpoly.core.enclosure import DOUBLE_DIGITS, Disc, Enclosure, enclosure
from hybridpoly.core.errors import warn_accuracy
from hybridpoly.core.how import Kind
from hybridpoly.core.polynomial import Polynomial
from hybridpoly.exact.number_field import read_polynomials
from hybridpoly.exact.polynomials import irreducible_factors, squarefree_factors
from hybridpoly.numeric.root_balls import bits_for, find_discs, mirrored, rational_form
from hybridpoly.numeric.root_forms import PowerForm, form_of
from hybridpoly.numeric.root_refinement import FormAt
from hybridpoly.numeric.roots import check_nonzero, root_discs

# Up to this degree factoring is cheaper than the iteration, and it shows rational roots exactly.
FACTORED_DEGREE = 200
# Roots that agree to this many more digits than were asked for count as an unproved cluster.
CLUSTER_DIGITS = 100


def certified_roots(p: Polynomial, digits: int = DOUBLE_DIGITS) -> Enclosure:
    """The roots of a polynomial with exact data, with their true multiplicities."""
    check_nonzero(p)
    if p.is_rational:
        return enclosure(_rational_discs(p.trim(), bits_for(digits)), digits)
    discs = root_discs(p, digits=max(digits, DOUBLE_DIGITS))
    if not _are_proved(discs):
        discs = _algebraic_discs(p, digits) if p.kind is Kind.EXACT else _constant_discs(p, digits)
    return enclosure(discs, digits)


def _are_proved(discs: list[Disc]) -> bool:
    """Whether each disc is a point, or holds one root that is not zero."""
    return all(d.radius.is_zero() or (d.roots == 1 and not d.center.is_zero()) for d in discs)


def _rational_discs(p: Polynomial, bits: int) -> list[Disc]:
    f = to_fmpq_poly(p)
    factors = squarefree_factors(f)
    if not isinstance(p.basis, Monomial) and [m for _, m in factors] == [1] and p.grade > 1:
        own = functools.partial(form_of, p)
        return mirrored(find_discs(rational_form(f), bits, float_form_at=own, square_free=True))
    if sum(g.degree() for g, _ in factors) <= FACTORED_DEGREE:
        factors = [(h, m) for g, m in factors for h, _ in irreducible_factors(g)]
    return [d._replace(roots=m) for g, m in factors for d in factor_discs(None, g, bits)]


def _algebraic_discs(p: Polynomial, digits: int) -> list[Disc]:
    field, (f,) = read_polynomials([p.to_basis(Monomial()).coeffs])
    return [
        disc._replace(roots=multiplicity)
        for g, multiplicity in squarefree_factors(f)
        for disc in factor_discs(field, g, bits_for(digits))
    ]


def factor_discs(field: Any, g: Any, bits: int) -> list[Disc]:
    """Discs around the roots of a monic square-free polynomial over Q or a number field."""
    if g.degree() == 1:
        return [_number_disc(field, -g[0], bits)]
    if isinstance(g, fmpq_poly):
        return mirrored(find_discs(rational_form(g), bits, square_free=True))
    form_at: FormAt = lambda _: PowerForm([field.ball(c) for c in g.coeffs()], acb(0))  # noqa: E731
    discs = find_discs(form_at, bits, square_free=True)
    return mirrored(discs) if all(map(field.is_real, g.coeffs())) else discs


def _number_disc(field: Any, number: Any, bits: int) -> Disc:
    for doublings in itertools.count(1):
        with ctx.workprec(bits << doublings):
            ball = field.ball(number) if field else acb(number)
            if ball.rel_accuracy_bits() > bits:
                break
    center = acb(ball.real.mid()) if field and field.is_real(number) else ball.mid()
    return Disc(center, ball.rad().upper())


def _constant_discs(p: Polynomial, digits: int) -> list[Disc]:
    """Split with the constants as indeterminates, and check that this found every repetition."""
    x, fine = sympy.Dummy("x"), digits + CLUSTER_DIGITS
    numerator = sympy.together(p.as_expr(x)).as_numer_denom()[0]
    discs: list[Disc] = []
    proved = True
    for factor, multiplicity in sympy.Poly(numerator, extension=True).sqf_list()[1]:
        coeffs = sympy.Poly(factor.as_expr(), x).all_coeffs()[::-1]
        found = root_discs(Polynomial(coeffs), digits=fine)
        proved &= _are_proved(found) and not any(a.meets(b) for a in found for b in discs)
        discs += [disc._replace(roots=disc.roots * multiplicity) for disc in found]
    if proved:
        return mirrored(discs) if p.is_real else discs
    discs = root_discs(p, digits=fine)
    if any(disc.roots > 1 and disc.radius > 0 for disc in discs):
        warn_accuracy(
            f"some roots agree to {fine} digits and are reported as a multiple root, but the "
            "constants in the coefficients allow no proof that they are equal"
        )
    return discs
