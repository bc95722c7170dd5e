"""Case splitting, and the solvers and normal forms built on it."""
