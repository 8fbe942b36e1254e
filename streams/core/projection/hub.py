"""Follows a tail along its round trips. As on a route network, a flight whose time has passed is presumed started."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

from schemas.values import LONG_AGO, MINUTE
from streams.core.state.hub import HubFleet


class ProjectedTrip(NamedTuple):
    """A round trip with its times as they stand."""

    id: str
    start: datetime
    end: datetime
    started: bool


def timed(fleet: HubFleet, tail: str, now: datetime) -> Iterator[ProjectedTrip]:
    """The tail's flights as they stand. None starts before its published time."""
    plane = fleet.tails[tail]
    trips = [fleet.flights[name] for name in plane.rotation]
    reported = max((place for place, trip in enumerate(trips) if trip.departed), default=-1)
    free, started = LONG_AGO, True
    for place, (name, trip) in enumerate(zip(plane.rotation, trips, strict=True)):
        start = trip.departed
        if start is None:
            start = max(free, fleet.released(trip, tail), trip.published.departure or LONG_AGO)
            if plane.grounded and plane.grounded[0] <= start < plane.grounded[1]:
                start = plane.grounded[1]
            started = place < reported or (started and start < now and trip.assigned in (None, tail))
            start = min(start, now) if started else max(start, now)
        free = trip.arrived or start + timedelta(seconds=trip.service[plane.number])
        yield ProjectedTrip(name, start, free, started)


def started(fleet: HubFleet, tail: str, now: datetime) -> list[ProjectedTrip]:
    """The tail's trips that have left by then."""
    return list(takewhile(lambda flight: flight.started, timed(fleet, tail, now)))


def deviations(fleet: HubFleet, tail: str, now: datetime) -> list[float]:
    """By how many minutes each coming flight must start later, or could start sooner."""
    plane = fleet.tails[tail]
    departed = started(fleet, tail, now)
    free = max(now, departed[-1].end if departed else now, plane.grounded[1] if plane.grounded else now)
    slips = []
    for name in plane.rotation[len(departed) :]:
        trip = fleet.flights[name]
        start = max(free, fleet.released(trip, tail))
        slips.append(abs(start - (trip.published.departure or start)) / MINUTE)
        free = start + timedelta(seconds=trip.service[plane.number])
    return slips
