"""What each trip costs, as a function of when its flights leave.

A flight's *states* are its copies and its cancellation. A trip of one flight puts its cost into each state. A trip of
several picks states of its own, and pays a *fee* for each, which that flight is credited with. Any fees give a bound,
and they move until the trip picks each state as often as the aircraft do.
"""

from math import exp, inf, log

import numpy as np

from optimizer.bundles import Bundle
from optimizer.highs import Floats, Ints
from optimizer.jit import called_by_kernels, kernel, part_of_kernel
from optimizer.network.bounds.smoothed.copies import Copies
from optimizer.network.bounds.smoothed.rebooking import Seats, Ways, either, find_ways, take_seats, ways_from
from optimizer.network.search.grid import ticks_in
from optimizer.network.search.model.day import NONE, Day, Record, Records, record
from optimizer.network.search.seating.arrays import MOST_FLIGHTS
from optimizer.network.settings import FEE_MOMENTUM, LEAST_SHARE

TRIP = record("origin destination ready due people flights fees", "second rebooked cap")
"""It has so many booked `flights`, or none if one cannot fly. Its `fees` begin there, in order of leg and state."""
TERMS = record("is_sharp rebooks", "temperature second")
"""`second` is the least price of one. Unless a step `rebooks`, it keeps the last one's ways and rebooked people."""


class Trips(Bundle):
    """What all threads share. Each changes the fees of its own trips alone."""

    trips: Records
    """In order of destination."""
    edges: Ints
    legs: Ints
    onward: Ints
    """By copy, the first tick in which those aboard can go on."""
    ways: Floats
    """By trip, what it costs to be rebooked, as last found."""
    fees: Floats
    drifts: Floats
    """By fee, its last step."""
    shares: Floats
    """By copy, and then by leg for its cancellation: how often the aircraft pick it."""
    steps: Floats
    """By leg, how far a fee moves where its trip picks a state e times as often as the aircraft do."""
    terms: Record


class Tally(Bundle):
    """One thread's results, and its room to work."""

    costs: Floats
    """By copy, and then by leg for its cancellation: what passengers add to its cost."""
    booked: Floats
    """By copy, those who stay on it if it is flown."""
    rebooked: Floats
    picks: Floats
    """By place in a trip and state, the weight of its fee."""
    before: Floats
    after: Floats
    """With `before`: the weight of travelling as booked, up to and with a copy, and on from it."""


def new_tally(day: Day, copies: Copies) -> Tally:
    """All zeros."""
    count, shape = len(copies.legs), (MOST_FLIGHTS, np.diff(copies.grid.offsets).max() + 2)
    return Tally(np.zeros(count + day.size), np.zeros(count), np.zeros(count), *(np.zeros(shape) for _ in range(3)))


@kernel
def price_trips(
    day: Day, copies: Copies, seats: Seats, trips: Trips, ways: Ways, tally: Tally, destinations: Ints
) -> float:
    """Fills the tally, and returns what the trips cost beside. Unless the terms are sharp, it also moves the fees."""
    terms, total = trips.terms, 0.0
    tally.costs[:], tally.booked[:] = 0.0, 0.0
    if terms.rebooks:
        tally.rebooked[:] = 0.0
    for destination in destinations:
        if terms.rebooks:
            find_ways(day, copies, seats, ways, destination, terms.is_sharp > 0)
        for number in range(trips.edges[destination], trips.edges[destination + 1]):
            total += _price_trip(day, copies, seats, trips, ways, tally, number)
        if terms.rebooks and not terms.is_sharp:
            take_seats(day, copies, seats, ways, destination, tally.rebooked)
    return total


@part_of_kernel
def _price_trip(day: Day, copies: Copies, seats: Seats, trips: Trips, ways: Ways, tally: Tally, number: int) -> float:
    trip, terms, is_sharp = trips.trips[number], trips.terms, trips.terms.is_sharp > 0
    tick, own = ticks_in(copies.grid, max(trip.ready, 0)), trips.legs[number, 0] if trip.flights == 1 else NONE
    if terms.rebooks:
        found = ways_from(day, copies, ways, trip.origin, tick, own, is_sharp, 0.0)
        trips.ways[number] = trip.rebooked + max(-terms.temperature * log(found) - terms.second * trip.due, 0)
    rebooked = exp(-trips.ways[number] / terms.temperature)
    otherwise = either(rebooked, exp(-trip.cap / terms.temperature), is_sharp)
    cost, leaving = -terms.temperature * log(otherwise), 1.0
    if trip.flights == 1:
        cost, leaving = 0.0, _one_flight(day, copies, seats, trips, tally, number, otherwise)
    elif trip.flights:
        cost, leaving = _connecting(day, copies, seats, trips, tally, number, otherwise)
    people = trip.people * leaving * rebooked / otherwise
    if people > 1e-4 and terms.rebooks and not is_sharp:
        ways_from(day, copies, ways, trip.origin, tick, own, False, people / found)
    return float(trip.people * cost)


@part_of_kernel
def _lateness(day: Day, copies: Copies, trip: Record, copy: int) -> float:
    lands = copies.times[copy] + day.legs[copies.legs[copy]].duration
    return float(min(trip.second * max(lands - trip.due, 0), trip.cap))


