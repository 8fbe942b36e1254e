"""Annealing on rotations and rosters at once, in Numba."""
