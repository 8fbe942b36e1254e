"""What the problem says of one flight on one aircraft at one time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from optimizer.errors import IllegalPlanError
from schemas.model.problem import Aircraft, Flight, Problem
from schemas.rules import Capacity, Closure, Curfew
from schemas.values import LONG_AGO, MINUTE, span


class Rulebook:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.airports: dict[str, list[Closure | Curfew | Capacity]] = defaultdict(list)
        rules: tuple[Closure | Curfew | Capacity, ...] = (*problem.closures, *problem.curfews, *problem.capacities)
        for rule in rules:
            self.airports[rule.station].append(rule)
        self._turns = {(turn.station, turn.type): turn.minutes for turn in problem.turns}
        self._types = {plane.tail: plane.type for plane in problem.aircraft if plane.type}
        self._listed = {(line.planned, line.actual): line.cost for line in problem.substitutions or ()}
        self._movements: Counter[tuple[Capacity, bool, int]] = Counter()

    def first(self, flight: Flight) -> datetime:
        return max(flight.departure, flight.earliest or LONG_AGO, self._problem.now or LONG_AGO)

    def last(self, flight: Flight) -> datetime:
        return flight.fixed or self.first(flight) + span(self._problem.rules.max_delay)

    def turn(self, flight: Flight, plane: Aircraft) -> timedelta:
        station, turns = flight.destination, self._turns
        choices = (
            flight.turn,
            turns.get((station, plane.type)),
            turns.get((station, None)),
            turns.get((None, plane.type)),
        )
        return span(next((minutes for minutes in choices if minutes is not None), self._problem.rules.min_turn))

    def bar(self, flight: Flight, plane: Aircraft, leaves: datetime) -> str | None:
        """Why this aircraft may not fly it."""
        if flight.assigned not in (None, plane.tail):
            return f"{flight.id} is assigned to {flight.assigned}, not {plane.tail}"
        if flight.id in plane.banned_flights or {flight.origin, flight.destination} & {*plane.banned_stations}:
            return f"{plane.tail} is banned from {flight.id} or its stations"
        pair = self._substitution(flight, plane)
        if pair and self._problem.substitutions is not None and pair not in self._listed:
            return f"{plane.tail} is of a type that may not stand in on {flight.id}"
        if plane.until and leaves + (flight.arrival - flight.departure) > plane.until:
            return f"{flight.id} lands after {plane.tail} must be down"
        return None

    def substitution_cost(self, flight: Flight, plane: Aircraft) -> float | None:
        """None if the aircraft is of the planned type."""
        pair = self._substitution(flight, plane)
        if pair is None:
            return None
        cost = self._listed.get(pair)
        return self._problem.costs.substitution if cost is None else cost

    def delay_cost(self, flight: Flight, late: timedelta) -> float:
        if flight.delay_minute is not None:
            price, steps = flight.delay_minute, flight.delay_steps
        elif flight.ferry:
            return 0
        else:
            price, steps = self._problem.costs.delay_minute, self._problem.costs.delay_steps
        cost, paid_to = 0.0, timedelta()
        for step in steps:
            reached = min(late, span(step.after))
            cost, paid_to, price = cost + price * ((reached - paid_to) / MINUTE), reached, step.minute
        return cost + price * ((late - paid_to) / MINUTE)

    def closed_for(self, flight: Flight, leaves: datetime) -> timedelta | None:
        """What is left of a closure, a curfew or a time without capacity that the flight would run into."""
        for rule, landing, time in self._met(flight, leaves):
            if isinstance(rule, Curfew):
                if rule.applies in ("both", "arrivals" if landing else "departures") and (
                    end := _curfew_end(rule, time)
                ):
                    return end - time
            elif rule.start <= time < rule.end and (isinstance(rule, Closure) or _most(rule, landing) == 0):
                return rule.end - time
        return None

    def places(self, flight: Flight, leaves: datetime) -> list[tuple[Capacity, bool, int]]:
        """The periods in which the flight counts. An empty flight counts in none."""
        return [
            (rule, landing, (time - rule.start) // span(rule.period))
            for rule, landing, time in (() if flight.ferry else self._met(flight, leaves))
            if isinstance(rule, Capacity) and rule.start <= time < rule.end and _most(rule, landing) is not None
        ]

    def count(self, flight: Flight, leaves: datetime) -> None:
        for place in set(self.places(flight, leaves)):
            self._movements[place] += 1
            if self._movements[place] > (_most(place[0], place[1]) or 0):
                raise IllegalPlanError(f"{flight.id} is one movement too many at {place[0].station}")

    def _met(self, flight: Flight, leaves: datetime) -> Iterator[tuple[Closure | Curfew | Capacity, bool, datetime]]:
        for rule in self.airports.get(flight.origin, ()):
            yield rule, False, leaves
        for rule in self.airports.get(flight.destination, ()):
            yield rule, True, leaves + (flight.arrival - flight.departure)

    def _substitution(self, flight: Flight, plane: Aircraft) -> tuple[str, str] | None:
        planned = flight.type or self._types.get(flight.tail)
        return (planned, plane.type) if planned and plane.type and planned != plane.type and not flight.ferry else None


def _most(capacity: Capacity, landing: bool) -> int | None:
    return capacity.arrivals if landing else capacity.departures


def _curfew_end(curfew: Curfew, time: datetime) -> datetime | None:
    start, end, days, zone = curfew.local
    today = time.astimezone(zone).date()
    for day in (today - timedelta(days=1), today):
        begins, ends = (datetime.combine(*local, zone).astimezone(UTC) for local in ((day, start), (day + days, end)))
        if begins <= time < ends:
            return ends
    return None
