"""Failures of the service and its surroundings."""


class ServiceError(Exception):
    """The work cannot start or go on. The message says why, in words fit to show to an operator."""


START_ANEW = "start under a new --prefix, or delete the fleet topic and both changelogs, and send the schedules again"
REPARTITIONED = (
    f"its number of partitions must never change, as carriers would move away from their state: {START_ANEW}"
)
