"""Checks a flight's locks and through flights, and prices its delay and its cancellation."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from optimizer.network.checker.base import Charge, Check, Day, Item, OwnRuleCheck
from schemas.model.problem import Costs, Flight
from schemas.values import MINUTE, span


class Locks(OwnRuleCheck):
    """A flight keeps the tail and the time that it is locked to, and cancelling one that must fly is a broken rule."""

    def objection(self, day: Day, flight: Flight, leaves: datetime) -> str | None:
        if flight.assigned not in (None, day.plane.tail):
            return f"{flight.id} is assigned to {flight.assigned}, not {day.plane.tail}"
        if flight.latest and leaves > flight.latest:
            return f"{flight.id} leaves after its latest time"
        return f"{flight.id} is locked to another time" if flight.fixed not in (None, leaves) else None

    def left_out(self, item: Item) -> Iterable[Charge]:
        if isinstance(item, Flight):
            yield "broken_rule", self.problem.costs.broken_rule * item.must_fly, "broken_rules", int(item.must_fly)


class ThroughFlights(OwnRuleCheck):
    """Its aircraft has just flown the leg before."""

    def objection(self, day: Day, flight: Flight, leaves: datetime) -> str | None:
        if flight.continues not in (None, day.before):
            return f"{flight.id} must follow {flight.continues} on one aircraft"
        return None


class Cancellations(Check):
    """A flight's own price comes first. Without one, a ferry is free to drop."""

    def left_out(self, item: Item) -> Iterable[Charge]:
        if isinstance(item, Flight):
            usual = 0 if item.ferry else self.problem.costs.cancel
            yield "cancel", usual if item.cancel_cost is None else item.cancel_cost, "cancellations", not item.ferry


def delay_cost(costs: Costs, flight: Flight, late: timedelta) -> float:
    """By the flight's own prices, or else the fleet's. Without its own, a ferry is free to delay."""
    if flight.delay_minute is not None:
        price, steps = flight.delay_minute, flight.delay_steps
    elif flight.ferry:
        return 0
    else:
        price, steps = costs.delay_minute, costs.delay_steps
    if not steps:
        return price * (late / MINUTE)
    cost, paid_to = 0.0, timedelta()
    for step in steps:
        reached = min(late, span(step.after))
        cost, paid_to, price = cost + price * ((reached - paid_to) / MINUTE), reached, step.minute
    return cost + price * ((late - paid_to) / MINUTE)


CHECKS = (Cancellations, Locks, ThroughFlights)
