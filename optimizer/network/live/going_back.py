"""Puts rebooked passengers back on the flights that they first booked, once a storm is withdrawn."""

from collections.abc import Mapping

from optimizer.network.data.itineraries import Group
from optimizer.network.data.legs import Names
from optimizer.network.schedule.solution import Solution
from optimizer.network.schedule.timetable import Timetable
from schemas.model.problem import PROVISIONAL_SHARE


def with_passengers_back(timetable: Timetable, solution: Solution, booked: Mapping[str, Names]) -> Solution:
    """`booked` has those flights for each booking that is on others in the plan in force.

    A problem knows only the plan in force, so it does not see that going back undoes the price of a rebooking.
    """
    if (passengers := timetable.passengers) is None:
        return solution
    wishes, refunds = dict(solution.groups), dict[str, float]()
    for name in sorted((booked.keys() | solution.groups.keys()) & passengers.passengers.bookings.keys()):
        own = passengers.passengers.bookings[name]
        back, refund = own.booked, 0.0
        if name in booked:
            back = Group(own.booked.people, booked[name], (own.cabin,) * len(booked[name]))
            refund = own.tariff.rebooked / (1 - PROVISIONAL_SHARE) if own.booked.flights else 0
        cost = passengers.cost_of_one(own, back, solution.flights) if back.flights else None
        now = passengers.cost_of(own, solution.groups.get(name, (own.booked,)), solution.flights)
        if cost is not None and back.people * (cost - refund) <= now:
            wishes[name], refunds[name] = (back,), back.people * refund
    found = timetable.with_all_seated(timetable.seated(solution, wishes), ())
    refunded = sum(refund for name, refund in refunds.items() if found.groups.get(name) == wishes[name])
    return found if found.cost - refunded <= solution.cost else solution
