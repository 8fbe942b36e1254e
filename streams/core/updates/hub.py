"""What word on one round trip does to its fleet. `vet` refuses before anything is changed."""

from datetime import datetime, timedelta

from schemas.errors import InputError, quoted
from schemas.events.incoming import FlightArrived, FlightAssigned, FlightCancelled, FlightDelayed, FlightNews, Movement
from schemas.values import LONG_AGO, MINUTE, iso, span
from streams.core.outcomes import StaleError, Touched
from streams.core.policy import Policy
from streams.core.projection.hub import started
from streams.core.state.hub import HubFleet, TripState
from streams.core.updates.precedence import EARLIEST_FACT, LATEST_FACT, matter, vet_order


def about(fleet: HubFleet, news: FlightNews) -> datetime:
    """The latest moment that the news is about, by which its timestamp is judged."""
    trip = fleet.flights[news.flight]
    if isinstance(news, Movement):
        return news.at
    planned = trip.shown.departure or trip.at(max(trip.release))
    said = max(_releases(fleet, trip, news).values()) if isinstance(news, FlightDelayed) else planned
    return min(max(planned, said), planned + timedelta(hours=18))


def vet(fleet: HubFleet, news: FlightNews, stamp: datetime) -> None:
    trip = fleet.flights[news.flight]
    vet_order(trip.stamps, trip.departed, trip.arrived, news, stamp)
    if isinstance(news, Movement):
        latest = max(trip.shown.departure or LONG_AGO, trip.at(max(trip.release))) + timedelta(0, max(trip.service))
        if not trip.at(min(trip.release)) - EARLIEST_FACT <= news.at <= latest + LATEST_FACT:
            raise InputError(f"data.at: {iso(news.at)} is too far from the schedule of {quoted(news.flight)}")
        if not (news.tail or trip.assigned or fleet.holder(news.flight)):
            raise InputError(f"data.tail: it is needed, since no plan has given {quoted(news.flight)} an aircraft")
    elif isinstance(news, FlightDelayed) and all(
        tail in trip.delays and stamp < trip.delays[tail][0] for tail in _releases(fleet, trip, news)
    ):
        raise StaleError


def apply(fleet: HubFleet, news: FlightNews, stamp: datetime, now: datetime, policy: Policy) -> Touched:
    trip, holder = fleet.flights[news.flight], fleet.holder(news.flight)
    tails = {holder} if holder else set()
    if isinstance(news, FlightDelayed):
        return Touched(tails, _delay(fleet, trip, news, holder, stamp, now, policy))
    trip.stamps[matter(news)] = stamp
    trip.cancelled = isinstance(news, FlightCancelled)
    if isinstance(news, FlightCancelled):
        if holder:
            fleet.tails[holder].rotation.remove(news.flight)
        return Touched(tails, holder is not None)
    if isinstance(news, FlightAssigned):
        trip.assigned = news.tail
        return Touched(tails, holder != news.tail)
    tail = news.tail or (holder if trip.departed else trip.assigned or holder) or ""
    _move(fleet, trip, news, holder, tail)
    return Touched({tail, *tails}, tail != holder)


def _releases(fleet: HubFleet, trip: TripState, news: FlightDelayed) -> dict[str, datetime]:
    """Minutes count from the flight's planned start, or where it has none, from each aircraft's own release."""
    releases = {}
    for tail in [news.tail] if news.tail else fleet.tails:
        scheduled = trip.at(trip.release[fleet.tails[tail].number] if trip.planned is None else trip.planned)
        releases[tail] = news.earliest or scheduled + span(news.delay_minutes or 0)
    return releases


def _delay(
    fleet: HubFleet,
    trip: TripState,
    news: FlightDelayed,
    holder: str | None,
    stamp: datetime,
    now: datetime,
    policy: Policy,
) -> bool:
    """A release that comes much sooner can help on any aircraft. A later one matters only on the flight's own."""
    solve, shown = False, trip.shown.departure or LONG_AGO
    for tail, release in _releases(fleet, trip, news).items():
        if tail not in trip.delays or stamp >= trip.delays[tail][0]:
            before = fleet.released(trip, tail)
            trip.delays[tail] = (stamp, release)
            after = fleet.released(trip, tail)
            late = (after - trip.at(trip.release[fleet.tails[tail].number])) / MINUTE
            solve |= (before - max(after, now)) / MINUTE >= policy.threshold and after < before
            solve |= tail == holder and after > max(shown, before) and late >= policy.threshold
    return solve and not trip.cancelled


def _move(fleet: HubFleet, trip: TripState, news: Movement, holder: str | None, tail: str) -> None:
    """Facts beat the plan: the flight goes into its tail's rotation, after those that had started by then."""
    plane = fleet.tails[tail]
    if isinstance(news, FlightArrived):
        trip.arrived = news.at
    if "departure" not in trip.stamps or not isinstance(news, FlightArrived):
        shown = trip.shown.departure
        guess = shown if shown and shown < news.at else news.at - timedelta(seconds=trip.service[plane.number])
        trip.departed = guess if isinstance(news, FlightArrived) else news.at
    left = trip.departed or news.at
    planned = plane.rotation.index(news.flight) if holder == tail else len(plane.rotation)
    if holder:
        fleet.tails[holder].rotation.remove(news.flight)
    before = [
        place + 1
        for place, flight in enumerate(started(fleet, tail, left))
        if (
            flight.start <= left
            if fleet.flights[flight.id].departed
            else place < planned and flight.end <= left + timedelta(0, trip.service[plane.number] // 2)
        )
    ]
    plane.rotation.insert(max(before, default=0), news.flight)
