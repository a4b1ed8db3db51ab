"""Numba, threads and worker processes."""
