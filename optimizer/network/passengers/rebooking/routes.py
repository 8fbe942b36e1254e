"""An itinerary's cheapest other route. A label is its people at a station, at a time, with the seats' prices so far."""

from typing import NamedTuple

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.jit import called_by_kernels, first_from, kernel, part_of_kernel
from optimizer.network.heuristics.arrays import NONE, Records

MOST_FLIGHTS, MOST_LABELS = 4, 1 << 13
FLIGHT = np.dtype([(name, np.int64) for name in ("destination", "leaves", "duration")])
TRIP = np.dtype(
    [(name, np.int64) for name in ("origin", "destination", "ready", "due", "people", "booking")]
    + [(name, float) for name in ("second", "rebooked", "stranded")]
)
LABEL = np.dtype(
    [(n, np.int64) for n in ("station", "time", "flights", "parent", "flight", "next")] + [("price", float)]
)


class Departures(NamedTuple):
    """The flights that fly. One whose latest time is past its own waits for whoever comes."""

    flights: Records
    order: Ints
    """By origin and latest time."""
    latest: Ints
    soonest: Ints
    """With `latest`, in that order. It is the least time of this flight and the later ones of its station."""
    stations: Ints
    """Where each one's flights begin."""
    least_time: Ints
    least_flights: Ints
    """With `least_time`: from a station to another, over any flights."""
    connection: int
    late: Ints
    amounts: Floats
    """With `late`: by a trip's `booking`, its payments and the delays from which they are due."""


class Work(NamedTuple):
    """`route` is the last that was found, padded with `NONE`."""

    labels: Records
    newest: Ints
    route: Ints
    is_cut_short: Ints
    """Whether any search has run out of labels, and may have missed a cheaper route."""


def new_work(departures: Departures) -> Work:
    """For one thread."""
    return Work(
        np.empty(MOST_LABELS, LABEL),
        np.full(len(departures.stations), NONE),
        np.full(MOST_FLIGHTS, NONE),
        np.zeros(1, np.int64),
    )


@called_by_kernels
def cheapest(
    day: Departures,
    trips: Records,
    number: int,
    without: int,
    most: int,
    limit: float,
    prices: Floats,
    free: Ints,
    work: Work,
) -> float:
    """For one person, on so many flights with a free seat at the `most`. It is the `limit` if none is cheaper."""
    trip, labels, count, best, last = trips[number], work.labels, 1, NONE, NONE
    start = labels[0]
    start.station, start.time, start.flights, start.parent, start.price, start.next = (
        trip.origin,
        trip.ready,
        0,
        NONE,
        0,
        NONE,
    )
    work.newest[trip.origin], at = 0, 0
    while at < count:
        own = labels[at]
        end, onward = day.stations[own.station + 1], day.least_time[own.station, trip.destination]
        for place in range(first_from(day.latest, day.stations[own.station], end, own.time), end):
            if trip.rebooked + own.price + trip.second * max(day.soonest[place] + onward - trip.due, 0) >= limit:
                break
            name = day.order[place]
            flight, price = day.flights[name], own.price + prices[name]
            if name == without or free[name] <= 0:
                continue
            lands = max(own.time, flight.leaves) + flight.duration
            rest = day.least_time[flight.destination, trip.destination] + day.connection
            arrives = lands if flight.destination == trip.destination else lands + rest
            cost = trip.rebooked + price + trip.second * max(arrives - trip.due, 0)
            for step in range(day.late.shape[1]):
                cost += day.amounts[trip.booking, step] * (arrives - trip.due >= day.late[trip.booking, step])
            if cost >= limit or own.flights + 1 + day.least_flights[flight.destination, trip.destination] > most:
                continue
            if flight.destination == trip.destination:
                limit, best, last = cost, at, name
            elif count < len(labels) and not _is_beaten(work, flight.destination, lands + day.connection, price):
                new = labels[count]
                new.station, new.time, new.flights = flight.destination, lands + day.connection, own.flights + 1
                new.parent, new.flight, new.price, new.next = at, name, price, work.newest[flight.destination]
                work.newest[flight.destination], count = count, count + 1
        at += 1
    for at in range(count):
        work.newest[labels[at].station] = NONE
    for place in range(MOST_FLIGHTS):
        work.route[place] = NONE
    while best != NONE:
        work.route[labels[best].flights], last, best = last, labels[best].flight, labels[best].parent
    work.is_cut_short[0] |= count == len(labels)
    return limit


@part_of_kernel
def _is_beaten(work: Work, station: int, time: int, price: float) -> bool:
    """Labels are made in order of their number of flights, so none of those has more."""
    at = work.newest[station]
    while at != NONE and (work.labels[at].time > time or work.labels[at].price > price):
        at = work.labels[at].next
    return bool(at != NONE)


@kernel
def route_all(
    day: Departures, trips: Records, prices: Floats, free: Ints, work: Work, costs: Floats, routes: Ints
) -> None:
    """`costs` are each trip's limit, and afterwards what its route costs, if it has one."""
    for number in range(len(trips)):
        if costs[number] > trips[number].rebooked:
            costs[number] = cheapest(day, trips, number, NONE, MOST_FLIGHTS, costs[number], prices, free, work)
            for place in range(MOST_FLIGHTS):
                routes[number, place] = work.route[place]
