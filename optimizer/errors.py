"""Failures that are not the input's fault."""


class IllegalPlanError(Exception):
    """A plan breaks a rule of its problem, or misstates its cost."""