@called_by_kernels
def _one_flight(
    day: Day, copies: Copies, seats: Seats, trips: Trips, tally: Tally, number: int, otherwise: float
) -> float:
    """Returns the share of its people who leave the flight."""
    trip, leg, temperature, offsets = (
        trips.trips[number],
        trips.legs[number, 0],
        trips.terms.temperature,
        copies.grid.offsets,
    )
    other, cancelled, leaving = -temperature * log(otherwise), len(copies.legs) + leg, 1.0
    tally.costs[cancelled] += trip.people * other
    for copy in range(offsets[leg], offsets[leg + 1]):
        own = _lateness(day, copies, trip, copy) + seats.prices[copy]
        if copies.times[copy] + copies.grid.tick <= trip.ready:
            own = inf
        stays = 1.0 if own < other else 0.0
        cost = min(own, other)
        if not trips.terms.is_sharp and abs(own - other) < 12 * temperature:
            stays = 1 / (1 + exp((own - other) / temperature))
            cost = own + temperature * log(stays)
        tally.costs[copy] += trip.people * cost
        tally.booked[copy] += trip.people * stays
        leaving -= trips.shares[copy] * stays
    return max(leaving, 0.0)


@called_by_kernels
def _connecting(
    day: Day, copies: Copies, seats: Seats, trips: Trips, tally: Tally, number: int, otherwise: float
) -> tuple[float, float]:
    """Returns one person's cost with the fees, and the share who leave the booked flights."""
    trip, terms, offsets = trips.trips[number], trips.terms, copies.grid.offsets
    is_sharp, fee, paid = terms.is_sharp > 0, trip.fees, 0.0
    for place in range(trip.flights):
        first, any_state = offsets[trips.legs[number, place]], 0.0
        count = offsets[trips.legs[number, place] + 1] - first
        least = trips.fees[fee + count]
        for state in range(count):
            least = min(least, trips.fees[fee + state]) if seats.weights[first + state] else least
        paid += least
        for state in range(count + 1):
            is_open = state == count or seats.weights[first + state] > 0
            tally.picks[place, state] = exp((least - trips.fees[fee + state]) / terms.temperature) if is_open else 0.0
            any_state = either(any_state, tally.picks[place, state], is_sharp)
        tally.picks[place, count + 1], otherwise, fee = any_state, otherwise * any_state, fee + count + 1
    whole = either(_as_booked(day, copies, seats, trips, tally, number), otherwise, is_sharp)
    fee = trip.fees
    for place in range(trip.flights):
        leg = trips.legs[number, place]
        count = offsets[leg + 1] - offsets[leg]
        for state in range(count + 1):
            index = offsets[leg] + state if state < count else len(copies.legs) + leg
            if not is_sharp and tally.picks[place, state]:
                stays = tally.before[place, state] * tally.after[place, state] / whole if state < count else 0.0
                picked = stays + otherwise / whole * tally.picks[place, state] / tally.picks[place, count + 1]
                _move_fee(trips, fee + state, trips.steps[leg], picked, trips.shares[index], trip.cap)
                if stays:
                    tally.booked[index] += trip.people * stays / picked
            tally.costs[index] -= trip.people * trips.fees[fee + state]
        fee += count + 1
    return paid - terms.temperature * log(whole), otherwise / whole


@part_of_kernel
def _move_fee(trips: Trips, fee: int, step: float, picked: float, flown: float, most: float) -> None:
    floor, drift = LEAST_SHARE, FEE_MOMENTUM * trips.drifts[fee]
    if picked + flown > floor / 100:
        drift += step * min(max(log((picked + floor) / (flown + floor)), -3), 3)
    trips.fees[fee], trips.drifts[fee] = min(max(trips.fees[fee] + drift, -most), most), drift


@part_of_kernel
def _as_booked(day: Day, copies: Copies, seats: Seats, trips: Trips, tally: Tally, number: int) -> float:
    """The weight of all states in which its flights connect."""
    trip, terms, grid, is_sharp = trips.trips[number], trips.terms, copies.grid, trips.terms.is_sharp > 0
    for place in range(trip.flights):
        leg, weight, before = trips.legs[number, place], 0.0 if place else 1.0, trips.legs[number, max(place - 1, 0)]
        inbound, end = grid.offsets[before], grid.offsets[before + 1] if place else 0
        for state in range(grid.offsets[leg + 1] - grid.offsets[leg]):
            while inbound < end and trips.onward[inbound] <= grid.firsts[leg] + state:
                weight = either(weight, tally.before[place - 1, inbound - grid.offsets[before]], is_sharp)
                inbound += 1
            copy = grid.offsets[leg] + state
            seat = seats.weights[copy] if copies.times[copy] + grid.tick > trip.ready else 0.0
            tally.before[place, state] = weight * tally.picks[place, state] * seat
    whole, last = 0.0, trips.legs[number, trip.flights - 1]
    for copy in range(grid.offsets[last], grid.offsets[last + 1]):
        state, weight = copy - grid.offsets[last], exp(-_lateness(day, copies, trip, copy) / terms.temperature)
        tally.after[trip.flights - 1, state] = weight
        whole = either(whole, weight * tally.before[trip.flights - 1, state], is_sharp)
    for place in range(-1 if is_sharp else trip.flights - 2, -1, -1):
        leg, onward, weight = trips.legs[number, place], trips.legs[number, place + 1], 0.0
        later = grid.offsets[onward + 1] - grid.offsets[onward] - 1
        for state in range(grid.offsets[leg + 1] - grid.offsets[leg] - 1, -1, -1):
            while later >= 0 and trips.onward[grid.offsets[leg] + state] <= grid.firsts[onward] + later:
                seat = seats.weights[grid.offsets[onward] + later]
                weight, later = weight + tally.picks[place + 1, later] * seat * tally.after[place + 1, later], later - 1
            tally.after[place, state] = weight
    return whole
