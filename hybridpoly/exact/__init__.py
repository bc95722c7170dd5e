"""Exact routines on FLINT."""
