"""Invented problems whose makespans lie near those of the paper's."""

from random import Random

from schemas.hub.problem import HubProblem, within_limit

SERVICE = (10, 50)
LATEST_RELEASE = 600
_LATEST_READINESS = 30


def generate_trips(flights: int, aircraft: int, seed: int = 0, *, planned: bool = False) -> HubProblem:
    """Whole service times uniform in 10..50, and release times uniform in 0..600.

    With `planned`, the flights have a schedule that keeps the fleet busy for about four fifths of the time, and
    each release lies up to 30 after the flight's scheduled start.
    """
    within_limit(flights, aircraft)
    rng = Random(seed)
    service = tuple(tuple(rng.randint(*SERVICE) for _ in range(flights)) for _ in range(aircraft))
    if not planned:
        return HubProblem(service, tuple(tuple(rng.randint(0, LATEST_RELEASE) for _ in row) for row in service))
    day = round(1.25 * flights * sum(SERVICE) / 2 / aircraft)
    starts = tuple(sorted(rng.randint(0, day) for _ in range(flights)))
    release = tuple(tuple(start + rng.randint(0, _LATEST_READINESS) for start in starts) for _ in service)
    return HubProblem(service, release, planned=starts)
