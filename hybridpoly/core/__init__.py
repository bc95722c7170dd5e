"""Bases, polynomials, matrices, conversions and errors."""
