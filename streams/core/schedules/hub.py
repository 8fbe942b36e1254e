"""Round trips and aircraft joining a fleet, and flown trips leaving it."""

from datetime import datetime

from schemas.errors import InputError, quoted
from schemas.hub.events import TripsLoaded
from schemas.hub.problem import validate_counts, within_limit
from streams.core.projection.hub import started
from streams.core.state.hub import HubFleet, HubTail, TripState

_MOST_RETIRED = 20_000
_TERMS = ("criterion", "gap", "time_limit", "freeze")


def validate(fleet: HubFleet, trips: TripsLoaded, now: datetime) -> None:
    """Each flight still to fly needs its times on every aircraft, and b_j and B_j must be possible."""
    if missing := [tail for tail in fleet.tails if tail not in trips.tails]:
        raise InputError(f"data.tails: {quoted(missing[0])} is missing; a schedule names all of its fleet's tails")
    departed = {flight.id: flight.start for tail in fleet.tails for flight in started(fleet, tail, now)}
    others = fleet.flights.keys() - trips.flights
    left_open = sorted(name for name in others - departed.keys() if not fleet.flights[name].cancelled)
    if left_open and len(trips.tails) > len(fleet.tails):
        raise InputError(f"data.flights: {quoted(left_open[0])} is still to fly, and needs times on the new tails")
    try:
        within_limit(len(others) + len(trips.flights), len(trips.tails))
        if not trips.more:
            flown = sum(departed[name] >= trips.start for name in others & departed.keys())
            flown += len(set(fleet.retired) - set(trips.flights)) if trips.start == fleet.start else 0
            count = len(trips.flights) + len(left_open) + flown
            validate_counts(trips.min_flights, trips.max_flights, len(trips.tails), count)
    except InputError as error:
        raise InputError(f"data: {error}") from None


def load(fleet: HubFleet, trips: TripsLoaded, timestamp: datetime) -> bool:
    """Add to or update what is there, and say whether anything differs."""
    differs = len(trips.tails) > len(fleet.tails)
    for tail in trips.tails:
        if tail not in fleet.tails:
            fleet.tails[tail] = HubTail(len(fleet.tails))
            for trip in fleet.flights.values():  # flown or about to be restated, so any times will do
                trip.service.append(max(trip.service))
                trip.release.append(max(trip.release))
    if timestamp >= fleet.terms_at:
        differs |= _state_terms(fleet, trips)
        fleet.terms_at = timestamp
    differs |= _state_trips(fleet, trips, timestamp)
    return differs or fleet.revision == 0


def _state_trips(fleet: HubFleet, trips: TripsLoaded, timestamp: datetime) -> bool:
    differs = False
    rows = [trips.tails.index(tail) for tail in fleet.tails]
    over = set(fleet.retired)
    if trips.start < min(fleet.start, fleet.retired_before):
        over.update(trips.flights)
    for column, name in enumerate(trips.flights):
        stated = (
            trips.start,
            [max(round(60 * trips.service[row][column]), 1) for row in rows],
            [round(60 * trips.release[row][column]) if trips.release else 0 for row in rows],
            round(60 * trips.planned[column]) if trips.planned else None,
        )
        known = fleet.flights.get(name)
        if known is None and name not in over:
            fleet.flights[name] = TripState(*stated, timestamps={"schedule": timestamp})
            differs = True
        elif known is not None and timestamp >= known.timestamps["schedule"] and not known.departed:
            differs |= stated != (known.origin, known.service, known.release, known.planned)
            known.origin, known.service, known.release, known.planned = stated
            known.timestamps["schedule"] = timestamp
    return differs


def _state_terms(fleet: HubFleet, trips: TripsLoaded) -> bool:
    def terms() -> object:
        return [getattr(fleet, term) for term in _TERMS], [(tail.fewest, tail.most) for tail in fleet.tails.values()]

    before = terms()
    if trips.start > fleet.start:
        fleet.start, fleet.retired = trips.start, []
        for plane in fleet.tails.values():
            plane.retired = 0
    for term in _TERMS:
        if getattr(trips, term) is not None:
            setattr(fleet, term, getattr(trips, term))
    for row, tail in enumerate(trips.tails):
        plane = fleet.tails[tail]
        plane.fewest = trips.min_flights[row] if trips.min_flights else plane.fewest
        plane.most = trips.max_flights[row] if trips.max_flights else plane.most
    return before != terms()


def retire(fleet: HubFleet, cutoff: datetime, now: datetime) -> None:
    """Drop what ended before the cutoff."""
    over = [
        name
        for name, trip in fleet.flights.items()
        if trip.cancelled
        and trip.published.tail is None
        and max(trip.at(max(trip.release)), *trip.timestamps.values()) < cutoff
    ]
    for tail, plane in fleet.tails.items():
        for flight in started(fleet, tail, now):
            if flight.end >= cutoff:
                break
            over.append(plane.rotation.pop(0))
            plane.retired += flight.start >= fleet.start
    fleet.retired += [name for name in over if fleet.flights.pop(name).origin == fleet.start]
    fleet.retired, fleet.retired_before = fleet.retired[-_MOST_RETIRED:], cutoff
