"""Aircraft that follow the latest revision, and know nothing else of the service."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from heapq import heappop, heappush
from operator import attrgetter

from schemas.errors import InputError
from schemas.events.envelope import Event
from schemas.events.incoming import FlightArrived, FlightDeparted, Incoming
from schemas.events.outgoing import PlanRevised
from schemas.formats.schedules.day import FleetDay, day_events, time_of
from schemas.model.plan import Departure
from schemas.model.problem import Problem
from schemas.model.rule_fields import AIRCRAFT_RULES, FLIGHT_RULES, RULE_TABLES
from schemas.values import LONG_AGO, span

_SOURCE = "tailswap/simulation"
_HARMLESS = {
    *("substitutions", "positions", "type", "seats", "spare", "turn", "assigned", "must_fly", "passengers"),
    *("delay_minute", "delay_steps", "cancel_cost"),
}
"""The rules that an aircraft cannot break by leaving later than planned."""


def _validate(problem: Problem) -> None:
    """The simulated aircraft know flights, delays, closures and turns, and would break any other rule unseen."""
    used = []
    for records, fields in (
        ([problem], ("maintenance", *RULE_TABLES)),
        (problem.aircraft, tuple(AIRCRAFT_RULES)),
        (problem.flights, (*FLIGHT_RULES, "ferry")),
    ):
        used += [field for field in fields if field not in _HARMLESS and any(map(attrgetter(field), records))]
    if used:
        raise InputError(f"the simulation cannot fly a day with {', '.join(used)}; `tailswap replay` can take it")


class SimulatedFleet:
    """One fleet's aircraft, and what they have flown."""

    def __init__(self, day: FleetDay) -> None:
        self.day = day
        problem = day.problem
        _validate(problem)
        self.flights = {flight.id: flight for flight in problem.flights}
        self.flown: dict[str, list[Departure]] = {plane.tail: [] for plane in problem.aircraft}
        self._free = {plane.tail: (plane.station, plane.ready) for plane in problem.aircraft}
        self._holder: dict[str, str | None] = {flight.id: flight.tail for flight in problem.flights}
        self._orders: dict[str, dict[str, datetime]] = {tail: {} for tail in self._free}
        for flight in problem.flights:
            self._orders[flight.tail][flight.id] = flight.departure
        self.due: dict[str, tuple[datetime, str]] = {}
        """When each tail next leaves, and on which flight."""
        for tail in self._free:
            self._look_ahead(tail)

    def obey(self, revision: PlanRevised) -> None:
        tails = set()
        for change in revision.changes:
            if change.flight not in self._holder:
                continue
            if before := self._holder[change.flight]:
                del self._orders[before][change.flight]
                tails.add(before)
            self._holder[change.flight] = change.tail
            if change.tail and change.departure:
                self._orders[change.tail][change.flight] = change.departure
                tails.add(change.tail)
        for tail in tails:
            self._look_ahead(tail)

    def depart(self, tail: str) -> tuple[FlightDeparted, FlightArrived]:
        leaves, name = self.due[tail]
        flight = self.flights[name]
        lands = leaves + (flight.arrival - flight.departure)
        turn = self.day.problem.rules.min_turn if flight.turn is None else flight.turn
        self._free[tail] = (flight.destination, lands + span(turn))
        self.flown[tail].append(Departure(name, leaves))
        del self._orders[tail][name], self._holder[name]
        self._look_ahead(tail)
        return FlightDeparted(self.day.carrier, name, leaves, tail), FlightArrived(self.day.carrier, name, lands)

    def _look_ahead(self, tail: str) -> None:
        self.due.pop(tail, None)
        station, ready = self._free[tail]
        orders = self._orders[tail]
        if orders and self.flights[name := min(orders, key=orders.__getitem__)].origin == station:
            earliest = self.flights[name].earliest or LONG_AGO
            self.due[tail] = (max(orders[name], ready, earliest, self.day.problem.now or LONG_AGO), name)


class World:
    """Take each of `batches` in turn, and `obey` the revisions that it causes before taking the next."""

    def __init__(self, days: Sequence[FleetDay], notice: float) -> None:
        self.fleets = {(day.carrier, day.fleet): SimulatedFleet(day) for day in days}
        self._news = day_events(days, notice)
        self._landings: list[tuple[datetime, str, str, FlightArrived]] = []
        self.flights = sum(len(day.problem.flights) for day in days)
        self.departed = 0

    def obey(self, revision: PlanRevised) -> None:
        self.fleets[revision.carrier, revision.fleet].obey(revision)

    def batches(self) -> Iterator[list[Event[Incoming]]]:
        """For each moment that has updates: the movements since the last such moment, and then the updates."""
        moments: dict[datetime, list[Event[Incoming]]] = {}
        for event in self._news:
            moments.setdefault(time_of(event), []).append(event)
        for time in sorted(moments):
            yield self._movements(time) + moments[time]
        if last := self._movements(None):
            yield last

    def _movements(self, before: datetime | None) -> list[Event[Incoming]]:
        events: list[Event[Incoming]] = []
        for fleet in self.fleets.values():
            for tail in list(fleet.due):
                while tail in fleet.due and (before is None or fleet.due[tail][0] < before):
                    left, landed = fleet.depart(tail)
                    self.departed += 1
                    events.append(Event(f"{left.carrier}/{left.flight}/out", _SOURCE, left.at, left))
                    heappush(self._landings, (landed.at, landed.carrier, landed.flight, landed))
        while self._landings and (before is None or self._landings[0][0] < before):
            *_, landed = heappop(self._landings)
            events.append(Event(f"{landed.carrier}/{landed.flight}/in", _SOURCE, landed.at, landed))
        return sorted(events, key=time_of)
