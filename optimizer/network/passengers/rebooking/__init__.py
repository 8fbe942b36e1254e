"""Finds passengers other flights, in Numba."""
