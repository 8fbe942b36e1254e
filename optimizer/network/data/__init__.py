"""The primitives that solvers see: time windows, eligibility, turn times, prices and shared limits."""
