"""Follows an itinerary's people along their flights: how far they have come, and what is left to decide for them."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from msgspec import Struct

from optimizer import ORDINARY, Circumstances
from schemas.model.itineraries import MAX_FLIGHTS_OF_GROUP, Itinerary, Journey, Payment, greater_of
from schemas.model.plan import PassengerGroup
from schemas.values import unchecked
from streams.core.projection.duties import Place
from streams.core.state.network import FlightState
from streams.core.state.passengers import ItineraryState, PastFlight

LONGEST_ID = 190
"""Of an itinerary, since in a problem the number of a group follows it."""


class Flying(Struct, frozen=True, gc=False):
    """A flight as it has gone, or will if nothing more is done. It has no times if it does not fly."""

    origin: str
    destination: str
    scheduled: datetime
    due: datetime
    departure: datetime | None
    arrival: datetime | None
    station: str
    """Where it lands."""
    has_left: bool = False


Flights = Callable[[str], Flying | None]


def flying(state: FlightState, place: Place | None) -> Flying:
    """Of a flight that is in the state."""
    flight = state.flight
    schedule = (flight.origin, flight.destination, flight.departure, flight.arrival)
    if place is None:
        return Flying(*schedule, None, None, flight.destination)
    if left := place.departed:
        return Flying(*schedule, left.departure, left.arrival, left.then.station, True)
    return Flying(*schedule, place.departure, place.departure + (flight.arrival - flight.departure), flight.destination)


def flown(past: PastFlight) -> Flying:
    """Of one that has left the state."""
    schedule = (past.origin, past.destination, past.scheduled, past.due)
    return Flying(*schedule, past.departure, past.arrival, past.station, past.departure is not None)


class ProjectedGroup(NamedTuple):
    """People who travel together, cut where the present is."""

    group: PassengerGroup
    behind: tuple[str, ...]
    """The flights that they have left on."""
    ahead: tuple[str, ...]
    station: str
    ready: datetime
    """With `station`: where those leave them, and from when they can go on."""
    arrival: datetime | None
    """At their destination, if they get there as planned."""

    @property
    def is_there(self) -> bool:
        """Whether they have left on their last flight."""
        return bool(self.behind) and not self.ahead and self.arrival is not None

    @property
    def is_broken(self) -> bool:
        """Whether they have flights that will not get them there."""
        return bool(self.group.flights) and self.arrival is None


def journey_of(state: ItineraryState, flights: Flights) -> Journey:
    """By the schedule as it is now."""
    stated, journey = state.stated, state.journey
    first, last = (flights(stated.flights[place]) if stated.flights else None for place in (0, -1))
    if stated.journey or not (first and last) or (first.scheduled, last.due) == (journey.ready, journey.due):
        return journey
    return unchecked(journey, ready=first.scheduled, due=last.due)


def project_group(group: PassengerGroup, journey: Journey, flights: Flights, connection: timedelta) -> ProjectedGroup:
    """They are taken to be on each flight that has left, if they could be there. Their first may leave early."""
    route, station, ready, arrival = group.flights or group.flown, journey.origin, journey.ready, None
    stop, taken = (station, ready), 0
    for place, name in enumerate(route):
        own = flights(name)
        if not (own and own.departure and own.arrival and own.origin == station):
            arrival = None
            break
        if own.departure < ready and not (own.has_left and not place):
            arrival = None
            break
        station, ready, arrival = own.station, own.arrival + connection, own.arrival
        if own.has_left and taken == place:
            stop, taken = (station, ready), place + 1
    arrives = arrival if group.flights and station == journey.destination else None
    return ProjectedGroup(group, route[:taken], route[taken:] if group.flights else (), *stop, arrives)


class PassengerCounts(NamedTuple):
    """What comes of some people, in whole numbers, which add up the same in any order."""

    passengers: int = 0
    missed_connections: int = 0
    rebooked: int = 0
    stranded: int = 0
    seconds: int = 0


class ProjectedItinerary:
    """An itinerary as it stands."""

    __slots__ = ("circumstances", "counts", "groups", "journey", "state")

    def __init__(self, state: ItineraryState, flights: Flights, connection: timedelta) -> None:
        self.state, self.journey, booked = state, journey_of(state, flights), state.stated.flights
        self.groups = [project_group(group, self.journey, flights, connection) for group in state.in_force]
        self.circumstances = self.circumstances_on(flights, connection)
        rebooked = stranded = seconds = 0
        for own in self.groups:
            if own.arrival is None:
                stranded += own.group.count
            else:
                rebooked += own.group.count * (own.group.flights != booked)
                seconds += own.group.count * max(round((own.arrival - self.journey.due).total_seconds()), 0)
        misses = len(booked) > 1 and bool(rebooked or stranded) and _misses(booked, flights, connection)
        self.counts = PassengerCounts(state.stated.count, state.stated.count * misses, rebooked, stranded, seconds)

    def circumstances_on(self, flights: Flights, connection: timedelta) -> Circumstances:
        """What becomes of its booked flights if they go so, as far as any payment depends on that."""
        stated = self.state.stated
        if not (stated.cancellation or stated.denied_boarding):
            return ORDINARY
        if not all(own and own.departure for own in map(flights, stated.flights)):
            return Circumstances(is_cancelled=True)
        arrival = project_group(PassengerGroup(1, stated.flights), self.journey, flights, connection).arrival
        return Circumstances(booked_late=round((arrival - self.journey.due).total_seconds())) if arrival else ORDINARY

    def _owed_already(self) -> tuple[Payment, ...]:
        """The compensation of people who are off their booked flights, which a problem then knows nothing of."""
        stated, (is_cancelled, booked_late) = self.state.stated, self.circumstances
        if is_cancelled:
            return greater_of(stated.compensation, stated.cancellation)
        if booked_late is None:
            return stated.compensation
        soonest = booked_late // 60 + 1
        return greater_of(
            stated.compensation, [Payment(max(p.late, soonest), p.amount) for p in stated.denied_boarding]
        )

    def open_groups(
        self, flights: Flights, is_open: Callable[[str], bool], hurdle: float, again: float | None
    ) -> dict[str, Itinerary]:
        """For a problem, each by its id. The `hurdle` is for those whose flights will get them there.

        With a price for rebooking people `again`, those who are rebooked and have not left pay that, and no hurdle.
        """
        stated, journey, found = self.state.stated, self.journey, {}
        for number, own in enumerate(self.groups):
            if own.is_there or (own.behind and own.station == journey.destination):
                continue
            taken = min(journey.flown + len(own.behind), MAX_FLIGHTS_OF_GROUP)
            inbound = own.behind[-1] if own.behind else journey.inbound
            rest = Journey(own.station, own.ready, journey.destination, journey.due, taken, inbound)
            ahead = own.ahead if all(map(is_open, own.ahead)) and _joins(own.ahead, rest, flights) else ()
            cabins = (stated.travel_class,) * bool(stated.cabins)
            if ahead and (len(stated.cabins) > 1 or own.group.cabins):
                cabins = (stated.travel_class,) * taken + stated.cabins_of(own.group)[len(own.behind) :]
            name = f"{stated.id}/{number}"
            is_provisional = again is not None and bool(ahead) and not own.behind and ahead != stated.flights
            found[name] = unchecked(
                stated,
                id=name,
                flights=ahead,
                count=own.group.count,
                cabins=cabins,
                compensation=stated.compensation
                if ahead and own.group.flights == stated.flights
                else self._owed_already(),
                journey=rest,
                rebooked=again if is_provisional else stated.rebooked,
                hurdle=hurdle if own.arrival is not None and ahead and not is_provisional else 0,
                waitlisted=not own.group.flights and (self.state.groups is not None or stated.waitlisted),
            )
        return found


def _joins(route: Sequence[str], journey: Journey, flights: Flights) -> bool:
    station = journey.origin
    for own in map(flights, route):
        if own is None or own.origin != station:
            return False
        station = own.destination
    return station == journey.destination and len(route) + journey.flown <= MAX_FLIGHTS_OF_GROUP


def _misses(route: Sequence[str], flights: Flights, connection: timedelta) -> bool:
    """Whether all of them fly, and one leaves too soon after the one before."""
    times = [(own.departure, own.arrival) for own in map(flights, route) if own and own.departure and own.arrival]
    return len(times) == len(route) and any(b[0] < a[1] + connection for a, b in pairwise(times))
