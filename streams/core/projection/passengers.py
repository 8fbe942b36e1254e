"""Keeps all of a carrier's projected itineraries up to date, at the cost of what has changed."""

from collections.abc import Iterable
from datetime import datetime
from operator import add, sub

from schemas.model.plan import PassengerTotals
from schemas.values import round_off, span
from streams.core.projection.duties import Places
from streams.core.projection.groups import Projections, projections_of
from streams.core.projection.journeys import (
    Flying,
    PassengerCounts,
    ProjectedItinerary,
    flown,
    flying,
    journey_of,
    project_group,
)
from streams.core.state.groups import Group
from streams.core.state.passengers import Passengers

_RECENTLY = span(60)
"""A flight that landed longer ago than this has had its solve."""


class PassengerProjections:
    """Get one from `itineraries_of`."""

    def __init__(self) -> None:
        self.flights: dict[str, Flying] = {}
        self.itineraries: dict[str, ProjectedItinerary] = {}
        """Those that are not cancelled."""
        self.broken: set[str] = set()
        """Those with people whose flights will not get them there."""
        self.without_flights: set[str] = set()
        """Those that came without any."""
        self._sum, self._connection = PassengerCounts(), -1.0
        self._unseen: dict[object, set[str]] = {}

    @property
    def totals(self) -> PassengerTotals:
        return PassengerTotals(*self._sum[:-1], round_off(self._sum.seconds / 60))

    def changes_for(self, reader: object) -> set[str] | None:
        """The itineraries that were projected anew since that reader last asked. None means that any may have been."""
        changed, self._unseen[reader] = self._unseen.get(reader), set()
        return changed

    def update(self, group: Group, passengers: Passengers, projections: Projections) -> None:
        """Catch up with the state."""
        stale, minutes = passengers.changes_for(self), group.of_passengers().terms.rules.min_connection
        known, self._connection = self._connection, -1  # what an error leaves half changed is not kept
        if stale is None or known != minutes:
            self.flights, self.itineraries, self.broken, self._sum, self._unseen = {}, {}, set(), PassengerCounts(), {}
            stale = {*passengers.itineraries, *self.without_flights}
        stale |= passengers.aboard(self._moved(group, passengers, projections))
        for name in stale:
            state = passengers.itineraries.get(name)
            (self.without_flights.add if state and not state.stated.flights else self.without_flights.discard)(name)
            if before := self.itineraries.pop(name, None):
                self._sum = PassengerCounts(*map(sub, self._sum, before.counts))
                self.broken.discard(name)
            if state and not state.cancelled:
                self.itineraries[name] = own = ProjectedItinerary(state, self.flights.get, span(minutes))
                self._sum = PassengerCounts(*map(add, self._sum, own.counts))
                self.broken.update([name] * any(each.is_broken for each in own.groups))
        for unseen in self._unseen.values():
            unseen |= stale
        self._connection = minutes

    def _moved(self, group: Group, passengers: Passengers, projections: Projections) -> list[str]:
        """Brings `flights` up to date, and returns those that differ."""
        changed, states = projections.changes_for(self), group.flights()
        if changed and self.flights:
            names = changed.legs.union(*(group.first.tails[tail].rotation for tail in changed.tails))
        else:
            names = {*states, *self.flights}
        names.update(self.flights.keys() ^ (states.keys() | passengers.past.keys()))
        places, moved = Places(group, projections.now, projections.rotations), []
        for name in names:
            if name in states:
                own: Flying | None = flying(states[name], places.of(name) if name in projections.holders else None)
            else:
                own = flown(passengers.past[name]) if name in passengers.past else None
            if own != self.flights.get(name):
                moved.append(name)
                self.flights.update({name: own}) if own else self.flights.pop(name)
        return moved


def itineraries_of(group: Group, passengers: Passengers, now: datetime) -> PassengerProjections:
    """As the state stands by then."""
    kept = group.kept(PassengerProjections)
    kept.update(group, passengers, projections_of(group, now))
    return kept


def breaks_a_connection(group: Group, passengers: Passengers, tails: Iterable[str], now: datetime) -> bool:
    """Whether a flight of those tails that does not keep its published times leaves anybody without a way on."""
    places, states = Places(group, now), group.first.flights

    def flight(name: str) -> Flying | None:
        if name in passengers.past:
            return flown(passengers.past[name])
        is_known = any(name in fleet.flights for fleet in group.fleets)
        return flying(states[name], places.of(name)) if is_known else None

    def is_off(name: str) -> bool:
        own, published = flight(name), states[name].published.departure
        if own is None or published is None or own.departure is None or own.arrival is None:
            return False
        return own.departure < published or own.arrival > max(published + (own.due - own.scheduled), now - _RECENTLY)

    off = [name for tail in tails for name in group.first.tails[tail].rotation if is_off(name)]
    connection = span(group.of_passengers().terms.rules.min_connection)
    return any(
        project_group(own, journey_of(state, flight), flight, connection).is_broken
        for state in map(passengers.itineraries.__getitem__, passengers.aboard(off))
        for own in (state.in_force if not state.cancelled else ())
        if len(own.flights) > 1
    )
