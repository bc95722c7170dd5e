"""From images modulo primes back to integers and rationals."""

import math

from flint import fmpq, fmpq_poly, fmpz_poly, nmod_poly


def combine(f: fmpz_poly, modulus: int, g: nmod_poly, p: int) -> fmpz_poly:
    """The polynomial that is f modulo `modulus` and g modulo the prime p."""
    step = (g - nmod_poly(f, p)) * pow(modulus, -1, p)
    return f + fmpz_poly([int(c) for c in step.coeffs()]) * modulus


def rational(residue: int, modulus: int) -> fmpq:
    """The fraction with this residue whose numerator is below the square root of modulus / 2."""
    bound = math.isqrt(modulus // 2)
    r, s, t, u = modulus, residue % modulus, 0, 1
    while s > bound:
        quotient, remainder = divmod(r, s)
        r, s, t, u = s, remainder, u, t - quotient * u
    return fmpq(s, u)


def rational_polynomial(f: fmpz_poly, modulus: int) -> fmpq_poly | None:
    """A guess at the rational polynomial with these residues, or None if there are too few."""
    denominator, coefficients = 1, []
    for residue in f.coeffs():
        fraction = rational(int(residue) * denominator, modulus)
        if (fraction.p * fraction.q).bit_length() + 20 > modulus.bit_length():
            return None
        coefficients.append(fraction / denominator)
        denominator *= int(fraction.q)
    return fmpq_poly(coefficients)
