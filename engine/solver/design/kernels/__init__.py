"""The inner loops of the search for routes, compiled by Numba."""
