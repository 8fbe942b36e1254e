"""Puts into the aircraft's problem what their passengers cost at the least, so that its optimum bounds the whole.

A person costs at least the cheaper of two things: the delay of their last booked flight, and their best other way if
every flight left as soon as it could and waited for them. The line between the ends of that flight's window lies under
both. Seats are priced, by Lagrangian relaxation.
"""

from dataclasses import replace as replaced
from math import inf

import numpy as np
from msgspec.structs import replace

from optimizer.network.data.instance import Instance
from optimizer.network.passengers.allocation import Seats
from optimizer.network.passengers.bookings import Bookings


def with_least_of_passengers(instance: Instance, bookings: Bookings) -> tuple[Instance, float]:
    """Also what must be added to a bound on it. No flight of the instance may be frozen."""
    offered, legs, terms = bookings.at_best(instance.starts), bookings.legs, bookings.trips
    seats = Seats(bookings, offered)
    other, _ = seats.others(np.full(len(bookings.trips), inf))
    if not seats.is_exhaustive:
        other = np.minimum(other, terms["rebooked"])
    firsts = offered.departures.flights["leaves"]
    windows = np.maximum(np.array([leg.last for leg in legs]) - firsts, 1)[bookings.lasts]
    least = np.minimum(offered.booked + seats.priced(bookings.routes), other)
    slopes = np.where(offered.waits > 0, 0, np.minimum(terms["second"], (other - least) / windows))
    least_costs, rates, cancels = (
        np.bincount(bookings.lasts, bookings.people * each, len(legs)).tolist() for each in (least, slopes, other)
    )
    priced = {
        leg.id: replace(
            leg,
            rate=leg.rate + rate,
            flying_cost=leg.flying_cost + max(cost - rate * (first - leg.scheduled), 0),
            cancel=leg.cancel + cancel,
        )
        for leg, first, cost, rate, cancel in zip(legs, firsts.tolist(), least_costs, rates, cancels, strict=True)
    }
    own = instance.legs | priced
    whole = replaced(
        instance, legs=own, all_legs=instance.all_legs | priced, cancel_all=sum(g.cancel for g in own.values())
    )
    return whole, -float(seats.prices @ offered.seats)
