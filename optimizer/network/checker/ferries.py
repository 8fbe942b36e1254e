"""Checks and prices ferries."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from operator import attrgetter

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Charge, Day, Item, OwnRuleCheck
from schemas.model.fleets import under_terms_of
from schemas.model.plan import Ferry
from schemas.model.problem import Aircraft, Flight, Problem
from schemas.values import MINUTE, span


class Ferries(OwnRuleCheck):
    """Each has its price, and a plan adds at most one between two legs."""

    def objection(self, day: Day, flight: Flight, leaves: datetime) -> str | None:
        return f"{flight.id} follows another ferry" if flight.id in self.added and day.before in self.added else None

    def charges(self, plane: Aircraft, flight: Flight) -> Iterable[Charge]:
        if flight.ferry:
            costs, minutes = self.problem.costs, (flight.arrival - flight.departure) / MINUTE
            yield "ferry", costs.ferry + costs.ferry_minute * minutes, "ferries", 1


def as_flights(problem: Problem, ferries: Sequence[Ferry]) -> dict[str, Item]:
    """Each ferry of the plan becomes a flight that only its tail may fly, and only at its time."""
    if not ferries:
        return {}
    fleets = {plane.tail: plane.fleet or "" for plane in problem.aircraft}
    times = {fleet: _flying_times(under_terms_of(problem, fleet)) for fleet in set(fleets.values())}
    taken = {*map(attrgetter("id"), (*problem.flights, *problem.maintenance))}
    flights: dict[str, Item] = {}
    for ferry in ferries:
        minutes = times[fleets[ferry.tail]].get((ferry.origin, ferry.destination)) if ferry.tail in fleets else None
        if minutes is None or ferry.arrival - ferry.departure != span(minutes) or ferry.id in taken:
            raise IllegalPlanError(f"{ferry.id} is not a ferry that this problem allows")
        route = (ferry.origin, ferry.destination, ferry.departure, ferry.arrival, ferry.tail)
        flights[ferry.id] = Flight(ferry.id, *route, assigned=ferry.tail, fixed=ferry.departure, ferry=True)
        taken.add(ferry.id)
    return flights


def _flying_times(terms: Problem) -> dict[tuple[str, str], float]:
    lines = terms.ferry_times if terms.rules.ferries else ()
    times = {(line.destination, line.origin): line.minutes for line in reversed(lines)}
    return times | {(line.origin, line.destination): line.minutes for line in lines}


CHECKS = (Ferries,)
