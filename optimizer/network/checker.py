"""Checks and prices a plan straight from the problem's text. It shares no logic with the solver."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from math import isclose
from operator import attrgetter

from optimizer.errors import IllegalPlanError
from schemas.plan import Departure, Plan, Totals
from schemas.problem import PROVISIONAL_SHARE, Aircraft, Closure, Flight, Problem
from schemas.values import LONG_AGO, span, tidy

Rotations = Mapping[str, Sequence[Departure]]


def check(problem: Problem, plan: Plan) -> Totals:
    """Raise `IllegalPlanError` unless the plan obeys every rule and states its cost and status truly."""
    totals = audit(problem, plan.rotations, plan.cancelled)
    cost = price(problem, totals)
    if not isclose(cost, plan.cost, rel_tol=1e-9, abs_tol=1e-4):
        raise IllegalPlanError(f"the plan claims a cost of {plan.cost}, but costs {cost}")
    if plan.lower_bound > plan.cost:
        raise IllegalPlanError(f"the lower bound {plan.lower_bound} is above the cost {plan.cost}")
    if plan.status == "optimal" and plan.lower_bound < plan.cost:
        raise IllegalPlanError("the plan is called optimal, but its bound does not prove it")
    return totals


def price(problem: Problem, totals: Totals) -> float:
    costs = problem.costs
    return tidy(
        costs.delay_minute * totals.delay_minutes
        + costs.swap * (totals.swaps + PROVISIONAL_SHARE * totals.provisional_swaps)
        + costs.cancel * totals.cancellations
        + costs.end_balance * totals.missing_aircraft
    )


def audit(problem: Problem, rotations: Rotations, cancelled: Sequence[str]) -> Totals:
    """Count what the rotations are charged for, raising `IllegalPlanError` at the first broken rule."""
    return _Audit(problem).run(rotations, cancelled)


class _Audit:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._now = problem.now or LONG_AGO
        self._min_turn = span(problem.rules.min_turn)
        self._max_delay = span(problem.rules.max_delay)
        self._unused = {flight.id: flight for flight in problem.flights}
        self._closures: dict[str, list[Closure]] = defaultdict(list)
        for closure in problem.closures:
            self._closures[closure.station].append(closure)
        self._planned = self._rotations(problem.rotations)
        self._follows = self._predecessors(self._planned)
        self._scheduled_after = self._predecessors(self._rotations(None)) if problem.provisional_from else {}
        self._delay = timedelta()
        self._swaps = self._provisional = 0

    def run(self, rotations: Rotations, cancelled: Sequence[str]) -> Totals:
        aircraft = self._problem.aircraft
        if strangers := rotations.keys() - {plane.tail for plane in aircraft}:
            raise IllegalPlanError(f"{min(strangers)} is not an aircraft of this problem")
        ends = Counter([self._fly(plane, rotations.get(plane.tail, ())) for plane in aircraft])
        for name in cancelled:
            if self._unused.pop(name, None) is None:
                raise IllegalPlanError(f"{name} is not a flight of this problem, or appears twice")
        if self._unused:
            raise IllegalPlanError(f"{min(self._unused)} is neither flown nor cancelled")
        self._frozen_flights_stay(rotations)
        minutes = self._delay.total_seconds() / 60
        return Totals(
            int(minutes) if minutes.is_integer() else minutes,
            self._swaps,
            len(cancelled),
            (self._needed_at_the_end() - ends).total(),
            self._provisional,
        )

    def _rotations(self, given: Mapping[str, Sequence[str]] | None) -> dict[str, list[Flight]]:
        """The given rotations, or else the schedule's."""
        rotations: dict[str, list[Flight]] = defaultdict(list)
        if given is None:
            for flight in sorted(self._problem.flights, key=attrgetter("departure")):
                rotations[flight.tail].append(flight)
        else:
            for tail, names in given.items():
                rotations[tail] = [self._unused[name] for name in names]
        return rotations

    def _predecessors(self, rotations: dict[str, list[Flight]]) -> dict[str, Aircraft | Flight]:
        follows: dict[str, Aircraft | Flight] = {}
        for plane in self._problem.aircraft:
            before: Aircraft | Flight = plane
            for flight in rotations[plane.tail]:
                follows[flight.id], before = before, flight
        return follows

    def _fly(self, plane: Aircraft, rotation: Sequence[Departure]) -> str:
        """Follow one aircraft, and return the station where it ends."""
        station, ready = plane.station, plane.ready
        before: object = plane
        take, follows, now, closed = self._unused.pop, self._follows.get, self._now, self._closures
        provisional_from = self._problem.provisional_from
        for entry in rotation:
            flight, leaves = take(entry.id, None), entry.departure
            if flight is None:
                raise IllegalPlanError(f"{entry.id} is not a flight of this problem, or appears twice")
            if flight.origin != station:
                raise IllegalPlanError(f"{flight.id} leaves {flight.origin}, but {plane.tail} is at {station}")
            if leaves < ready:
                raise IllegalPlanError(f"{flight.id} leaves before {plane.tail} is ready")
            if flight.assigned is not None and flight.assigned != plane.tail:
                raise IllegalPlanError(f"{flight.id} is assigned to {flight.assigned}, not {plane.tail}")
            if closed and self._closed_for(flight, leaves):
                raise IllegalPlanError(f"{flight.id} leaves from or lands at a closed station")
            if leaves < flight.departure or leaves < now or (flight.earliest and leaves < flight.earliest):
                raise IllegalPlanError(f"{flight.id} leaves too early")
            ready = flight.arrival + (self._min_turn if flight.turn is None else span(flight.turn))
            if leaves != flight.departure:
                late = leaves - flight.departure
                if late > self._max_delay and leaves > self._first(flight) + self._max_delay:
                    raise IllegalPlanError(f"{flight.id} leaves too late")
                self._delay += late
                ready += late
            if provisional_from and flight.departure >= provisional_from:
                if self._scheduled_after[flight.id] is not before:
                    self._provisional += follows(flight.id) is before
                    self._swaps += follows(flight.id) is not before
            elif follows(flight.id) is not before:
                self._swaps += 1
            station, before = flight.destination, flight
        return station

    def _first(self, flight: Flight) -> datetime:
        return max(flight.departure, flight.earliest or LONG_AGO, self._now)

    def _closed_for(self, flight: Flight, leaves: datetime) -> timedelta | None:
        """What is left of a closure that the flight would run into."""
        lands = leaves + (flight.arrival - flight.departure)
        for station, time in ((flight.origin, leaves), (flight.destination, lands)):
            for closure in self._closures.get(station, ()):
                if closure.start <= time < closure.end:
                    return closure.end - time
        return None

    def _frozen_flights_stay(self, rotations: Rotations) -> None:
        problem = self._problem
        if problem.now is None or not problem.rules.freeze:
            return
        horizon = problem.now + span(problem.rules.freeze)
        called_away = {
            flight.assigned
            for flight in problem.flights
            if flight.assigned is not None and flight not in self._planned[flight.assigned]
        }
        for plane in problem.aircraft:
            if plane.tail in called_away:
                continue
            station, ready = plane.station, plane.ready
            flown = rotations.get(plane.tail, ())
            for place, flight in enumerate(self._planned[plane.tail]):
                leaves = max(ready, self._first(flight))
                while wait := self._closed_for(flight, leaves):
                    leaves += wait
                if leaves > min(horizon, self._first(flight) + self._max_delay):
                    break
                if flight.origin != station or flight.assigned not in (None, plane.tail):
                    break
                if place >= len(flown) or flown[place] != Departure(flight.id, leaves):
                    raise IllegalPlanError(f"{flight.id} is frozen on {plane.tail}, but was moved")
                turn = self._min_turn if flight.turn is None else span(flight.turn)
                station, ready = flight.destination, leaves + (flight.arrival - flight.departure) + turn

    def _needed_at_the_end(self) -> Counter[str]:
        if self._problem.ends is not None:
            return Counter(self._problem.ends)
        return Counter(
            [
                flights[-1].destination if (flights := self._planned[plane.tail]) else plane.station
                for plane in self._problem.aircraft
            ]
        )
