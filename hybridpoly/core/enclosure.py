"""Discs around roots, and their rounding to the numbers that a user reads."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, ctx

from hybridpoly.core.scalars import DOUBLE_BITS, bits_to_digits, digits_to_bits, to_mpmath

DOUBLE_DIGITS = bits_to_digits(DOUBLE_BITS)
_TINY, _HUGE = arb(sys.float_info.min), arb(sys.float_info.max)


class Disc(NamedTuple):
    """A disc that holds at least `roots` roots. Its centre and radius are exact."""

    center: acb
    radius: arb
    roots: int = 1

    def position(self) -> tuple[arb, arb]:
        """The key that sorts by real part, then by imaginary part."""
        return self.center.real, self.center.imag

    def ball(self, real: bool = False) -> acb:
        """The square around the disc, or the real interval within it."""
        real_part, imaginary_part = (arb(part, self.radius) for part in self.position())
        return acb(real_part) if real else acb(real_part, imaginary_part)

    def meets(self, other: "Disc") -> bool:
        """Whether the discs may have a point in common."""
        return not abs(self.center - other.center) > self.radius + other.radius


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Roots, repeated by multiplicity; the true ones can be ordered to lie within the radii."""

    values: np.ndarray
    radii: np.ndarray
    clusters: tuple[tuple[Any, int], ...]
    sources: tuple[int, ...]  # the index of the disc that each cluster came from


def enclosure(discs: Sequence[Disc], digits: int = DOUBLE_DIGITS) -> Enclosure:
    """Round discs outwards, and sort them: to complex128 if that holds them, else to mpmath."""
    bits = DOUBLE_BITS if digits <= DOUBLE_DIGITS else digits_to_bits(digits)
    with ctx.workprec(bits):
        rounded = [_rounded(disc) for disc in discs]
        double = bits == DOUBLE_BITS and all(_fits_double(disc.center) for disc in rounded)
    order = sorted(range(len(discs)), key=lambda i: rounded[i].position())
    counts = [rounded[i].roots for i in order]
    centers = [z.real if z.imag.is_zero() else z for z in (rounded[i].center for i in order)]
    if double:
        values = [float(z) if isinstance(z, arb) else complex(z) for z in centers]
        radii = [_float_above(rounded[i].radius) for i in order]
    else:
        values = [to_mpmath(z, bits) for z in centers]
        radii = [to_mpmath(rounded[i].radius, bits) for i in order]
    arrays = (
        np.repeat(np.array(values, complex if double else object), counts),
        np.repeat(np.array(radii, float if double else object), counts),
    )
    return Enclosure(*arrays, tuple(zip(values, counts)), tuple(order))


def _rounded(disc: Disc) -> Disc:
    """Round the centre to the current precision, and drop a part that is only noise."""
    noise = min(disc.radius, (disc.center.abs_lower() * arb((1, -ctx.prec))).upper())
    parts = [arb(0) if abs(part) <= noise else _nearest(part) for part in disc.position()]
    center = acb(*parts)
    return Disc(center, (disc.radius + (center - disc.center).abs_upper()).upper(), disc.roots)


def _nearest(x: arb) -> arb:
    # Arb rounds towards zero, which would turn a root at 1 into 0.9999999999999999.
    mantissa, exponent = x.man_exp()
    excess = mantissa.bit_length() - ctx.prec
    if excess <= 0:
        return x
    magnitude = ((abs(mantissa) >> (excess - 1)) + 1) >> 1
    return arb((magnitude if mantissa > 0 else -magnitude, exponent + excess))


def _fits_double(z: acb) -> bool:
    return all(part.is_zero() or _TINY <= abs(part) <= _HUGE for part in (z.real, z.imag))


def _float_above(radius: arb) -> float:
    value = float(radius)
    return value if value >= radius else math.nextafter(value, math.inf)
