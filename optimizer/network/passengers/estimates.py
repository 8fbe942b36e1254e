"""What the annealing takes passengers to cost: a trip's delay while it holds, and else a guess at its rebooking."""

from collections.abc import Mapping, Sequence

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.network.crews.annealing.arrays import BOOKING, Travel
from optimizer.network.heuristics.arrays import NONE
from optimizer.network.heuristics.threads import Threads
from optimizer.network.passengers.allocation import Allocation, Seats
from optimizer.network.passengers.bookings import Bookings, Offered
from optimizer.network.passengers.rebooking.routes import new_work
from optimizer.network.passengers.rebooking.seats import Seated, guess

Guesses = tuple[Floats, Floats]
"""By trip and flight, what one person would cost if that were cancelled, and if the trip alone missed it."""


def rebooked_on(bookings: Bookings, hoped: Offered, offered: Offered, threads: Threads) -> tuple[Bookings, Guesses]:
    """Those who would travel on the flights that are hoped for, and what they cost on the others if that fails."""
    found = Seats(bookings, hoped).relaxed()
    kept = (found.routes[:, 0] != NONE) & (found.people > 0.5)
    trips, routes, people, costs = (each[kept] for each in found._replace(people=found.people.round()))
    regrouped = bookings.regrouped(trips, routes, people.astype(np.int64))
    return regrouped, guesses(regrouped, offered, Allocation(np.arange(len(trips)), routes, people, costs), threads)


def guesses(bookings: Bookings, offered: Offered, now: Allocation, threads: Threads) -> Guesses:
    """Others keep the seats that they have `now`."""
    trips, places = np.nonzero(bookings.routes != NONE)
    flights = bookings.routes[trips, places]
    together = np.lexsort((bookings.people[trips], flights))
    alone = np.flatnonzero(places > 0)
    chosen = np.concatenate([together, alone])
    shared = np.concatenate([flights[together], len(bookings.legs) + np.arange(len(alone))])
    cases, people = np.column_stack([trips[chosen], flights[chosen], shared]), now.people.round().astype(np.int64)
    seated = Seated(np.searchsorted(now.trips, np.arange(len(bookings.trips) + 1)), people, now.routes)
    left, day = offered.seats - bookings.loads(now.routes, people).astype(np.int64), offered.departures
    parts = [np.flatnonzero(shared % threads.count == number) for number in range(threads.count)]
    found, costs = [np.zeros(len(part)) for part in parts], np.zeros(len(cases))
    calls = [
        (day, bookings.trips, seated, cases[part], np.zeros(len(left)), left, left.copy(), new_work(day), own)
        for part, own in zip(parts, found, strict=True)
    ]
    threads.run(guess, calls)
    costs[np.concatenate(parts)] = np.concatenate(found)
    cancelled = np.zeros(bookings.routes.shape)
    cancelled[trips[together], places[together]] = costs[: len(together)]
    missed = cancelled.copy()
    missed[trips[alone], places[alone]] = costs[len(together) :]
    return cancelled, missed


def travel_of(
    bookings: Bookings,
    cancelled: Floats,
    missed: Floats,
    numbers: Mapping[str, int],
    size: int,
    tails: Sequence[str],
    origin: int,
) -> Travel:
    """For a search that has those `numbers` for so many legs, and counts time from the `origin`."""
    of_flight = np.array([*(numbers.get(leg.id, NONE) for leg in bookings.legs), NONE])
    legs = of_flight[bookings.routes]
    kept = np.flatnonzero(((legs == NONE) == (bookings.routes == NONE)).all(axis=1))
    kept = kept[np.argsort(of_flight[bookings.lasts[kept]], kind="stable")]
    legs, people, records = legs[kept], bookings.people[kept], np.zeros(len(kept), BOOKING)
    records["flights"], records["last"] = (legs != NONE).sum(axis=1), of_flight[bookings.lasts[kept]]
    records["due"], records["rate"] = bookings.trips["due"][kept] - origin, bookings.trips["second"][kept] * people
    records["ready"], records["fixed"] = bookings.trips["ready"][kept] - origin, bookings.paid[kept] * people
    trips, places = np.nonzero(legs != NONE)
    order = np.argsort(legs[trips, places], kind="stable")
    aboard, bumping = (
        np.bincount(legs[trips, places], each, size)
        for each in (people[trips], (cancelled[kept] * people[:, None])[trips, places])
    )
    return Travel(
        bookings=records,
        legs=legs,
        cancelled=cancelled[kept] * people[:, None],
        missed=missed[kept] * people[:, None],
        late=bookings.late[bookings.trips["booking"][kept]],
        amounts=bookings.amounts[bookings.trips["booking"][kept]] * people[:, None],
        ending=_edges(records["last"], size),
        aboard=_edges(legs[trips, places][order], size),
        seated=np.column_stack([trips[order], places[order]]),
        loads=np.column_stack([aboard, bumping / np.maximum(aboard, 1)]).astype(float),
        seats=np.array([bookings.seats_of(tail) for tail in tails], np.int64),
        connection=bookings.passengers.connection,
    )


def _edges(sorted_legs: Ints, size: int) -> Ints:
    return np.searchsorted(sorted_legs, np.arange(size + 1))
