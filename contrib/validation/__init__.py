"""Comparisons with theory, publications and independent solvers."""
