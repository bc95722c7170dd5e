"""Routines that use both the exact and the numeric ones."""
