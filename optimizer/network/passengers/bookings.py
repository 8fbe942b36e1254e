"""Itineraries as arrays, and the flights that a plan offers them."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import NamedTuple

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.network.data.instance import Instance
from optimizer.network.data.itineraries import Passengers
from optimizer.network.data.legs import Kind, Names
from optimizer.network.heuristics.arrays import NEVER, NONE
from optimizer.network.passengers.rebooking.routes import FLIGHT, MOST_FLIGHTS, TRIP, Departures
from optimizer.network.rotations.timetable import TimedPlan

_UNLIMITED = 1 << 40
_MOST_STATIONS_WITH_DISTANCES = 600


class Offered(NamedTuple):
    """Flights with their times and seats, and how the bookings fare on them."""

    departures: Departures
    seats: Ints
    booked: Floats
    """By trip, what one person costs as booked. It is infinite where that cannot be travelled."""
    waits: Ints
    """By trip, how long its last flight would wait for it."""


class Bookings:
    """A *trip* is an itinerary by its number."""

    def __init__(self, instance: Instance, passengers: Passengers) -> None:
        self.passengers, self.names = passengers, list(passengers.itineraries)
        self.legs = legs = [leg for leg in instance.all_legs.values() if leg.kind is Kind.FLIGHT]
        self.numbers = {leg.id: number for number, leg in enumerate(legs)}
        stations = {
            name: n for n, name in enumerate(sorted({at for leg in legs for at in (leg.origin, leg.destination)}))
        }
        columns = [(stations[leg.origin], stations[leg.destination], leg.scheduled, leg.duration) for leg in legs]
        self._origins, self._destinations, scheduled, self._durations = np.array(columns, np.int64).reshape(-1, 4).T
        rows = [
            [*map(self.numbers.__getitem__, names), *[NONE] * (MOST_FLIGHTS - len(names))]
            for _, names in passengers.itineraries.values()
        ]
        self.routes: Ints = np.array(rows, np.int64)
        """By trip, its flights, padded with `NONE`."""
        self.lasts: Ints = _lasts(self.routes)
        self.trips, firsts = np.zeros(len(rows), TRIP), self.routes[:, 0]
        self.trips["origin"], self.trips["destination"] = self._origins[firsts], self._destinations[self.lasts]
        self.trips["ready"], self.trips["due"] = scheduled[firsts], (scheduled + self._durations)[self.lasts]
        self.trips["people"] = self.people = np.array([count for count, _ in passengers.itineraries.values()], np.int64)
        self.trips["booking"], tariffs = np.arange(len(rows)), passengers.tariffs
        self.trips["second"], self.trips["rebooked"], self.trips["stranded"] = np.array([t[:3] for t in tariffs]).T
        most = max(len(tariff.payments) for tariff in tariffs)
        padded = [[*tariff.payments, *[(0, 0)] * (most - len(tariff.payments))] for tariff in tariffs]
        payments = np.array(padded, float).reshape(len(rows), most, 2)
        self.late, self.amounts = payments[:, :, 0].astype(np.int64), payments[:, :, 1].copy()
        self.paid: Floats = np.zeros(len(rows))
        """By trip, what one person's rebooking on its flights has cost."""
        self._stations = len(stations)
        self._distances = (self._least(self._durations), self._least(np.ones_like(self._durations)))

    def regrouped(self, trips: Ints, routes: Ints, people: Ints) -> "Bookings":
        """So many of each trip's people, booked on those routes instead. It has no names, and offers no flights."""
        other = copy(self)
        other.names, other.routes, other.people, other.trips = [], routes, people, self.trips[trips]
        other.lasts, other.trips["people"] = _lasts(routes), people
        other.paid = other.trips["rebooked"] * (routes != self.routes[trips]).any(axis=1)
        return other

    def _least(self, lengths: Ints) -> Ints:
        """From each station to each, or 0 where there are too many."""
        if self._stations > _MOST_STATIONS_WITH_DISTANCES:
            return np.zeros((self._stations, self._stations), np.int64)
        least = np.full((self._stations, self._stations), NEVER)
        np.minimum.at(least, (self._origins, self._destinations), lengths)
        np.fill_diagonal(least, 0)
        for by in range(self._stations):
            np.minimum(least, least[:, by, None] + least[by], out=least)
        return least

    def seats_of(self, tail: str) -> int:
        return self.passengers.seats.get(tail, _UNLIMITED)

    def under(self, plan: TimedPlan) -> Offered:
        """As it flies them."""
        return self.offered_by((leg.id, tail, time) for tail, own in plan.by_tail.items() for leg, time in own.legs)

    def offered_by(self, flown: Iterable[tuple[str, str, int]]) -> Offered:
        """Each leg with its tail and its time."""
        leaves, seats = np.full(len(self.legs), NEVER), np.zeros(len(self.legs), np.int64)
        for name, tail, time in flown:
            if (number := self.numbers.get(name)) is not None:
                leaves[number], seats[number] = time, self.seats_of(tail)
        return self._offered(leaves, np.where(leaves < NEVER, leaves, -NEVER), seats)

    def at_best(self, tails: Mapping[str, object]) -> Offered:
        """Each flight has the most seats of any of the tails, leaves as soon as it can, and waits as long as it may."""
        leaves, latest = (
            np.array(own, np.int64) for own in ([g.leaves(0) for g in self.legs], [g.last for g in self.legs])
        )
        most = max(map(self.seats_of, tails), default=0)
        return self._offered(leaves, np.where(leaves <= latest, latest, -NEVER), np.full(len(self.legs), most))

    def waiting(self, leaves: Ints, seats: Ints, longest: Ints) -> Offered:
        """Each flight with a seat waits so long for whoever comes, if it may."""
        latest = np.minimum(leaves + longest, [leg.last for leg in self.legs])
        return self._offered(leaves, np.where(seats > 0, np.maximum(leaves, latest), -NEVER), seats)

    def _offered(self, leaves: Ints, latest: Ints, seats: Ints) -> Offered:
        flights, terms = np.zeros(len(leaves), FLIGHT), self.passengers
        flights["destination"], flights["leaves"], flights["duration"] = self._destinations, leaves, self._durations
        order = np.lexsort((latest, self._origins))
        edges, soonest = np.searchsorted(self._origins[order], np.arange(self._stations + 1)), leaves[order]
        for station in range(self._stations):
            own = slice(edges[station], edges[station + 1])
            soonest[own] = np.minimum.accumulate(soonest[own][::-1])[::-1]
        departures = Departures(
            flights, order, latest[order], soonest, edges, *self._distances, terms.connection, self.late, self.amounts
        )
        ready, left, is_made = self.trips["ready"], self.trips["ready"], np.ones(len(self.trips), bool)
        for flight in self.routes.T:
            left = np.where(flight == NONE, left, np.maximum(ready, leaves[flight]))
            is_made &= (flight == NONE) | (left <= latest[flight])
            ready = left + self._durations[flight] + terms.connection
        late = np.maximum(left + self._durations[self.lasts] - self.trips["due"], 0)
        costs = self.trips["second"] * late + (self.amounts * (late[:, None] >= self.late)).sum(axis=1)
        return Offered(departures, seats, np.where(is_made, costs, np.inf), left - leaves[self.lasts])

    def loads(self, routes: Ints, people: Floats | Ints) -> Floats:
        """By flight."""
        weights = np.broadcast_to(people[:, None], routes.shape)[routes != NONE]
        return np.bincount(routes[routes != NONE], weights, len(self.legs)).astype(float)

    def flights_of(self, route: Ints) -> Names:
        return tuple(self.legs[number].id for number in route.tolist() if number != NONE)


def _lasts(routes: Ints) -> Ints:
    found: Ints = routes[np.arange(len(routes)), (routes != NONE).sum(axis=1) - 1]
    return found
