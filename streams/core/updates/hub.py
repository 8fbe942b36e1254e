"""What an update on one round trip does to its fleet. `validate` refuses before anything is changed."""

from datetime import datetime, timedelta

from schemas.errors import InputError, quoted
from schemas.events.incoming import FlightArrived, FlightAssigned, FlightCancelled, FlightDelayed, FlightEvent, Movement
from schemas.values import LONG_AGO, MINUTE, iso, span
from streams.core.outcomes import Affected, StaleError
from streams.core.policy import Policy
from streams.core.projection.hub import started
from streams.core.state.hub import HubFleet, TripState
from streams.core.updates.precedence import EARLIEST_FACT, LATEST_FACT, update_type, validate_order


def about(fleet: HubFleet, update: FlightEvent) -> datetime:
    """The latest moment that the update is about, by which its timestamp is judged."""
    trip = fleet.flights[update.flight]
    if isinstance(update, Movement):
        return update.at
    planned = trip.published.departure or trip.at(max(trip.release))
    said = max(_releases(fleet, trip, update).values()) if isinstance(update, FlightDelayed) else planned
    return min(max(planned, said), planned + timedelta(hours=18))


def validate(fleet: HubFleet, update: FlightEvent, timestamp: datetime) -> None:
    """Raise if the update is overtaken or cannot be true."""
    trip = fleet.flights[update.flight]
    validate_order(trip.timestamps, trip.departed, trip.arrived, update, timestamp)
    if isinstance(update, Movement):
        latest = max(trip.published.departure or LONG_AGO, trip.at(max(trip.release))) + timedelta(0, max(trip.service))
        if not trip.at(min(trip.release)) - EARLIEST_FACT <= update.at <= latest + LATEST_FACT:
            raise InputError(f"data.at: {iso(update.at)} is too far from the schedule of {quoted(update.flight)}")
        if not (update.tail or trip.assigned or fleet.holder(update.flight)):
            raise InputError(f"data.tail: it is needed, since no plan has given {quoted(update.flight)} an aircraft")
    elif isinstance(update, FlightDelayed) and all(
        tail in trip.delays and timestamp < trip.delays[tail][0] for tail in _releases(fleet, trip, update)
    ):
        raise StaleError


def apply(fleet: HubFleet, update: FlightEvent, timestamp: datetime, now: datetime, policy: Policy) -> Affected:
    """Apply an update that `validate` has passed."""
    trip, holder = fleet.flights[update.flight], fleet.holder(update.flight)
    tails = {holder} if holder else set()
    if isinstance(update, FlightDelayed):
        return Affected(tails, _delay(fleet, trip, update, holder, timestamp, now, policy))
    trip.timestamps[update_type(update)] = timestamp
    trip.cancelled = isinstance(update, FlightCancelled)
    if isinstance(update, FlightCancelled):
        if holder:
            fleet.tails[holder].rotation.remove(update.flight)
        return Affected(tails, holder is not None)
    if isinstance(update, FlightAssigned):
        trip.assigned = update.tail
        return Affected(tails, holder != update.tail)
    tail = update.tail or (holder if trip.departed else trip.assigned or holder) or ""
    _move(fleet, trip, update, holder, tail)
    return Affected({tail, *tails}, tail != holder)


def _releases(fleet: HubFleet, trip: TripState, update: FlightDelayed) -> dict[str, datetime]:
    """Minutes count from the flight's planned start, or where it has none, from each aircraft's own release."""
    releases = {}
    for tail in [update.tail] if update.tail else fleet.tails:
        scheduled = trip.at(trip.release[fleet.tails[tail].number] if trip.planned is None else trip.planned)
        releases[tail] = update.earliest or scheduled + span(update.delay_minutes or 0)
    return releases


def _delay(
    fleet: HubFleet,
    trip: TripState,
    update: FlightDelayed,
    holder: str | None,
    timestamp: datetime,
    now: datetime,
    policy: Policy,
) -> bool:
    """A release that comes much sooner can help on any aircraft. A later one matters only on the flight's own."""
    solve, published = False, trip.published.departure or LONG_AGO
    for tail, release in _releases(fleet, trip, update).items():
        if tail not in trip.delays or timestamp >= trip.delays[tail][0]:
            before = fleet.released(trip, tail)
            trip.delays[tail] = (timestamp, release)
            after = fleet.released(trip, tail)
            late = (after - trip.at(trip.release[fleet.tails[tail].number])) / MINUTE
            solve |= (before - max(after, now)) / MINUTE >= policy.threshold and after < before
            solve |= tail == holder and after > max(published, before) and late >= policy.threshold
    return solve and not trip.cancelled


def _move(fleet: HubFleet, trip: TripState, update: Movement, holder: str | None, tail: str) -> None:
    """Facts beat the plan: the flight goes into its tail's rotation, after those that had started by then."""
    plane = fleet.tails[tail]
    if isinstance(update, FlightArrived):
        trip.arrived = update.at
    if "departure" not in trip.timestamps or not isinstance(update, FlightArrived):
        published = trip.published.departure
        guess = (
            published
            if published and published < update.at
            else update.at - timedelta(seconds=trip.service[plane.number])
        )
        trip.departed = guess if isinstance(update, FlightArrived) else update.at
    left = trip.departed or update.at
    planned = plane.rotation.index(update.flight) if holder == tail else len(plane.rotation)
    if holder:
        fleet.tails[holder].rotation.remove(update.flight)
    before = [
        place + 1
        for place, flight in enumerate(started(fleet, tail, left))
        if (
            flight.start <= left
            if fleet.flights[flight.id].departed
            else place < planned and flight.end <= left + timedelta(0, trip.service[plane.number] // 2)
        )
    ]
    plane.rotation.insert(max(before, default=0), update.flight)
