"""NumPy, SciPy and multiprecision routines."""
