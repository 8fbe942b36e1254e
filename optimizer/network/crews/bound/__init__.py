"""A lower bound that prices crews, by Lagrangian relaxation."""
