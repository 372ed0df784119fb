"""The inner loops of the assignment, compiled by Numba."""
