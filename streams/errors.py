"""Failures of the service and its surroundings."""


class ServiceError(Exception):
    """The work cannot start or go on. The message says why, in words fit to show to an operator."""
