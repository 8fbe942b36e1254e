"""Costs from EUROCONTROL, Standard Inputs for Economic Analyses, edition 10 (CC BY 4.0), in euros of 2022."""

from functools import partial
from itertools import pairwise

from msgspec.structs import replace

from schemas.model.problem import Problem
from schemas.rules import DelayStep

PRESETS = ("eurocontrol",)
_A320_AT_GATE = ((0, 0), (5, 95), (15, 594), (30, 2_162))
"""Minutes of delay, and their whole cost."""
_AVERAGE_MINUTE = 166
_AVERAGE_CANCELLATION = 20_930
_CANCELLATION_BY_SEATS = ((50, 6_790), (120, 16_640), (180, 25_720), (250, 85_570), (400, 123_900))


def with_eurocontrol_costs(problem: Problem) -> Problem:
    """Delay follows the A320's curve to 30 minutes, and then the average for all delays.

    A flight without a cancellation cost of its own gets a network carrier's for its planned aircraft's seats.
    """
    first, *steps = [
        DelayStep(start, round((cost - before) / (end - start), 2))
        for (start, before), (end, cost) in pairwise(_A320_AT_GATE)
    ]
    steps.append(DelayStep(_A320_AT_GATE[-1][0], _AVERAGE_MINUTE))
    preset = partial(replace, delay_minute=first.minute, delay_steps=tuple(steps), cancel=_AVERAGE_CANCELLATION)
    fleets = {name: replace(own, costs=own.costs and preset(own.costs)) for name, own in (problem.fleets or {}).items()}
    seats = {plane.tail: plane.seats for plane in problem.aircraft}
    flights = [
        replace(flight, cancel_cost=_cancellation(size))
        if (size := seats[flight.tail]) is not None and flight.cancel_cost is None and not flight.ferry
        else flight
        for flight in problem.flights
    ]
    return replace(problem, costs=preset(problem.costs), flights=tuple(flights), fleets=fleets or None)


def _cancellation(seats: int) -> int:
    """Linear between the published sizes, and level beyond them."""
    for (small, low), (large, high) in pairwise(_CANCELLATION_BY_SEATS):
        if seats <= large:
            return round(low + (high - low) * max(seats - small, 0) / (large - small))
    return _CANCELLATION_BY_SEATS[-1][1]
